use crate::check::{check_finite, check_variance, check_vector};
use crate::criterion::Criterion;
use crate::error::Error;
use crate::family::Family;
use crate::laplace::Likelihood;
use crate::matrix::Matrix;
use crate::precision::Precision;
use crate::prior::Prior;
use crate::vector::{dot, squared_norm};

/// What a learner believes after its observations.
///
/// Each observation has its own noise variance and is weighted by its inverse, so the
/// [`mean`](Self::mean) is the generalised least squares MAP estimate.
#[derive(Debug, Clone, PartialEq)]
pub struct Posterior {
    prior: Prior,
    precision: Precision,
    /// The point from which residuals are taken, in the prior's standard coordinates: zero, or the mode
    /// of a Laplace approximation.
    anchor: Vec<f64>,
    /// The information vector `Σ z·residual/σ`, as a single row.
    information: Matrix,
}

impl Posterior {
    /// The belief before any observation.
    pub fn new(prior: Prior) -> Self {
        let dimension = prior.dimension();
        Self {
            prior,
            precision: Precision::identity(dimension),
            anchor: vec![0.0; dimension],
            information: Matrix::zeros(1, dimension),
        }
    }

    /// The Laplace approximation after labels of any family, one for each row of `features`: a Gaussian
    /// at the posterior's mode, with the curvature there.
    ///
    /// A label's weight is the number of labels of which it is the mean, over their noise variance if
    /// they are Gaussian.
    ///
    /// # Errors
    /// The sizes differ, a label is outside the family's range, a weight is not positive, or the
    /// numbers overflow.
    pub fn laplace(
        prior: Prior,
        family: Family,
        features: &Matrix,
        labels: &[f64],
        weights: &[f64],
    ) -> Result<Self, Error> {
        check_vector(labels, features.height())?;
        check_vector(weights, features.height())?;
        let mut rows = Matrix::zeros(0, prior.dimension());
        for ((row, &label), &weight) in features.rows().zip(labels).zip(weights) {
            family.check_label(label)?;
            check_variance(weight)?;
            rows.push_row(prior.whiten(row, 1.0)?);
        }
        let centres = features.rows().map(|row| dot(row, prior.mean())).collect();
        let (mode, precision) = Likelihood { family, rows, centres, labels, weights }.mode()?;
        let information = Matrix::zeros(1, prior.dimension());
        Ok(Self { prior, precision, anchor: mode, information })
    }

    /// Takes in one Gaussian observation by a rank-one update, in O(d²).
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
        let whitened = self.prior.whiten(features, noise_variance)?;
        let residual = (label - dot(features, self.prior.mean())) / noise_variance.sqrt()
            - dot(&whitened, &self.anchor);
        // Finite inputs can still overflow.
        check_finite(residual)?;
        check_finite(squared_norm(&whitened))?;

        self.precision.update(&whitened);
        for (sum, z) in self.information[0].iter_mut().zip(&whitened) {
            *sum += z * residual;
        }
        Ok(())
    }

    /// The MAP estimate: `β₀ + Σ·Σᵢ xᵢ(yᵢ − xᵢᵀβ₀)/σᵢ²`.
    pub fn mean(&self) -> Vec<f64> {
        let mut standard = self.information.clone();
        self.precision.solve(&mut standard);
        standard[0].iter_mut().zip(&self.anchor).for_each(|(step, anchor)| *step += anchor);
        let shift = self.prior.color(&standard[0]);
        self.prior.mean().iter().zip(shift).map(|(mean, shift)| mean + shift).collect()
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
    ///
    /// The robust criterion depends on where the samples came from, which a posterior does not
    /// know. It gets D's gain, whose growth it follows. Nor does it know the I criterion's points,
    /// and so that gets A's gain.
    pub fn gain(&self, criterion: Criterion) -> f64 {
        match criterion {
            Criterion::D | Criterion::Robust => self.log_det_gain(),
            Criterion::A | Criterion::I => trace(&self.prior) - trace(&self.to_prior()),
            Criterion::E => largest_eigenvalue(&self.prior) - largest_eigenvalue(&self.to_prior()),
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

    /// `xᵀΣx/σ²`.
    fn leverage(&self, features: &[f64], noise_variance: f64) -> Result<f64, Error> {
        let whitened = self.prior.whiten(features, noise_variance)?;
        let mut row = Matrix::from_rows(&[whitened])?;
        self.precision.decorrelate(&mut row);
        Ok(squared_norm(&row[0]))
    }
}

/// The trace of a belief's covariance.
fn trace(belief: &Prior) -> f64 {
    belief.variances().iter().sum()
}

/// The largest eigenvalue of a belief's covariance, or NaN if that has overflowed.
fn largest_eigenvalue(belief: &Prior) -> f64 {
    belief.covariance().symmetric_eigen().map_or(f64::NAN, |(eigenvalues, _)| eigenvalues[0])
}
