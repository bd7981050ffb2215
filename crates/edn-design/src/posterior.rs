use crate::error::check_vector;
use crate::matrix::dot;
use crate::{Criterion, Error, Matrix, Precision, Prior};

/// What a learner believes after its observations.
///
/// Each observation has its own noise variance and is weighted by its inverse, so the
/// [`mean`](Self::mean) is the generalised least squares MAP estimate.
#[derive(Debug, Clone, PartialEq)]
pub struct Posterior {
    prior: Prior,
    precision: Precision,
    /// `Σ z·(y − xᵀβ₀)/σ`, as a single row.
    evidence: Matrix,
}

impl Posterior {
    /// The belief before any observation.
    pub fn new(prior: Prior) -> Self {
        let dimension = prior.dimension();
        Self {
            prior,
            precision: Precision::identity(dimension),
            evidence: Matrix::zeros(1, dimension),
        }
    }

    /// Takes in one observation by a rank-one update, in O(d²).
    ///
    /// `n` repeats of an experiment are one observation of their mean label, with `1/n` of the noise.
    ///
    /// # Errors
    /// The features have the wrong length, a number is not finite, or the noise is not positive.
    /// The posterior is then unchanged.
    pub fn observe(
        &mut self,
        features: &[f64],
        label: f64,
        noise_variance: f64,
    ) -> Result<(), Error> {
        let z = self.prior.whiten(features, noise_variance)?;
        let surprise = (label - dot(features, self.prior.mean())) / noise_variance.sqrt();
        check_vector(&[surprise, dot(&z, &z)], 2)?;
        self.precision.update(&z);
        self.evidence[0].iter_mut().zip(&z).for_each(|(sum, z)| *sum += z * surprise);
        Ok(())
    }

    /// The MAP estimate: `β₀ + Σ·Σᵢ xᵢ(yᵢ − xᵢᵀβ₀)/σᵢ²`.
    pub fn mean(&self) -> Vec<f64> {
        let mut standard = self.evidence.clone();
        self.precision.solve(&mut standard);
        self.prior
            .color(&standard[0])
            .iter()
            .zip(self.prior.mean())
            .map(|(shift, mean)| mean + shift)
            .collect()
    }

    /// The covariance `Σ = (Σ₀⁻¹ + Σᵢ xᵢxᵢᵀ/σᵢ²)⁻¹`, which is also that of the estimate's error.
    pub fn covariance(&self) -> Matrix {
        self.to_prior().covariance()
    }

    /// The log-determinant of the covariance.
    pub fn log_det(&self) -> f64 {
        self.prior.log_det() - self.log_det_gain()
    }

    /// How far the log-determinant of the covariance has fallen from the prior's.
    pub fn log_det_gain(&self) -> f64 {
        self.precision.log_det()
    }

    /// How far the covariance has fallen from the prior's, by any criterion.
    pub fn gain(&self, criterion: Criterion) -> f64 {
        let trace = |belief: &Prior| belief.variances().iter().sum::<f64>();
        let largest =
            |belief: &Prior| belief.covariance().symmetric_eigen().map_or(f64::NAN, |e| e.0[0]);
        match criterion {
            Criterion::D => self.log_det_gain(),
            Criterion::A => trace(&self.prior) - trace(&self.to_prior()),
            Criterion::E => largest(&self.prior) - largest(&self.to_prior()),
        }
    }

    /// What one more observation would add to [`log_det_gain`](Self::log_det_gain):
    /// `log(1 + xᵀΣx/σ²)`.
    ///
    /// # Errors
    /// The features have the wrong length or are not finite, or the noise is not positive.
    pub fn marginal_gain(&self, features: &[f64], noise_variance: f64) -> Result<f64, Error> {
        Ok(self.leverage(features, noise_variance)?.ln_1p())
    }

    /// The expected squared error in predicting a fresh label: `σ² + xᵀΣx`.
    ///
    /// # Errors
    /// The features have the wrong length or are not finite, or the noise is not positive.
    pub fn prediction_error(&self, features: &[f64], noise_variance: f64) -> Result<f64, Error> {
        Ok(noise_variance * (1.0 + self.leverage(features, noise_variance)?))
    }

    /// This belief, as the prior for what comes next.
    pub fn to_prior(&self) -> Prior {
        let mut root = self.prior.root();
        self.precision.decorrelate(&mut root);
        Prior::from_root(self.mean(), root, self.log_det())
    }

    fn leverage(&self, features: &[f64], noise_variance: f64) -> Result<f64, Error> {
        let mut z = Matrix::from_rows(&[self.prior.whiten(features, noise_variance)?])?;
        self.precision.decorrelate(&mut z);
        Ok(dot(&z[0], &z[0]))
    }
}
