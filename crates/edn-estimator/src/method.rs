//! What an [`Estimator`](crate::Estimator) needs from a criterion.

use edn_design::Matrix;

use crate::arrivals::Arrivals;
use crate::curvature::Curvature;
use crate::error::Error;
use crate::evaluation::Evaluation;
use crate::hessian::Hessian;
use crate::index::ChannelId;
use crate::sampling::Sampling;

/// What is known of a criterion on a learner's channels, whatever the rates.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Properties {
    /// Whether the utility under Poisson counts is known to be concave in the rates.
    pub(crate) is_concave: bool,
    /// Whether [`Method::hessian`] is the true Hessian, and not merely a model of it.
    pub(crate) has_hessian: bool,
    /// The largest factor by which data may shrink a variance before rounding spoils the result.
    pub(crate) max_strength: f64,
    /// A rough count of the arithmetic in one sample.
    pub(crate) work_per_sample: f64,
}

/// A way to compute a utility and its derivatives, at rates that have been checked.
///
/// It assumes neither sampling nor a posterior, so a utility in closed form can implement it
/// directly. Criteria of the posterior covariance share the two in [`crate::posterior`].
pub(crate) trait Method {
    /// Whether the results are free of sampling noise.
    fn is_exact(&self) -> bool;

    /// The utility and its gradient.
    fn evaluate(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Evaluation, Error>;

    /// The second derivatives among all channels.
    fn hessian(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Hessian, Error>;

    /// A positive semidefinite model of minus the second derivatives, among the `chosen` channels.
    fn curvature(
        &self,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
        max_rank: usize,
        sampling: Sampling,
    ) -> Result<Curvature, Error>;

    /// The factor of [`Estimator::parabola`](crate::Estimator::parabola), for a total count that
    /// grows by at most `excess`. It is asked only of a concave utility that has its true Hessian.
    /// No rows are always valid, and give the tangent.
    fn parabola(
        &self,
        arrivals: &Arrivals,
        _excess: f64,
        _max_rank: usize,
        _: Sampling,
    ) -> Result<Matrix, Error> {
        Ok(Matrix::zeros(0, arrivals.channels()))
    }
}
