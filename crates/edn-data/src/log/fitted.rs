//! A log, once it is read and fitted.

use std::collections::BTreeMap;

use edn_design::{Family, Matrix, Prior};
use edn_text::Frame;

use super::cautions::{long_gap, wild_value};
use super::layout::LogLayout;
use super::rates::{Rates, check_rate};
use super::schema::{Clock, Example, Schema, check_label, fingerprint};
use super::score::Scorer;
use crate::aliases::aliases;
use crate::design::{Design, find_column, rows};
use crate::error::Error;
use crate::separation::is_separated;
use crate::standardization::Standardization;
use crate::time::TimeFormat;
use crate::vector::mean;

/// The default prior's variance on each standardised coefficient, over the label's. At ten
/// deviations it leaves room for correlated features, whose coefficients are large and opposed.
const PRIOR_WIDTH: f64 = 100.0;

/// The default prior's variance on each standardised coefficient of a logistic model: a deviation of
/// 2.5 in the log-odds (Gelman, Jakulin, Pittau and Su, 2008).
const LOGISTIC_PRIOR_VARIANCE: f64 = 6.25;

/// The same for counts. A wider prior would allow means that are absurd.
const POISSON_PRIOR_VARIANCE: f64 = 1.0;

/// So would a feature that moved the logarithm of the mean by more than this deviation, as a rare level
/// could once it is standardised.
const POISSON_REACH: f64 = 3.0;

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
    times: Option<Vec<f64>>,
    /// The mean time between timestamps that differ, if the rates come from them.
    time_step: Option<f64>,
    unit_seconds: Option<f64>,
    incomplete_rows: usize,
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
        let complete = complete_rows(frame, layout)?;
        let design = Design::fit(&layout.formula, &complete)?;
        let (features, standardization) = standardized_features(&design, &complete)?;
        let labels = layout.formula.has_response().then(|| design.labels(&complete)).transpose()?;
        let (clock, times) = read_times(&complete, layout)?.unzip();

        let rates = Rates::new(layout, times.as_deref(), complete.height())?;
        let time_step = rates.time_step();
        let (stations, station_rows) = stations(&complete, &layout.node_column, &rates)?;

        for (row, &label) in labels.iter().flatten().enumerate() {
            check_label(&design, layout.family, label, complete.line(row))?;
        }
        let spread = LabelSpread::new(&design, labels.as_deref())?;
        let default_prior = spread.wide_prior(layout.family, &features)?;
        let scorer = scorer(layout.family, &default_prior, &features, labels.as_deref())?;
        let noise_variance = scorer.mean_square_residual().map(|mean_square| {
            let rows = features.height() as f64;
            let degrees_of_freedom = rows - aliases(&features).rank as f64;
            (mean_square * rows / degrees_of_freedom).max(LEAST_NOISE * spread.variance)
        });
        let cautions = cautions(&complete, layout, time_step.and(times.as_deref()));

        let missing = layout.missing_cells();
        let node_column = layout.node_column.clone();
        Ok(Self {
            schema: Schema {
                design,
                family: layout.family,
                standardization,
                missing,
                node_column,
                clock,
            },
            scorer,
            stations,
            station_rows,
            features,
            labels,
            times,
            time_step,
            unit_seconds: layout.unit_seconds,
            incomplete_rows: frame.height() - complete.height(),
            noise_variance,
            default_prior,
            cautions,
        })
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
        self.incomplete_rows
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
        let label = self.labels.as_ref().map(|labels| labels[row]);
        Example { features: &self.features[row], label }
    }
}

fn scorer(
    family: Family,
    prior: &Prior,
    features: &Matrix,
    labels: Option<&[f64]>,
) -> Result<Scorer, Error> {
    match (family, labels) {
        (Family::Gaussian, _) | (_, None) => Ok(Scorer::fit(features, labels)),
        (Family::Logistic, Some(labels)) if is_separated(features, labels) => Err(Error::unusable(
            "is separated: the features tell every yes from every no, so no finite model fits best; \
             leave out a feature that gives the label away, or use a longer log",
        )),
        (_, Some(labels)) => {
            Scorer::fit_family(family, prior.clone(), features, labels).map_err(Error::unusable)
        }
    }
}

/// `times` are there if the rates come from them.
fn cautions(frame: &Frame, layout: &LogLayout, times: Option<&[f64]>) -> Vec<String> {
    let headings = layout.formula.response_columns().iter().chain(layout.formula.columns());
    let wild_values = headings.filter_map(|heading| {
        wild_value(frame, find_column(frame.headings(), heading).ok()?, heading)
    });
    wild_values.chain(times.and_then(|times| long_gap(frame, times))).collect()
}

fn complete_rows(frame: &Frame, layout: &LogLayout) -> Result<Frame, Error> {
    let formula = &layout.formula;
    let in_model = formula.columns().iter().chain(formula.response_columns());
    let used = in_model.chain([&layout.node_column]).chain(&layout.time_column);
    let places: Vec<usize> =
        used.map(|heading| find_column(frame.headings(), heading)).collect::<Result<_, _>>()?;
    let mut complete = frame.clone();
    layout.missing_cells().drop_rows(&mut complete, &places);
    if complete.height() == 0 {
        return Err(Error::unusable(
            "every row has a missing cell in a column that is used; leave that column out",
        ));
    }
    Ok(complete)
}

fn standardized_features(
    design: &Design,
    frame: &Frame,
) -> Result<(Matrix, Standardization), Error> {
    let mut features = design.features(frame)?;
    let (rows, dimension) = (features.height(), features.width());
    if rows <= dimension {
        return Err(Error::unusable(format!(
            "has {rows} complete rows for {dimension} features; use a longer log or a smaller model"
        )));
    }
    let standardization = if design.formula().has_intercept() {
        Standardization::fit(&features)
    } else {
        Standardization::scale_only(&features)
    };
    for row in 0..rows {
        standardization.apply(&mut features[row]);
    }
    Ok((features, standardization))
}

fn read_times(frame: &Frame, layout: &LogLayout) -> Result<Option<(Clock, Vec<f64>)>, Error> {
    let Some(column) = &layout.time_column else { return Ok(None) };
    let place = find_column(frame.headings(), column)?;
    let all_rows: Vec<usize> = (0..frame.height()).collect();
    // Without a unit the times are only put in order, and any unit will do.
    let unit_seconds = layout.unit_seconds.unwrap_or(1.0);
    let format =
        TimeFormat::infer(frame, place, &all_rows, layout.time_pattern.as_deref(), unit_seconds)?;
    let clock = Clock { column: column.clone(), format };
    let times = rows(frame).map(|cells| clock.read(&cells, place)).collect::<Result<_, _>>()?;
    Ok(Some((clock, times)))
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

/// Where the labels lie. Without labels, they are taken to be standard.
struct LabelSpread {
    /// Their mean, unless the model has no intercept to take it.
    centre: Option<f64>,
    /// Their mean square about the centre.
    variance: f64,
}

impl LabelSpread {
    fn new(design: &Design, labels: Option<&[f64]>) -> Result<Self, Error> {
        let Some(labels) = labels else { return Ok(Self { centre: None, variance: 1.0 }) };
        if labels.iter().all(|&label| label == labels[0]) {
            return Err(Error::unusable(
                "the response is the same in every row, so there is nothing to learn",
            ));
        }
        let centre = design.formula().has_intercept().then(|| mean(labels.iter().copied()));
        let squares = labels.iter().map(|label| (label - centre.unwrap_or(0.0)).powi(2));
        Ok(Self { centre, variance: mean(squares) })
    }

    fn wide_prior(&self, family: Family, features: &Matrix) -> Result<Prior, Error> {
        let dimension = features.width();
        // An intercept is the first feature.
        let mut mean = vec![0.0; dimension];
        mean[0] = self.centre.map_or(0.0, |centre| family.link(centre));
        let largest =
            |feature: usize| features.rows().map(|row| row[feature].abs()).fold(0.0, f64::max);
        let variance = |feature| match family {
            Family::Logistic => LOGISTIC_PRIOR_VARIANCE,
            Family::Poisson => {
                POISSON_PRIOR_VARIANCE.min((POISSON_REACH / largest(feature)).powi(2))
            }
            _ => PRIOR_WIDTH * self.variance,
        };
        let prior = Prior::diagonal(&Vec::from_iter((0..dimension).map(variance)));
        prior.and_then(|prior| prior.with_mean(&mean)).map_err(|error| {
            Error::unusable(format!("the response gives no prior, since {error}; change its units"))
        })
    }
}
