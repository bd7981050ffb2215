//! Weighted rows, their posterior, and how uncertain it is.

use edn_design::{Family, Matrix, Posterior, Prior};

use super::covariance::Covariance;
use crate::error::Error;
use crate::log::{Example, Log};
use crate::vector::{dot, mean, relative_to_mean};

/// The fit follows a row of more leverage than this so closely that its own residual says too little.
const HIGH_LEVERAGE: f64 = 0.1;

/// At least this share of a row's noise is taken to be left in its residual, lest rounding be magnified.
const LEAST_FREEDOM: f64 = 1e-6;

/// With fewer degrees of freedom than this, the log's noise makes up the rest of a fit's own estimate.
const ENOUGH_DEGREES_OF_FREEDOM: f64 = 10.0;

/// Weighted rows, with standardised features.
#[derive(Debug, Clone)]
pub(crate) struct Training {
    family: Family,
    /// That of a measurement, and 1 for the other families.
    noise_variance: f64,
    features: Matrix,
    labels: Vec<f64>,
    exposures: Vec<f64>,
    pub(super) weights: Vec<f64>,
}

/// A training row's label, with the mean that a fit predicts for it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Prediction {
    pub(super) label: f64,
    pub(super) mean: f64,
    /// The row's weight, times its exposure.
    pub(super) weight: f64,
}

/// What a fit leaves unknown.
#[derive(Debug, Clone)]
pub(super) struct Uncertainty {
    /// Of the coefficients of the standardised features.
    pub(super) covariance: Covariance,
    /// The variance of a measurement about its mean. For the other families, the factor on their own.
    pub(super) noise: f64,
    /// Of that estimate.
    pub(super) degrees_of_freedom: f64,
}

/// How one row lies under a fit.
#[derive(Debug)]
struct Residual {
    /// Its weight `q`, where the mean is 1.
    weight: f64,
    /// Its precision `p`: its weight and its exposure, over the noise.
    precision: f64,
    /// `r`.
    residual: f64,
    /// `w`, as the family has it.
    information: f64,
    /// `h = pw·xᵀΣx`: how much of a change in its label the fit would follow.
    leverage: f64,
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

    /// Makes room for so many rows, where growing by doubling might take twice the memory.
    pub(super) fn reserve(&mut self, rows: usize) {
        self.features.reserve_rows(rows);
        for numbers in [&mut self.labels, &mut self.exposures, &mut self.weights] {
            numbers.reserve_exact(rows);
        }
    }

    pub(crate) fn push(&mut self, example: Example, weight: f64) {
        self.features.push_row(example.features.iter().copied());
        self.labels.push(example.label.unwrap_or_default());
        self.exposures.push(example.exposure);
        self.weights.push(weight);
    }

    pub(super) fn rows(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn posterior(&self, prior: &Prior) -> Result<Posterior, Error> {
        let Self { family, features, labels, .. } = self;
        Posterior::laplace(prior.clone(), *family, features, labels, &self.precisions())
            .map_err(Error::unusable)
    }

    /// One for each row, under a fit with these `coefficients`.
    pub(super) fn predictions(&self, coefficients: &[f64]) -> Vec<Prediction> {
        let prediction = |row: usize| Prediction {
            label: self.labels[row],
            mean: self.family.mean(dot(&self.features[row], coefficients)),
            weight: self.weights[row] * self.exposures[row],
        };
        (0..self.rows()).map(prediction).collect()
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

    /// What the `posterior` of these rows leaves unknown.
    ///
    /// Its covariance is `Σ = Σ(Σ₀⁻¹ + Σᵢ pᵢwᵢxᵢxᵢᵀ)Σ`. The sandwich estimate puts each row's
    /// [`score_variance`](Residual::score_variance) in place of `pᵢwᵢ`.
    pub(super) fn uncertainty(&self, posterior: &Posterior) -> Uncertainty {
        let root = posterior.to_prior().root().transpose();
        let rooted_rows = self.features.times_transpose(&root);
        let residuals = self.residuals(&posterior.mean(), &rooted_rows);
        let dispersion = self.dispersion(&residuals);
        let mean_freedom = mean(residuals.iter().map(Residual::freedom));
        let mut covariance = Covariance::of_posterior(root);
        for (row, rooted_row) in residuals.iter().zip(rooted_rows.rows()) {
            let by_model = row.precision * row.information;
            covariance.add(row.score_variance(mean_freedom, dispersion) - by_model, rooted_row);
        }
        let freedom: f64 = residuals.iter().map(Residual::freedom).sum();
        Uncertainty {
            covariance,
            noise: dispersion * self.noise_variance,
            degrees_of_freedom: freedom.max(ENOUGH_DEGREES_OF_FREEDOM),
        }
    }

    /// `rooted_rows` has `Lᵀx` for each row.
    fn residuals(&self, coefficients: &[f64], rooted_rows: &Matrix) -> Vec<Residual> {
        let weights = relative_to_mean(&self.weights);
        let residual = |(row, precision): (usize, f64)| {
            let predictor = dot(&self.features[row], coefficients);
            let information = self.family.information(predictor);
            Residual {
                weight: weights[row],
                precision,
                residual: self.labels[row] - self.family.mean(predictor),
                information,
                leverage: precision * information * dot(&rooted_rows[row], &rooted_rows[row]),
            }
        };
        self.precisions().into_iter().enumerate().map(residual).collect()
    }

    /// `φ`: how much noisier the labels are than the log or their family would have them.
    fn dispersion(&self, residuals: &[Residual]) -> f64 {
        let sum = |term: fn(&Residual) -> f64| residuals.iter().map(term).sum::<f64>();
        let observed = sum(|row| row.precision * row.residual.powi(2));
        let expected = sum(|row| row.weight * row.information * row.freedom());
        let own_share = (sum(Residual::freedom) / ENOUGH_DEGREES_OF_FREEDOM).min(1.0);
        let own = if expected > 0.0 { observed / expected } else { 1.0 };
        let dispersion = own_share * own + (1.0 - own_share);
        if self.family == Family::Gaussian { dispersion } else { dispersion.max(1.0) }
    }
}

impl Residual {
    /// `1 − h`: the share of its label's variance that is left in the residual.
    fn freedom(&self) -> f64 {
        (1.0 - self.leverage).max(LEAST_FREEDOM)
    }

    /// The variance of `pr`, where the rows have this mean [`freedom`](Self::freedom) and `dispersion`.
    ///
    /// Where many rows share a coefficient, their own squares serve, as in HC1 (MacKinnon and White, 1985). A
    /// row of high leverage is nearly alone. Its square is corrected by its own freedom, as in HC2, and since that
    /// is a single draw, it gets at least what the model says: `φqpw`.
    fn score_variance(&self, mean_freedom: f64, dispersion: f64) -> f64 {
        let square = (self.precision * self.residual).powi(2);
        if self.leverage <= HIGH_LEVERAGE {
            return square / mean_freedom;
        }
        let by_model = dispersion * self.weight * self.precision * self.information;
        by_model.max(square / self.freedom())
    }
}
