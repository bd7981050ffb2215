//! The utility and its gradient, kept batch by batch so that any linear function of them has a
//! standard error.

use crate::estimate::Estimate;
use crate::index::PerChannel;
use crate::vector::{add_scaled, dot, scaled};

/// Running sums over the samples of one batch.
#[derive(Debug)]
pub(crate) struct BatchSums {
    /// The gain over the prior.
    pub(crate) gain: f64,
    /// The gain from one more sample of each channel, whose mean is the slope in its mean count.
    pub(crate) increments: PerChannel<f64>,
}

impl BatchSums {
    pub(crate) fn zero(channels: usize) -> Self {
        Self { gain: 0.0, increments: PerChannel::filled(0.0, channels) }
    }

    /// Turns sums into means, and slopes in the mean counts into slopes in the rates.
    pub(crate) fn average(self, samples: usize, horizon: f64) -> Batch {
        let samples = samples as f64;
        let gradient = scaled(&self.increments.into_vec(), horizon / samples).collect();
        Batch { samples, utility: self.gain / samples, gradient }
    }
}

/// The means over one batch of samples.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Batch {
    pub(crate) samples: f64,
    pub(crate) utility: f64,
    pub(crate) gradient: Vec<f64>,
}

/// A learner's utility, and its gradient in the rates.
#[derive(Debug, Clone, PartialEq)]
pub struct Evaluation {
    batches: Vec<Batch>,
    gradient: Vec<f64>,
}

impl Evaluation {
    /// From one or more independent batches.
    pub(crate) fn new(batches: Vec<Batch>) -> Self {
        let total: f64 = batches.iter().map(|batch| batch.samples).sum();
        let mut gradient = vec![0.0; batches[0].gradient.len()];
        for batch in &batches {
            add_scaled(&mut gradient, batch.samples / total, &batch.gradient);
        }
        Self { batches, gradient }
    }

    /// From values that have no noise. Two equal batches give standard errors of zero.
    pub(crate) fn exact(values: Batch) -> Self {
        Self::new(vec![values; 2])
    }

    /// The utility.
    pub fn utility(&self) -> Estimate {
        self.over_batches(|batch| batch.utility)
    }

    /// The derivative of the utility in each channel's rate.
    pub fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    /// The standard error of each entry of the gradient.
    pub fn gradient_stderr(&self) -> Vec<f64> {
        (0..self.gradient.len())
            .map(|channel| self.over_batches(|batch| batch.gradient[channel]).stderr)
            .collect()
    }

    /// `∇U·step`, for a change `step` in the rates.
    pub fn slope(&self, step: &[f64]) -> Estimate {
        self.over_batches(|batch| dot(&batch.gradient, step))
    }

    /// `U + ∇U·step`: the height of the tangent plane, after a change `step` in the rates.
    pub fn tangent(&self, step: &[f64]) -> Estimate {
        self.over_batches(|batch| batch.utility + dot(&batch.gradient, step))
    }

    /// This utility less an `other` that had the same sampling. Their common noise cancels.
    pub fn utility_less(&self, other: &Self) -> Estimate {
        // An exact estimate has two equal batches, which stand against any number.
        let pairs = self.batches.iter().cycle().zip(other.batches.iter().cycle());
        let count = self.batches.len().max(other.batches.len());
        let differences: Vec<_> = pairs
            .take(count)
            .map(|(own, other)| (own.utility - other.utility, own.samples.max(other.samples)))
            .collect();
        Estimate::weighted(differences)
    }

    fn over_batches(&self, value: impl Fn(&Batch) -> f64) -> Estimate {
        Estimate::weighted(self.batches.iter().map(|batch| (value(batch), batch.samples)))
    }
}
