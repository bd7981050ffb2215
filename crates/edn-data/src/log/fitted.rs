//! A log, once it is read and fitted.

use std::collections::BTreeMap;
use std::sync::Arc;

use edn_design::{Family, Matrix, Prior};
use edn_text::Frame;

use super::cautions::{
    copied_rows, long_gaps, merged_levels, packed_dates, wild_values, wrapping_clock,
};
use super::layout::{LogLayout, RowFormat};
use super::prior::{DefaultPrior, LabelSpread};
use super::rates::{Rates, check_rate};
use super::reading::{Omissions, Responses, check_family, complete_rows, fit_schema, read_times};
use super::schema::{Example, Schema, fingerprint};
use super::score::{LogRows, Scorer};
use super::shape::RowShape;
use super::weights::{LogWeights, in_proportion};
use crate::aliases::aliases;
use crate::cells::find_column;
use crate::design::Design;
use crate::error::Error;
use crate::received::Received;
use crate::separation::is_separated;
use crate::standardization::Standardization;
use crate::time::unit_of;
use crate::vector::relative_to_mean;

/// A model that fits its log exactly is taken to have this share of the label's variance as noise.
const LEAST_NOISE: f64 = 1e-8;

/// Past rows of readings, and what they tell: the sources, their rates, the features and the noise.
#[derive(Debug, Clone)]
pub struct Log {
    pub(super) layout: LogLayout,
    pub(super) schema: Schema,
    scorer: Scorer,
    /// The same table under the models that learners have in place of its own.
    pub(super) own_models: Vec<FittedOwnModel>,
    pub(super) stations: Vec<Station>,
    /// The places of each station's rows.
    pub(super) station_rows: Vec<Vec<usize>>,
    /// Standardised.
    features: Arc<Matrix>,
    labels: Option<Vec<f64>>,
    exposures: Vec<f64>,
    /// In proportion to the readings that each row stands for, with a mean of 1.
    weights: Vec<f64>,
    /// The readings that all the rows stand for.
    readings: f64,
    times: Option<Vec<f64>>,
    /// The mean time between timestamps that differ, if the rates come from them.
    time_step: Option<f64>,
    /// The time that the timestamps cover, if the rates come from them.
    timed_duration: Option<f64>,
    omissions: Omissions,
    noise_variance: Option<f64>,
    default_prior: DefaultPrior,
    pub(super) cautions: Vec<String>,
}

/// The log's table under another model, and the learners that have that.
#[derive(Debug, Clone)]
pub(super) struct FittedOwnModel {
    pub(super) learners: Vec<String>,
    pub(super) log: Log,
}

/// A place at which a log's rows were taken.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// As the node column writes it.
    pub name: String,
    /// Its complete readings in a unit of the time in which it reported. Where learners have models of their own, it is
    /// the highest such rate under any.
    pub rate: f64,
    /// Its rows that raise an [alarm](Log::set_alarms), in a unit of that time.
    pub alarm_rate: f64,
    /// Its complete rows in the log.
    pub rows: usize,
    /// The first of those, as an editor or a spreadsheet counts.
    pub line: usize,
    /// If it has no rows of its own: the station that it is taken to be [like](Log::add_station_like), and whose figures
    /// these are.
    pub like: Option<String>,
    /// The time in which it reported.
    pub(super) reporting_time: f64,
}

impl Log {
    /// Reads a log, and fits its model. Rows with a missing cell in a used column are left out.
    ///
    /// If it has a column `stands_for`, as rows that a filter sent may, each row counts as so many readings.
    ///
    /// # Errors
    /// A column is absent, a cell cannot be read, there are no more complete rows than features,
    /// the label never changes or is out of its family's range, yes-or-no labels are
    /// [separated](is_separated), or the layout gives no rates.
    pub fn fit(frame: &Frame, layout: &LogLayout) -> Result<Self, Error> {
        check_family(layout)?;
        let (complete, omissions) = complete_rows(frame, layout)?;
        let (clock, times) = read_times(&complete, layout)?.unzip();
        let station_rows = rows_by_station(&complete, &layout.node_column)?;
        let table = Received::new(&complete).for_model(&layout.formula);
        let log_weights = LogWeights::read(table, &station_rows, times.as_deref())?;
        let weights = relative_to_mean(&log_weights.readings);
        let (schema, features) = fit_schema((&complete, &omissions), layout, clock, &weights)?;

        let LogWeights { readings: row_readings, is_sample, caution: weights_caution } =
            log_weights;
        let readings = row_readings.iter().sum();
        let rates = Rates::new(layout, times.as_deref(), readings, is_sample)?;
        let (time_step, timed_duration) = (rates.time_step(), rates.duration());
        let stations = stations(&complete, layout, &station_rows, rates, row_readings)?;

        // The rates take several numbers for each row, which are freed before the labels are read.
        let Responses { labels, exposures } = Responses::read(&schema, &complete)?;
        let examples = LogRows {
            features: &features,
            labels: labels.as_deref(),
            exposures: &exposures,
            weights: &weights,
        };
        let spread = LabelSpread::new(&schema.design, examples)?;
        check_not_separated(layout.family, examples)?;
        let default_prior = DefaultPrior::new(layout.family, &spread, examples)?;
        let scorer = Scorer::fit(layout.family, &default_prior.for_fits, examples)
            .map_err(Error::unusable)?;
        let noise_variance = noise_variance(&scorer, &features, &spread);
        let mut cautions = cautions(&complete, layout, time_step.and(times.as_deref()));
        let timed = schema.clock.as_ref().zip(times.as_ref());
        cautions.extend(timed.and_then(|(clock, times)| wrapping_clock(clock, times)));
        cautions.extend(timed.and_then(|(clock, _)| packed_dates(&complete, clock)));
        cautions.extend(weights_caution);
        cautions.extend(doubtful_levels(&complete, &schema));
        if let Some(times) = times.as_ref().filter(|_| time_step.is_some()) {
            let of_row = |station, row| fingerprint(station, None, examples.get(row));
            cautions.extend(copied_rows(&complete, &station_rows, times, of_row));
        }
        Ok(Self {
            layout: layout.clone(),
            schema,
            scorer,
            own_models: Vec::new(),
            stations,
            station_rows,
            features: Arc::new(features),
            labels,
            exposures,
            weights,
            readings,
            times,
            time_step,
            timed_duration,
            omissions,
            noise_variance,
            default_prior,
            cautions,
        })
    }

    /// What a reader has to know of more rows like these, for all its [models](Self::models).
    pub fn shape(&self) -> RowShape {
        self.schema.shape_with(self.models().skip(1).map(Self::schema))
    }

    /// Takes later rows to have this `format` too, in place of the log's where they differ.
    pub fn adopt(&mut self, format: &RowFormat) {
        self.schema.adopt(format);
        self.own_models.iter_mut().for_each(|own| own.log.adopt(format));
    }

    /// The stations, in the order of their names.
    pub fn stations(&self) -> &[Station] {
        &self.stations
    }

    /// Whether there are several stations, and no two of them reported in the same period.
    pub fn stations_take_turns(&self) -> bool {
        let mut spans =
            Vec::from_iter(self.own_rows().filter_map(|(station, _)| self.span_of(station)));
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        spans.len() > 1 && spans.windows(2).all(|pair| pair[0].1 <= pair[1].0)
    }

    /// The earliest and the latest time of a station's rows, if they have times.
    ///
    /// # Panics
    /// There is no station at this place.
    pub fn span_of(&self, station: usize) -> Option<(f64, f64)> {
        let times = self.times.as_ref()?;
        let own = self.station_rows[station].iter().map(|&row| times[row]);
        Some((own.clone().fold(f64::INFINITY, f64::min), own.fold(f64::NEG_INFINITY, f64::max)))
    }

    /// States the rate of a station's complete rows, in place of what the log shows.
    ///
    /// # Errors
    /// The rate is not a finite number above zero.
    ///
    /// # Panics
    /// There is no station at this place.
    pub fn set_rate(&mut self, station: usize, rate: f64) -> Result<(), Error> {
        self.stations[station].rate = check_rate(rate)?;
        Ok(())
    }

    /// The standardised features of each row of a station. Where the log has weights, rows are repeated in
    /// proportion to them, so that these are like the station's readings.
    ///
    /// # Panics
    /// There is no station at this place.
    pub fn features_of(&self, station: usize) -> Matrix {
        let rows = self.rows_of(station);
        Matrix::from_fn(rows.len(), self.features.width(), |i, j| self.features[rows[i]][j])
    }

    /// The standardised features of all its rows, for others to share.
    pub fn features(&self) -> &Arc<Matrix> {
        &self.features
    }

    /// The places among those of the rows that [`features_of`](Self::features_of) copies.
    ///
    /// # Panics
    /// There is no station at this place.
    pub fn rows_of(&self, station: usize) -> Vec<usize> {
        in_proportion(&self.station_rows[station], &self.weights)
    }

    /// How a row becomes features, before they are standardised.
    pub fn design(&self) -> &Design {
        &self.schema.design
    }

    /// The features are centred and scaled or, if the model has no intercept, only scaled.
    pub fn standardization(&self) -> &Standardization {
        &self.schema.standardization
    }

    /// The time that it covers: by its timestamps if they give the rates, and otherwise by the rates.
    pub fn duration(&self) -> f64 {
        let total_rate =
            || self.own_rows().map(|(station, _)| self.stations[station].rate).sum::<f64>();
        self.timed_duration.unwrap_or_else(|| self.readings / total_rate())
    }

    /// The number of complete rows.
    pub fn rows(&self) -> usize {
        self.features.height()
    }

    /// The number of complete readings that the rows stand for. Without weights, each stands for itself.
    pub fn readings(&self) -> f64 {
        self.readings
    }

    /// The number of rows that were left out for a missing cell.
    pub fn incomplete_rows(&self) -> usize {
        self.omissions.rows()
    }

    /// A warning of those rows, with their columns and causes, if there are any.
    pub fn omissions(&self) -> Option<String> {
        (self.omissions.rows() > 0).then(|| self.omissions.to_string())
    }

    /// What its owner should look at: a value far from all others, a long time without rows, or weights
    /// that cannot be used.
    pub fn cautions(&self) -> &[String] {
        &self.cautions
    }

    /// The family of its labels.
    pub fn family(&self) -> Family {
        self.schema.family
    }

    /// The variance of the labels about the model's fit, if the log has labels.
    pub fn noise_variance(&self) -> Option<f64> {
        self.noise_variance
    }

    /// A wide prior, for the standardised features. Its coefficients are independent once the features are
    /// whitened by the log's covariance, so no change of the model's units or origins alters it.
    ///
    /// Each has ten times the label's deviation, about zero or, for the intercept, about the label's mean.
    /// For yes-or-no labels the deviation is 2.5, and for counts at most 1. A [`Model`](crate::Model) widens
    /// those two if the log shows effects that they would shrink.
    pub fn default_prior(&self) -> Prior {
        self.default_prior.usual.clone()
    }

    pub(crate) fn is_default(&self, prior: &Prior) -> bool {
        *prior == self.default_prior.usual
    }

    /// A stated prior as it is, and the default one as wide as the log's effects need.
    pub(crate) fn prior_for_fit<'a>(&'a self, prior: &'a Prior) -> &'a Prior {
        if self.is_default(prior) { &self.default_prior.for_fits } else { prior }
    }

    /// A prior that holds back no coefficient.
    pub(crate) fn vague_prior(&self) -> &Prior {
        &self.default_prior.vague
    }

    pub(crate) fn adds_stands_for(&self) -> bool {
        self.layout.adds_stands_for
    }

    pub(crate) fn sends_incomplete(&self) -> bool {
        self.layout.sends_incomplete
    }

    pub(crate) fn schema(&self) -> &Schema {
        &self.schema
    }

    pub(crate) fn scorer(&self) -> &Scorer {
        &self.scorer
    }

    pub(crate) fn time_step(&self) -> Option<f64> {
        self.time_step
    }

    /// The seconds in the unit of its rates, if it has one.
    pub fn unit_seconds(&self) -> Option<f64> {
        self.layout.unit_seconds
    }

    /// The name of the unit of time, if there is one.
    pub(crate) fn time_unit(&self) -> Option<&'static str> {
        self.layout.unit_seconds.and_then(unit_of)
    }

    /// The response, as the model writes it.
    pub(crate) fn label(&self) -> &str {
        self.design().formula().response().map_or("", |response| &response.name)
    }

    /// The place of a station among the [`stations`](Self::stations), if it is one.
    pub fn find_station(&self, name: &str) -> Option<usize> {
        self.stations.binary_search_by(|station| station.name.as_str().cmp(name)).ok()
    }

    /// The score and the weight of each row of a station.
    pub(crate) fn scores_of(&self, station: usize) -> Vec<(f64, f64)> {
        let weighed = |&row: &usize| (self.scorer.score(self.example(row)), self.weights[row]);
        self.station_rows[station].iter().map(weighed).collect()
    }

    /// The [`fingerprint`] of every row, in the order of the table.
    pub(crate) fn fingerprints(&self) -> Vec<u64> {
        let mut fingerprints = vec![0; self.rows()];
        for (station, rows) in self.own_rows() {
            for &row in rows {
                let time = self.times.as_ref().map(|times| times[row]);
                fingerprints[row] = fingerprint(station, time, self.example(row));
            }
        }
        fingerprints
    }

    /// The station and the time of every row, if there are times.
    pub(crate) fn occasions(&self) -> impl Iterator<Item = (usize, f64)> {
        let stations = self
            .times
            .iter()
            .flat_map(|times| self.own_rows().map(move |(station, rows)| (times, station, rows)));
        stations
            .flat_map(|(times, station, rows)| rows.iter().map(move |&row| (station, times[row])))
    }

    /// The place of each station that has rows of its own, with those of its rows.
    fn own_rows(&self) -> impl Iterator<Item = (usize, &Vec<usize>)> {
        self.station_rows
            .iter()
            .enumerate()
            .filter(|&(station, _)| self.stations[station].like.is_none())
    }

    fn example(&self, row: usize) -> Example<'_> {
        let Self { features, labels, exposures, weights, .. } = self;
        LogRows { features, labels: labels.as_deref(), exposures, weights }.get(row)
    }
}

/// The variance of the labels about the fit, on the degrees of freedom that it leaves.
fn noise_variance(scorer: &Scorer, features: &Matrix, spread: &LabelSpread) -> Option<f64> {
    let (mean_square, rows) = (scorer.mean_square_residual()?, features.height() as f64);
    let degrees_of_freedom = rows - aliases(features).rank as f64;
    Some((mean_square * rows / degrees_of_freedom).max(LEAST_NOISE * spread.variance))
}

fn check_not_separated(family: Family, log: LogRows) -> Result<(), Error> {
    if family == Family::Logistic && log.labels.is_some_and(|it| is_separated(log.features, it)) {
        return Err(Error::unusable(
            "is separated: the features tell every yes from every no, so no finite model fits best; \
             leave out a feature that gives the label away, or use a longer log",
        ));
    }
    Ok(())
}

/// `times` are there if the rates come from them.
fn cautions(frame: &Frame, layout: &LogLayout, times: Option<&[f64]>) -> Vec<String> {
    let headings = layout.formula.response_columns().iter().chain(layout.formula.columns());
    let wild = headings
        .filter_map(|heading| Some(wild_values(frame, frame.find_column(heading)?, heading)));
    wild.flatten().chain(times.and_then(|times| long_gaps(frame, times))).collect()
}

/// A caution for each factor that has made one level of two spellings.
fn doubtful_levels(frame: &Frame, schema: &Schema) -> Vec<String> {
    let headings = schema.design.formula().columns().iter();
    let factors = headings.filter(|it| **it != schema.node_column && schema.design.is_factor(it));
    factors.filter_map(|it| merged_levels(frame, frame.find_column(it)?, it)).collect()
}

/// The places of each station's rows, in the order of the stations' names.
fn rows_by_station(frame: &Frame, node_column: &str) -> Result<Vec<Vec<usize>>, Error> {
    let place = find_column(frame.headings(), node_column)?;
    let mut by_name = BTreeMap::<&str, Vec<usize>>::new();
    for row in 0..frame.height() {
        by_name.entry(frame.text(row, place)).or_default().push(row);
    }
    Ok(by_name.into_values().collect())
}

/// The stations that have these rows, each of which stands for so many `readings`.
fn stations(
    frame: &Frame,
    layout: &LogLayout,
    station_rows: &[Vec<usize>],
    rates: Rates,
    readings: Vec<f64>,
) -> Result<Vec<Station>, Error> {
    let place = find_column(frame.headings(), &layout.node_column)?;
    let station = |rows: &Vec<usize>| {
        let own_readings = rows.iter().map(|&row| readings[row]).sum();
        let rate = rates.of(rows, own_readings);
        Station {
            name: frame.text(rows[0], place).into(),
            rate,
            alarm_rate: 0.0,
            rows: rows.len(),
            line: frame.line(rows[0]),
            like: None,
            reporting_time: own_readings / rate,
        }
    };
    Ok(station_rows.iter().map(station).collect())
}
