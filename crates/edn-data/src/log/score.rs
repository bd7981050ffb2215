//! How much a row is worth sending.
//!
//! With `M` the log's second moment of features, `r` a row's residual under the log's fit and `σ²`
//! their mean square, the score is `√(xᵀM⁻¹x·(r² + σ²/4))`. Sampling in proportion to
//! `√(xᵀM⁻¹x)·|r|` makes a weighted fit's predictions vary least, whether or not the model is right
//! (Wang, Zhu and Ma, arXiv 1702.01166).
//!
//! Under another family, each row counts in `M` with its information `w`, and `w` stands for `σ²`.

use edn_design::{Family, Gram, Matrix, Posterior, Precision, Prior};
use serde::{Deserialize, Serialize};

use super::schema::{Example, by_name};
use crate::vector::{add_scaled, dot, sparse_difference, weighted_mean};

/// Added to the diagonal of `M`, so that aliased features have an inverse. Standardised features
/// have a diagonal of 1.
const RIDGE: f64 = 1e-9;

/// The share of `σ²` that is added to each squared residual. Without it, a row that happens to fit
/// the log would be sent almost never, and then with a huge weight.
pub(crate) const RESIDUAL_FLOOR: f64 = 0.25;

/// No score is under this share of the cap, so that every row has a chance.
const LEAST_SCORE: f64 = 1e-6;

/// No label counts as having less information than this, nor a measurement a smaller share of noise.
const LEAST_VARIANCE: f64 = 1e-9;

/// A row's numbers are cut off here, so that their squares can be summed.
const MAX_MAGNITUDE: f64 = 1e50;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scorer {
    /// The rows of a lower triangle `W`, up to the diagonal, with `WᵀW = M⁻¹`.
    whitener: Vec<Vec<f64>>,
    /// The log's own fit, if it has labels.
    fit: Option<Fit>,
    /// The largest score in the log. A wilder row is more likely a fault than a find.
    cap: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Fit {
    #[serde(with = "by_name")]
    family: Family,
    coefficients: Vec<f64>,
    mean_square_residual: f64,
}

/// All the rows of a log.
#[derive(Debug, Clone, Copy)]
pub(super) struct LogRows<'a> {
    pub(super) features: &'a Matrix,
    pub(super) labels: Option<&'a [f64]>,
    pub(super) exposures: &'a [f64],
    /// In proportion to the rows that each stands for, with a mean of 1.
    pub(super) weights: &'a [f64],
}

impl<'a> LogRows<'a> {
    pub(super) fn get(self, row: usize) -> Example<'a> {
        let label = self.labels.map(|labels| labels[row]);
        Example { features: &self.features[row], label, exposure: self.exposures[row] }
    }

    pub(super) fn weighted_exposures(self) -> Vec<f64> {
        self.exposures
            .iter()
            .zip(self.weights)
            .map(|(exposure, weight)| exposure * weight)
            .collect()
    }

    /// The most probable coefficients, if the rows have labels that are not Gaussian.
    pub(super) fn laplace_fit(
        self,
        family: Family,
        prior: &Prior,
    ) -> Result<Option<Vec<f64>>, edn_design::Error> {
        let Some(labels) = self.labels.filter(|_| family != Family::Gaussian) else {
            return Ok(None);
        };
        let weights = self.weighted_exposures();
        Ok(Some(Posterior::laplace(prior.clone(), family, self.features, labels, &weights)?.mean()))
    }
}

impl Scorer {
    /// From a log's rows. The `prior` keeps the fit of any other family than the Gaussian finite.
    pub(super) fn fit(
        family: Family,
        prior: &Prior,
        log: LogRows,
    ) -> Result<Self, edn_design::Error> {
        let LogRows { features, labels, exposures, weights } = log;
        let fit = log.laplace_fit(family, prior)?.zip(labels);
        let fit = fit.map(|(coefficients, labels)| Fit::of(family, coefficients, log, labels));
        let information = |row: usize| {
            let at_fit = |fit: &Fit| family.information(dot(&fit.coefficients, &features[row]));
            weights[row] * exposures[row] * fit.as_ref().map_or(1.0, at_fit)
        };
        let whitener = inverse_root_of_moment(features, information);
        let fit = fit.or_else(|| labels.map(|labels| Fit::least_squares(&whitener, log, labels)));
        let mut scorer = Self { whitener, fit, cap: 0.0 };
        let leverages = scorer.leverages(features).enumerate();
        let scores = leverages.map(|(row, leverage)| scorer.uncapped(log.get(row), leverage));
        scorer.cap = scores.fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        Ok(scorer)
    }

    /// From [`LEAST_SCORE`] to 1: a row's score as a share of the cap.
    pub(crate) fn score(&self, example: Example) -> f64 {
        // A score that overflows to NaN is as wild as any, and `min` gives it the cap.
        (self.uncapped(example, self.leverage(example.features)).min(self.cap) / self.cap)
            .max(LEAST_SCORE)
    }

    /// The log's own fit, which is empty without labels.
    pub(crate) fn coefficients(&self) -> &[f64] {
        self.fit.as_ref().map_or(&[], |fit| &fit.coefficients)
    }

    pub(crate) fn whitener(&self) -> &[Vec<f64>] {
        &self.whitener
    }

    /// The length of what [`linearize`](Self::linearize) writes.
    pub(crate) fn row_length(&self) -> usize {
        self.whitener.len() + usize::from(self.fit.is_some())
    }

    /// Appends a row to some `numbers`, as one of least squares: its features and then, if it has a label, its residual
    /// under the log's fit, in deviations. Another family is linearised at that fit plus `shift`, as a
    /// step of iteratively reweighted least squares would do.
    pub(crate) fn linearize(&self, example: Example, shift: &[f64], numbers: &mut Vec<f64>) {
        let start = numbers.len();
        numbers.extend_from_slice(example.features);
        if let (Some(fit), Some(label)) = (&self.fit, example.label) {
            let row = &mut numbers[start..];
            let predictor = dot(&fit.coefficients, row);
            let residual = if fit.family == Family::Gaussian {
                let least = LEAST_VARIANCE * dot(&fit.coefficients, &fit.coefficients);
                (label - predictor) / fit.mean_square_residual.max(least).sqrt()
            } else {
                let moved = dot(shift, row);
                let information = fit.family.information(predictor + moved) + LEAST_VARIANCE;
                let root = (example.exposure * information).sqrt();
                row.iter_mut().for_each(|feature| *feature *= root);
                root * ((label - fit.family.mean(predictor + moved)) / information + moved)
            };
            numbers.push(residual);
        }
        // An overflow to NaN is as wild as any number, and `min` gives it the limit where `clamp` would not.
        #[expect(clippy::manual_clamp, reason = "see above")]
        numbers[start..]
            .iter_mut()
            .for_each(|number| *number = number.min(MAX_MAGNITUDE).max(-MAX_MAGNITUDE));
    }

    /// The factor on scores at which every row is sure to be kept.
    pub(crate) fn saturating_factor() -> f64 {
        LEAST_SCORE.recip()
    }

    pub(super) fn mean_square_residual(&self) -> Option<f64> {
        self.fit.as_ref().map(|fit| fit.mean_square_residual)
    }

    /// Whether it could have been fitted to so many features, as a stored one must show.
    pub(crate) fn suits(&self, dimension: usize, has_labels: bool) -> bool {
        let fit_suits = self.fit.as_ref().map_or(!has_labels, |fit| {
            has_labels && fit.coefficients.len() == dimension && fit.mean_square_residual >= 0.0
        });
        fit_suits
            && self.cap > 0.0
            && self.whitener.iter().map(Vec::len).eq(1..=dimension)
            && self.whitener.iter().all(|row| row.last() != Some(&0.0))
    }

    /// `xᵀM⁻¹x`.
    fn leverage(&self, features: &[f64]) -> f64 {
        self.whitener.iter().map(|row| dot(row, features).powi(2)).sum()
    }

    /// The same for every row. One that differs from the first in few features needs only their columns of `W`.
    fn leverages(&self, rows: &Matrix) -> impl Iterator<Item = f64> {
        let size = self.whitener.len();
        let columns =
            Matrix::from_fn(size, size, |j, i| self.whitener[i].get(j).copied().unwrap_or(0.0));
        let first = Vec::from_iter(self.whitener.iter().map(|row| dot(row, &rows[0])));
        let (mut whitened, mut differences) = (first.clone(), Vec::new());
        rows.rows().map(move |row| {
            if !sparse_difference(row, &rows[0], &mut differences) {
                return self.leverage(row);
            }
            whitened.copy_from_slice(&first);
            differences
                .iter()
                .for_each(|&(j, difference)| add_scaled(&mut whitened, difference, &columns[j]));
            dot(&whitened, &whitened)
        })
    }

    fn uncapped(&self, Example { features, label, exposure }: Example, leverage: f64) -> f64 {
        let surprise = match (&self.fit, label) {
            (Some(fit), Some(label)) => fit.surprise(features, label, exposure),
            _ => 1.0,
        };
        (leverage * surprise).sqrt()
    }
}

impl Fit {
    /// Least squares, as `WᵀW·mean(xy)`.
    fn least_squares(whitener: &[Vec<f64>], log: LogRows, labels: &[f64]) -> Self {
        let LogRows { features, weights, .. } = log;
        let mut cross_moment = vec![0.0; features.width()];
        for ((row, label), weight) in features.rows().zip(labels).zip(weights) {
            add_scaled(&mut cross_moment, weight * label / labels.len() as f64, row);
        }
        let mut coefficients = vec![0.0; features.width()];
        for row in whitener {
            add_scaled(&mut coefficients, dot(row, &cross_moment), row);
        }
        Self::of(Family::Gaussian, coefficients, log, labels)
    }

    fn of(family: Family, coefficients: Vec<f64>, log: LogRows, labels: &[f64]) -> Self {
        let squared_residual =
            |(row, label): (&[f64], &f64)| (label - family.mean(dot(&coefficients, row))).powi(2);
        let squared_residuals = log.features.rows().zip(labels).map(squared_residual);
        let mean_square_residual = weighted_mean(squared_residuals, log.weights);
        Self { family, coefficients, mean_square_residual }
    }

    /// A row's squared residual, with its floor.
    fn surprise(&self, features: &[f64], label: f64, exposure: f64) -> f64 {
        let predictor = dot(&self.coefficients, features);
        let residual = label - self.family.mean(predictor);
        let variance = match self.family {
            Family::Gaussian => self.mean_square_residual,
            family => family.information(predictor),
        };
        exposure * (exposure * residual * residual + RESIDUAL_FLOOR * variance)
    }
}

/// `W`. If features are nearly aliased it comes from the factor `R` of `I + M/RIDGE`, which is built by rotations and
/// squares nothing.
fn inverse_root_of_moment(features: &Matrix, weight: impl Fn(usize) -> f64) -> Vec<Vec<f64>> {
    let (rows, dimension) = (features.height(), features.width());
    if let Some(gram) =
        Gram::new(features.rows().zip((0..).map(|row| weight(row) / rows as f64)), RIDGE)
    {
        return gram
            .whitener()
            .rows()
            .zip(1..)
            .map(|(row, length)| row[..length].to_vec())
            .collect();
    }
    let scale = (RIDGE * features.height() as f64).sqrt().recip();
    let mut precision = Precision::identity(dimension);
    for (place, row) in features.rows().enumerate() {
        let scale = scale * weight(place).sqrt();
        precision.update(&Vec::from_iter(row.iter().map(|feature| feature * scale)));
    }
    let mut columns =
        Matrix::from_fn(dimension, dimension, |i, j| f64::from(i == j) / RIDGE.sqrt());
    precision.decorrelate(&mut columns);
    (0..dimension).map(|i| (0..=i).map(|j| columns[j][i]).collect()).collect()
}
