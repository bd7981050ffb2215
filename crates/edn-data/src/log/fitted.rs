//! A log, once it is read and fitted.

use std::collections::BTreeMap;

use edn_design::{Family, Matrix, Prior};
use edn_text::Frame;

use super::cautions::{long_gap, wild_value, wrapping_clock};
use super::layout::{LogLayout, RowFormat};
use super::prior::LabelSpread;
use super::rates::{Rates, check_rate};
use super::reading::{Omissions, Responses, check_family, complete_rows, fit_schema};
use super::schema::{Example, RowShape, Schema, fingerprint};
use super::score::{Examples, Scorer};
use crate::aliases::aliases;
use crate::design::{Design, find_column};
use crate::error::Error;
use crate::separation::is_separated;
use crate::standardization::Standardization;

/// A model that fits its log exactly is taken to have this share of the label's variance as noise.
const LEAST_NOISE: f64 = 1e-8;

/// Past rows of readings, and what they tell: the sources, their rates, the features and the noise.
#[derive(Debug, Clone)]
pub struct Log {
    schema: Schema,
    scorer: Scorer,
    stations: Vec<Station>,
    /// The places of each station's rows.
    station_rows: Vec<Vec<usize>>,
    /// Standardised.
    features: Matrix,
    labels: Option<Vec<f64>>,
    exposures: Vec<f64>,
    times: Option<Vec<f64>>,
    /// The mean time between timestamps that differ, if the rates come from them.
    time_step: Option<f64>,
    unit_seconds: Option<f64>,
    omissions: Omissions,
    noise_variance: Option<f64>,
    default_prior: Prior,
    cautions: Vec<String>,
}

/// A place at which a log's rows were taken.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// As the node column writes it.
    pub name: String,
    /// Its complete rows in a unit of the time in which it reported.
    pub rate: f64,
    /// Its complete rows in the log.
    pub rows: usize,
    /// The first of those, as an editor or a spreadsheet counts.
    pub line: usize,
}

impl Log {
    /// Reads a log, and fits its model. Rows with a missing cell in a used column are left out.
    ///
    /// # Errors
    /// A column is absent, a cell cannot be read, there are no more complete rows than features,
    /// the label never changes or is out of its family's range, yes-or-no labels are
    /// [separated](is_separated), or the layout gives no rates.
    pub fn fit(frame: &Frame, layout: &LogLayout) -> Result<Self, Error> {
        check_family(layout)?;
        let (complete, omissions) = complete_rows(frame, layout)?;
        let (schema, features) =
            fit_schema(&complete, layout).map_err(|error| omissions.explain(error))?;
        let Responses { labels, exposures, times } = Responses::read(&schema, &complete)?;

        let rates = Rates::new(layout, times.as_deref(), complete.height())?;
        let time_step = rates.time_step();
        let (stations, station_rows) = stations(&complete, &layout.node_column, &rates)?;

        let examples =
            Examples { features: &features, labels: labels.as_deref(), exposures: &exposures };
        let spread = LabelSpread::new(&schema.design, examples)?;
        let default_prior = spread.wide_prior(layout.family, &features)?;
        let scorer = scorer(layout.family, &default_prior, examples)?;
        let noise_variance = scorer.mean_square_residual().map(|mean_square| {
            let rows = features.height() as f64;
            let degrees_of_freedom = rows - aliases(&features).rank as f64;
            (mean_square * rows / degrees_of_freedom).max(LEAST_NOISE * spread.variance)
        });
        let mut cautions = cautions(&complete, layout, time_step.and(times.as_deref()));
        cautions.extend(
            schema
                .clock
                .as_ref()
                .zip(times.as_ref())
                .and_then(|(clock, times)| wrapping_clock(clock, times)),
        );
        Ok(Self {
            schema,
            scorer,
            stations,
            station_rows,
            features,
            labels,
            exposures,
            times,
            time_step,
            unit_seconds: layout.unit_seconds,
            omissions,
            noise_variance,
            default_prior,
            cautions,
        })
    }

    /// What a reader has to know of more rows like these.
    pub fn shape(&self) -> RowShape {
        self.schema.shape()
    }

    /// Takes later rows to have this `format` too, in place of the log's where they differ.
    pub fn adopt(&mut self, format: &RowFormat) {
        self.schema.adopt(format);
    }

    /// The stations, in the order of their names.
    pub fn stations(&self) -> &[Station] {
        &self.stations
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

    /// The standardised features of each row of a station.
    ///
    /// # Panics
    /// There is no station at this place.
    pub fn features_of(&self, station: usize) -> Matrix {
        let rows = &self.station_rows[station];
        Matrix::from_fn(rows.len(), self.features.width(), |i, j| self.features[rows[i]][j])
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
        let Some((times, step)) = self.times.as_ref().zip(self.time_step) else {
            return self.rows() as f64 / self.stations.iter().map(|it| it.rate).sum::<f64>();
        };
        let extreme = |pick: fn(f64, f64) -> f64| times.iter().copied().fold(times[0], pick);
        extreme(f64::max) - extreme(f64::min) + step
    }

    /// The number of complete rows.
    pub fn rows(&self) -> usize {
        self.features.height()
    }

    /// The number of rows that were left out for a missing cell.
    pub fn incomplete_rows(&self) -> usize {
        self.omissions.rows()
    }

    /// A warning of those rows, with their columns and causes, if there are any.
    pub fn omissions(&self) -> Option<String> {
        (self.omissions.rows() > 0).then(|| self.omissions.to_string())
    }

    /// What its owner should look at: a value far from all others, or a long time without rows.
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

    /// A wide prior on the standardised features: ten times the label's deviation on each
    /// coefficient, about zero or, for the intercept, about the label's mean. For yes-or-no labels the
    /// deviation is 2.5, and for counts at most 1.
    pub fn default_prior(&self) -> Prior {
        self.default_prior.clone()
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

    pub(crate) fn unit_seconds(&self) -> Option<f64> {
        self.unit_seconds
    }

    pub(crate) fn find_station(&self, name: &str) -> Option<usize> {
        self.stations.binary_search_by(|station| station.name.as_str().cmp(name)).ok()
    }

    pub(crate) fn scores_of(&self, station: usize) -> Vec<f64> {
        self.station_rows[station].iter().map(|&row| self.scorer.score(self.example(row))).collect()
    }

    /// The [`fingerprint`] of every row, in the order of the table.
    pub(crate) fn fingerprints(&self) -> Vec<u64> {
        let mut fingerprints = vec![0; self.rows()];
        for (station, rows) in self.station_rows.iter().enumerate() {
            for &row in rows {
                let time = self.times.as_ref().map(|times| times[row]);
                fingerprints[row] = fingerprint(station, time, self.example(row));
            }
        }
        fingerprints
    }

    /// The station and the time of every row, if there are times.
    pub(crate) fn occasions(&self) -> impl Iterator<Item = (usize, f64)> {
        let stations = self.times.iter().flat_map(|times| {
            self.station_rows.iter().enumerate().map(move |(station, rows)| (times, station, rows))
        });
        stations
            .flat_map(|(times, station, rows)| rows.iter().map(move |&row| (station, times[row])))
    }

    fn example(&self, row: usize) -> Example<'_> {
        let Self { features, labels, exposures, .. } = self;
        Examples { features, labels: labels.as_deref(), exposures }.get(row)
    }
}

fn scorer(family: Family, prior: &Prior, log: Examples) -> Result<Scorer, Error> {
    if family == Family::Logistic && log.labels.is_some_and(|it| is_separated(log.features, it)) {
        return Err(Error::unusable(
            "is separated: the features tell every yes from every no, so no finite model fits best; \
             leave out a feature that gives the label away, or use a longer log",
        ));
    }
    Scorer::fit(family, prior, log).map_err(Error::unusable)
}

/// `times` are there if the rates come from them.
fn cautions(frame: &Frame, layout: &LogLayout, times: Option<&[f64]>) -> Vec<String> {
    let headings = layout.formula.response_columns().iter().chain(layout.formula.columns());
    let wild_values = headings.filter_map(|heading| {
        wild_value(frame, find_column(frame.headings(), heading).ok()?, heading)
    });
    wild_values.chain(times.and_then(|times| long_gap(frame, times))).collect()
}

/// Each station with its rate, and the places of its rows.
fn stations(
    frame: &Frame,
    node_column: &str,
    rates: &Rates,
) -> Result<(Vec<Station>, Vec<Vec<usize>>), Error> {
    let place = find_column(frame.headings(), node_column)?;
    let mut by_name = BTreeMap::<&str, Vec<usize>>::new();
    for row in 0..frame.height() {
        by_name.entry(frame.text(row, place)).or_default().push(row);
    }
    let station = |(name, rows): (&str, Vec<usize>)| {
        let (rate, line) = (rates.of(&rows), frame.line(rows[0]));
        (Station { name: name.into(), rate, rows: rows.len(), line }, rows)
    };
    Ok(by_name.into_iter().map(station).unzip())
}
