//! A learner's model, from the rows that it got.

use edn_design::{Family, Matrix, Posterior, Prior};
use edn_text::Frame;

use crate::design::{Cells, FrameRow, find_column, rows};
use crate::error::Error;
use crate::log::{Example, Log, Reading, Schema};
use crate::vector::{dot, mean};

/// The headings of the columns that a sent row gains.
const ADDED_HEADINGS: [&str; 2] = ["learner", "weight"];

/// Goes before an added heading that the table already has.
const CLASH_PREFIX: &str = "edn_";

/// A table of rows to fit, which may say who got each and with what weight.
#[derive(Debug, Clone, Copy)]
pub struct Received<'a> {
    frame: &'a Frame,
    learner_column: Option<usize>,
    weight_column: Option<usize>,
}

impl<'a> Received<'a> {
    /// Rows as a sampler sends them. Without a `learner` column, each is for every learner with the
    /// weight 1, since a `weight` may then be a reading.
    pub fn new(frame: &'a Frame) -> Self {
        let headings = frame.headings().unwrap_or_default();
        // Of `weight` and `edn_weight`, the added one is that with the most prefixes.
        let [learner_column, weight_column] = ADDED_HEADINGS.map(|usual| {
            let free = free_heading(usual, headings);
            find_column(Some(headings), free.strip_prefix(CLASH_PREFIX)?).ok()
        });
        Self { frame, learner_column, weight_column }
    }

    /// Whether there is a `weight` that is not used, for want of a `learner`.
    pub fn ignores_weights(&self) -> bool {
        self.learner_column.is_none() && self.weight_column.is_some()
    }

    /// The headings for the learner and the weight, when they are added to a table with these.
    pub fn added_headings(headings: &[String]) -> [String; 2] {
        ADDED_HEADINGS.map(|usual| free_heading(usual, headings))
    }

    /// The learner that each row is for, if the table says.
    pub fn learners(&self) -> impl Iterator<Item = &'a str> {
        let frame = self.frame;
        let column = self.learner_column.into_iter();
        column
            .flat_map(move |at| (0..frame.height()).map(move |row| unescaped(frame.text(row, at))))
    }

    /// A row's weight, if it is for this learner.
    fn weight(&self, cells: &FrameRow, learner: &str) -> Result<Option<f64>, Error> {
        if self.learner_column.is_some_and(|column| unescaped(cells.text(column)) != learner) {
            return Ok(None);
        }
        let Some(weight_column) = self.learner_column.and(self.weight_column) else {
            return Ok(Some(1.0));
        };
        let weight = cells.number(weight_column).filter(|&weight| weight > 0.0);
        weight.map(Some).ok_or_else(|| Error::Cell {
            line: cells.line(),
            column: self.frame.headings().unwrap_or_default()[weight_column].clone(),
            cause: format!(
                "`{}` is no weight; write a number above zero",
                cells.text(weight_column)
            ),
        })
    }
}

/// A learner's name, without the apostrophe that kept a spreadsheet from running it.
fn unescaped(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| edn_text::inert(name) == cell).unwrap_or(cell)
}

fn free_heading(usual: &str, headings: &[String]) -> String {
    let mut added = usual.to_owned();
    while headings.iter().any(|heading| heading.eq_ignore_ascii_case(&added)) {
        added.insert_str(0, CLASH_PREFIX);
    }
    added
}

/// The most probable coefficients after some weighted rows.
#[derive(Debug, Clone)]
pub struct Model {
    schema: Schema,
    /// Of the standardised features.
    coefficients: Vec<f64>,
    standard_errors: Vec<f64>,
    rows: usize,
    skipped_rows: usize,
}

impl Model {
    /// Fits the log's model to a learner's rows, from a `prior` on the standardised features.
    ///
    /// # Errors
    /// The model has no response, a column is absent, or a cell cannot be read.
    pub fn fit(log: &Log, prior: &Prior, table: Received, learner: &str) -> Result<Self, Error> {
        let schema = log.schema();
        let mut training = Training::new(log)?;
        let mut reader = schema.reader(table.frame.headings())?;
        let mut skipped_rows = 0;
        for cells in rows(table.frame) {
            let Some(weight) = table.weight(&cells, learner)? else { continue };
            match reader.read(&cells, false)? {
                Reading::Complete { example, has_unknown_level: false, .. } => {
                    training.push(example, weight);
                }
                _ => skipped_rows += 1,
            }
        }
        let posterior = training.posterior(prior)?;
        let in_own_units = schema.standardization.to_own_units();
        let standard_errors = training.standard_errors(&posterior, &in_own_units);
        let (coefficients, rows) = (posterior.mean(), training.labels.len());
        Ok(Self { schema: schema.clone(), coefficients, standard_errors, rows, skipped_rows })
    }

    /// The rows that it was fitted to.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The learner's rows that were left out, for a missing cell or a level that the log lacks.
    pub fn skipped_rows(&self) -> usize {
        self.skipped_rows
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
    /// They do not assume that the model is right. A sampler's rows are balanced, and so give a fit
    /// that is usually far nearer than this to the fit of all the rows that it saw.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The mean label of each row: a measurement, a probability or a count. A row with a missing
    /// cell, or a level that the log lacks, has none.
    ///
    /// # Errors
    /// A column is absent, or a cell cannot be read.
    pub fn predict(&self, frame: &Frame) -> Result<Vec<Option<f64>>, Error> {
        let mut reader = self.schema.reader_of_features(frame.headings())?;
        let predict = |cells| {
            Ok(match reader.read(&cells, false)? {
                Reading::Complete { example, offset, has_unknown_level: false, .. } => Some(
                    self.schema.family.mean(offset + dot(example.features, &self.coefficients)),
                ),
                _ => None,
            })
        };
        rows(frame).map(predict).collect()
    }
}

/// Weighted rows, with standardised features.
#[derive(Debug, Clone)]
pub(crate) struct Training {
    family: Family,
    /// That of a measurement, and 1 for the other families.
    noise_variance: f64,
    features: Matrix,
    labels: Vec<f64>,
    exposures: Vec<f64>,
    weights: Vec<f64>,
}

impl Training {
    pub(crate) fn new(log: &Log) -> Result<Self, Error> {
        let no_labels = "has no response to fit; name one before the `~`";
        let noise_variance = log.noise_variance().ok_or_else(|| Error::model(no_labels))?;
        Ok(Self {
            family: log.family(),
            noise_variance: if log.family() == Family::Gaussian { noise_variance } else { 1.0 },
            features: Matrix::zeros(0, log.schema().dimension()),
            labels: Vec::new(),
            exposures: Vec::new(),
            weights: Vec::new(),
        })
    }

    pub(crate) fn push(&mut self, example: Example, weight: f64) {
        self.features.push_row(example.features.iter().copied());
        self.labels.push(example.label.unwrap_or_default());
        self.exposures.push(example.exposure);
        self.weights.push(weight);
    }

    pub(crate) fn posterior(&self, prior: &Prior) -> Result<Posterior, Error> {
        let Self { family, features, labels, .. } = self;
        Posterior::laplace(prior.clone(), *family, features, labels, &self.precisions())
            .map_err(Error::unusable)
    }

    /// The weights over the noise. They are scaled to a mean of 1, so that the prior counts for as
    /// much as it would against so many plain rows.
    fn precisions(&self) -> Vec<f64> {
        let unit = mean(self.weights.iter().copied()) * self.noise_variance;
        self.weights
            .iter()
            .zip(&self.exposures)
            .map(|(weight, exposure)| weight * exposure / unit)
            .collect()
    }

    /// The standard error of each of these `combinations` of the coefficients.
    ///
    /// The posterior's covariance is `Σ = Σ(Σ₀⁻¹ + Σᵢ pᵢwᵢxᵢxᵢᵀ)Σ`, for precisions `p` and information
    /// `w`. The sandwich estimate puts each row's own `(pᵢrᵢ)²` in place of `pᵢwᵢ`. It needs more
    /// rows than coefficients, and until then the posterior's own stands.
    fn standard_errors(&self, posterior: &Posterior, combinations: &Matrix) -> Vec<f64> {
        let (rows, dimension) = (self.features.height(), self.features.width());
        let coefficients = posterior.mean();
        let spread = combinations.times_transpose(&posterior.covariance());
        let mut variances: Vec<f64> =
            spread.rows().zip(combinations.rows()).map(|(a, b)| dot(a, b)).collect();
        if rows > dimension {
            let unbiasing = rows as f64 / (rows - dimension) as f64;
            let labelled = self.features.rows().zip(&self.labels);
            for ((row, label), precision) in labelled.zip(self.precisions()) {
                let predictor = dot(row, &coefficients);
                let observed =
                    unbiasing * (precision * (label - self.family.mean(predictor))).powi(2);
                let expected = precision * self.family.information(predictor);
                for (variance, spread) in variances.iter_mut().zip(spread.rows()) {
                    *variance += (observed - expected) * dot(spread, row).powi(2);
                }
            }
        }
        variances.into_iter().map(|variance| variance.max(0.0).sqrt()).collect()
    }
}
