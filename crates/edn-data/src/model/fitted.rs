//! A learner's model, from the rows that it got.

use edn_design::{Family, Matrix, Prior};
use edn_text::Frame;

use super::interval::{Interval, Intervals};
use super::stations::{StationReport, Table, reports};
use super::training::{Training, Uncertainty};
use super::weighed::Weighed;
use crate::cells::rows;
use crate::error::Error;
use crate::log::{Log, Reading, Schema};
use crate::received::Received;
use crate::vector::dot;

/// A stated prior is worth a word once it moves a coefficient by so many standard errors.
const NOTABLE_PULL: f64 = 2.0;

/// The most probable coefficients after some weighted rows.
#[derive(Debug, Clone)]
pub struct Model {
    schema: Schema,
    /// Of the standardised features.
    coefficients: Vec<f64>,
    uncertainty: Uncertainty,
    /// In the log's own units.
    standard_errors: Vec<f64>,
    rows: usize,
    skipped_rows: usize,
    weightless_rows: usize,
    cautions: Vec<String>,
    stations: Vec<StationReport>,
}

impl Model {
    /// Fits a learner's [model](Log::of_learner) to its rows, from a `prior` on the standardised features.
    ///
    /// Rows count by their `stands_for` where they have it, scaled so that each station weighs as much as the
    /// rows that came from it. Otherwise they count by their `weight`.
    ///
    /// # Errors
    /// The model has no response, a column is absent, or a cell cannot be read.
    pub fn fit(log: &Log, prior: &Prior, table: Received, learner: &str) -> Result<Self, Error> {
        let Weighed { training, skipped_rows, weightless_rows, mut cautions, histories, has_times } =
            Weighed::read(log, table, learner)?;
        let log = log.of_learner(learner);
        let schema = log.schema();
        let posterior = training.posterior(log.prior_for_fit(prior))?;
        let coefficients = posterior.mean();
        let in_own_units = schema.standardization.to_own_units();
        if !log.is_default(prior) {
            cautions.extend(pull_of_prior(log, &training, &coefficients, &in_own_units));
        }
        let uncertainty = training.uncertainty(&posterior);
        let predictions = training.predictions(&coefficients);
        Ok(Self {
            stations: reports(
                &histories,
                log.stations(),
                &predictions,
                Table { frame: table.frame, schema, has_times },
            ),
            schema: schema.clone(),
            coefficients,
            standard_errors: uncertainty.covariance.standard_errors(&in_own_units),
            uncertainty,
            rows: training.rows(),
            skipped_rows,
            weightless_rows,
            cautions,
        })
    }

    /// The rows that it was fitted to.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The learner's rows that were left out, for a missing cell or a level that the log lacks.
    pub fn skipped_rows(&self) -> usize {
        self.skipped_rows
    }

    /// Its other rows that were left out, since they stand for none: they were too wild, or were incomplete under the
    /// model that they were sent for.
    pub fn weightless_rows(&self) -> usize {
        self.weightless_rows
    }

    /// What its reader should know: that a stated prior outweighs the rows, or that their weights do not
    /// belong together.
    pub fn cautions(&self) -> &[String] {
        &self.cautions
    }

    /// What its rows show of each station of the log, and of any other that they came from, in the order of the names.
    pub fn stations(&self) -> &[StationReport] {
        &self.stations
    }

    /// The kind of its label.
    pub fn family(&self) -> Family {
        self.schema.family
    }

    /// The name of each feature.
    pub fn feature_names(&self) -> &[String] {
        self.schema.design.feature_names()
    }

    /// The coefficient of each feature, in the log's own units.
    pub fn coefficients(&self) -> Vec<f64> {
        let in_own_units = self.schema.standardization.to_own_units();
        in_own_units.rows().map(|row| dot(row, &self.coefficients)).collect()
    }

    /// The standard errors that the coefficients would have, had the rows been drawn independently.
    ///
    /// They do not assume that the model is right, except where a coefficient rests on a few rows. A sampler's
    /// rows are balanced, and so give a fit that is usually far nearer than this to the fit of all the rows
    /// that it saw.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The covariance of the coefficients, whose diagonal has the squares of those standard errors.
    pub fn covariance(&self) -> Matrix {
        self.uncertainty.covariance.among(&self.schema.standardization.to_own_units())
    }

    /// The mean label of each row: a measurement, a probability or a count. A row with a missing
    /// cell, or a level that the log lacks, has none.
    ///
    /// # Errors
    /// A column is absent, or a cell cannot be read.
    pub fn predict(&self, frame: &Frame) -> Result<Vec<Option<f64>>, Error> {
        self.for_each_row(frame, |_, predictor| self.schema.family.mean(predictor))
    }

    /// The same predictions, each with a range that holds the row's new label with a chance of `level`, such
    /// as 0.95. A yes or a no has no such range, so there it holds the chance of a yes.
    ///
    /// The ranges count the labels' noise and the coefficients' [`covariance`](Self::covariance). They assume
    /// that new rows follow the same model as those that it was fitted to. A measurement's noise is taken to
    /// be normal and of one size, and a count's to be negative binomial, with a variance in proportion to its
    /// mean. Counts are whole, so their ranges hold somewhat more than the `level`.
    ///
    /// # Errors
    /// The level is not between 0 and 1, a column is absent, or a cell cannot be read.
    pub fn intervals(&self, frame: &Frame, level: f64) -> Result<Vec<Option<Interval>>, Error> {
        let intervals = Intervals::new(self.schema.family, &self.uncertainty, level)?;
        self.for_each_row(frame, |features, predictor| intervals.at(features, predictor))
    }

    /// A `figure` for each row that can be predicted, from its standardised features and its linear predictor.
    fn for_each_row<T>(
        &self,
        frame: &Frame,
        figure: impl Fn(&[f64], f64) -> T,
    ) -> Result<Vec<Option<T>>, Error> {
        let mut reader = self.schema.reader_of_features(frame.headings())?;
        let of_row = |cells| {
            Ok(match reader.read(&cells, false)? {
                Reading::Complete { example, offset, has_unknown_level: false, .. } => Some(
                    figure(example.features, offset + dot(example.features, &self.coefficients)),
                ),
                _ => None,
            })
        };
        rows(frame).map(of_row).collect()
    }
}

/// A caution, if these `coefficients` lie far from where the rows alone would put them.
fn pull_of_prior(
    log: &Log,
    training: &Training,
    coefficients: &[f64],
    in_own_units: &Matrix,
) -> Option<String> {
    // Rows that have no fit of their own cannot disagree with the prior.
    let rows_alone = training.posterior(log.vague_prior()).ok()?;
    let errors = training.uncertainty(&rows_alone).covariance.standard_errors(in_own_units);
    let free_coefficients = rows_alone.mean();
    let pull = |feature: usize| {
        let in_units = |coefficients: &[f64]| dot(&in_own_units[feature], coefficients);
        (in_units(coefficients) - in_units(&free_coefficients)).abs() / errors[feature]
    };
    let pulled = Vec::from_iter((0..errors.len()).filter(|&feature| pull(feature) > NOTABLE_PULL));
    let &worst = pulled.iter().max_by(|&&a, &&b| pull(a).total_cmp(&pull(b)))?;
    let others = match pulled.len() - 1 {
        0 => String::new(),
        others => format!(", and {others} more by over {NOTABLE_PULL}"),
    };
    Some(format!(
        "its prior moves the coefficient of `{}` by {:.1} standard errors from where the rows alone put \
         it{others}; if that is not meant, widen the prior or leave it out",
        log.design().feature_names()[worst],
        pull(worst),
    ))
}
