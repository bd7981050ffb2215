//! The posterior covariance itself, for the criteria that depend on the coefficients' units.

use edn_design::Matrix;

use crate::posterior::response::ProbedPosterior;
use crate::probes::ProbeRows;

/// Rounding costs ε × strength in a covariance, which at this strength is about 1%.
pub(super) const MAX_STRENGTH: f64 = 1e14;

/// A posterior covariance `Σ`, and the directions in which the probes would shrink it.
#[derive(Debug)]
pub(super) struct Covariance {
    /// `S`, with `SSᵀ = Σ`.
    pub(super) root: Matrix,
    /// `Σx/σ` for each probe. One more sample takes `shift·shiftᵀ/(1 + Q)` from `Σ`.
    pub(super) shifts: ProbeRows,
}

impl Covariance {
    /// The covariance of the quantities that the rows of `prior_root` give from the working
    /// coordinates.
    pub(super) fn new(prior_root: &Matrix, posterior: &ProbedPosterior) -> Self {
        let mut root = prior_root.clone();
        posterior.precision().decorrelate(&mut root);
        let shifts = posterior.decorrelated().matrix().times_transpose(&root);
        Self { root, shifts: ProbeRows::new(shifts) }
    }
}
