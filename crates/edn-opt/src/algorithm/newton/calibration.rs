use crate::oracle::Bowl;

/// A correction to one learner's model of its curvature, learnt from the steps taken.
///
/// Under D the model is unbiased and needs none. Under A and E it can be too stiff, and it can miss
/// a cliff: a channel seems worthless until its count is low enough to be zero now and then. So it
/// is scaled down, or given a term that resists each channel's change in proportion to its rate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Calibration {
    /// What the model is multiplied by; at most 1.
    pub(super) scale: f64,
    damping: f64,
    /// The rate of one sample over the horizon.
    least_rate: f64,
}

impl Calibration {
    pub(super) fn new(horizon: f64) -> Self {
        Self { scale: 1.0, damping: 0.0, least_rate: horizon.recip() }
    }

    /// What is added to the diagonal, for a channel at this rate.
    pub(super) fn resistance(&self, rate: f64) -> f64 {
        self.damping / (rate + self.least_rate)
    }

    /// Learns from a `step` away from `rates`, made with `model`, that `met` this much curvature.
    pub(super) fn update(&mut self, model: &Bowl, rates: &[f64], step: &[f64], met: f64) {
        let modelled = model.along(step);
        let size: f64 =
            step.iter().zip(rates).map(|(step, rate)| step * step / (rate + self.least_rate)).sum();
        if met < modelled {
            let ratio = (met / modelled).clamp(0.4, 1.0);
            // The damping gives way first, while it is a real part of the model.
            if self.damping * size <= 0.1 * modelled {
                self.scale = (self.scale * ratio).max(1e-3);
            }
            self.damping *= ratio;
        } else if self.scale < 1.0 && modelled > 0.0 {
            self.scale = (self.scale * met / modelled).min(1.0);
        } else if size > 0.0 {
            self.damping += (met - modelled) / size;
        }
    }
}
