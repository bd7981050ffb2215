use std::iter::Sum;
use std::ops::Mul;

use serde::{Deserialize, Serialize};

use crate::dot;

/// A Monte Carlo estimate. Sums of estimates take them to be independent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimated value.
    pub mean: f64,
    /// Its standard error.
    pub stderr: f64,
}

impl Estimate {
    /// The mean of independent observations. With fewer than two the error is infinite.
    pub fn of(observations: impl IntoIterator<Item = f64>) -> Self {
        Self::weighted(&Vec::from_iter(observations.into_iter().map(|value| (value, 1.0))))
    }

    /// The mean of `(value, weight)` pairs whose weights are about equal.
    pub(crate) fn weighted(observations: &[(f64, f64)]) -> Self {
        let total: f64 = observations.iter().map(|(_, weight)| weight).sum();
        let mean =
            observations.iter().fold(0.0, |sum, (value, weight)| sum + value * weight / total);
        let scatter: f64 = observations
            .iter()
            .map(|(value, weight)| (value - mean).powi(2) * weight / total)
            .sum();
        let freedom = observations.len() as f64 - 1.0;
        Self {
            mean,
            stderr: if freedom > 0.0 { (scatter / freedom).sqrt() } else { f64::INFINITY },
        }
    }
}

impl Mul<f64> for Estimate {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, stderr: self.stderr * factor.abs() }
    }
}

impl Sum for Estimate {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            mean: a.mean + b.mean,
            stderr: a.stderr.hypot(b.stderr),
        })
    }
}

/// The means over one batch of samples.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Batch {
    pub(crate) samples: f64,
    pub(crate) utility: f64,
    pub(crate) gradient: Vec<f64>,
}

impl Batch {
    pub(crate) fn zero(channels: usize) -> Self {
        Self { samples: 0.0, utility: 0.0, gradient: vec![0.0; channels] }
    }

    /// Turns sums into means, and slopes in the mean counts into slopes in the rates.
    pub(crate) fn average(mut self, horizon: f64) -> Self {
        self.utility /= self.samples;
        self.gradient.iter_mut().for_each(|slope| *slope *= horizon / self.samples);
        self
    }
}

/// A learner's utility, and its gradient in the rates.
#[derive(Debug, Clone, PartialEq)]
pub struct Evaluation {
    batches: Vec<Batch>,
    gradient: Vec<f64>,
}

impl Evaluation {
    pub(crate) fn new(batches: Vec<Batch>) -> Self {
        let total: f64 = batches.iter().map(|batch| batch.samples).sum();
        let mut gradient = vec![0.0; batches[0].gradient.len()];
        for batch in &batches {
            let share = batch.samples / total;
            gradient.iter_mut().zip(&batch.gradient).for_each(|(sum, slope)| *sum += share * slope);
        }
        Self { batches, gradient }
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
            .map(|c| self.over_batches(|batch| batch.gradient[c]).stderr)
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

    fn over_batches(&self, value: impl Fn(&Batch) -> f64) -> Estimate {
        Estimate::weighted(&Vec::from_iter(
            self.batches.iter().map(|batch| (value(batch), batch.samples)),
        ))
    }
}
