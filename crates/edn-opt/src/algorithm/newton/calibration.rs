//! Corrections to the model's curvature, learnt from the steps taken.

use index_vec::IndexVec;

use crate::index::LearnerId;
use crate::oracle::{Objective, QuadraticTerm};
use crate::problem::Problem;
use crate::utility::Utility;
use crate::vector::{difference, dot};

/// One step softens the model by no more than this factor, since what it met is noisy.
const MAX_SOFTENING: f64 = 0.4;

/// The model is never scaled below this, so that a step stays bounded.
const LEAST_SCALE: f64 = 1e-3;

/// The damping is a real part of the model while it is over this share of it.
const REAL_DAMPING: f64 = 0.1;

/// A correction to one learner's model of its curvature.
///
/// Where the utility is concave, the model is unbiased and needs none. Under A and E it can be too
/// stiff, and it can miss a cliff: a channel seems worthless until its count is low enough to be
/// zero now and then. So it is scaled down, or damped by a term that resists each channel's change
/// in proportion to its rate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Calibration {
    /// What the model is multiplied by; at most 1.
    scale: f64,
    damping: f64,
    /// The rate of one sample over the horizon.
    least_rate: f64,
}

impl Calibration {
    pub(super) fn new(horizon: f64) -> Self {
        Self { scale: 1.0, damping: 0.0, least_rate: horizon.recip() }
    }

    pub(super) fn scale(&self) -> f64 {
        self.scale
    }

    /// What is added to the diagonal, for a channel at this rate.
    pub(super) fn damping_at(&self, rate: f64) -> f64 {
        self.damping / (rate + self.least_rate)
    }

    /// Learns from a `step` away from `rates`, made with `model`, that `met` this much curvature.
    fn update(&mut self, model: &QuadraticTerm, rates: &[f64], step: &[f64], met: f64) {
        let modelled = model.along(step);
        let damped = |(step, rate): (&f64, &f64)| step * step / (rate + self.least_rate);
        let per_unit_damping: f64 = step.iter().zip(rates).map(damped).sum();
        if met < modelled {
            let ratio = (met / modelled).clamp(MAX_SOFTENING, 1.0);
            // The damping gives way first.
            if self.damping * per_unit_damping <= REAL_DAMPING * modelled {
                self.scale = (self.scale * ratio).max(LEAST_SCALE);
            }
            self.damping *= ratio;
        } else if self.scale < 1.0 && modelled > 0.0 {
            self.scale = (self.scale * met / modelled).min(1.0);
        } else if per_unit_damping > 0.0 {
            self.damping += (met - modelled) / per_unit_damping;
        }
    }
}

/// Moves the models that need it towards the curvature met on the step from `before` to `after`.
pub(super) fn recalibrate(
    problem: &Problem,
    calibrations: &mut IndexVec<LearnerId, Calibration>,
    model: &Objective,
    before: &Utility,
    after: &Utility,
) {
    for (learner, calibration) in calibrations.iter_mut_enumerated() {
        if let Some(term) = &model.quadratic_terms[learner]
            && !problem.estimators()[learner].is_concave()
        {
            let step = difference(&after.rates[learner], &before.rates[learner]);
            let fall_in_slope = difference(&before.gradient[learner], &after.gradient[learner]);
            calibration.update(term, &before.rates[learner], &step, dot(&step, &fall_in_slope));
        }
    }
}
