use std::iter::Sum;
use std::ops::Mul;

use serde::{Deserialize, Serialize};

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
        Self::weighted(observations.into_iter().map(|value| (value, 1.0)))
    }

    /// The mean of `(value, weight)` pairs whose weights are about equal.
    pub(crate) fn weighted(observations: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let observations = Vec::from_iter(observations);
        let total: f64 = observations.iter().map(|(_, weight)| weight).sum();
        let mean =
            observations.iter().fold(0.0, |sum, (value, weight)| sum + value * weight / total);
        let variance: f64 = observations
            .iter()
            .map(|(value, weight)| (value - mean).powi(2) * weight / total)
            .sum();
        let degrees_of_freedom = observations.len() as f64 - 1.0;
        let stderr = if degrees_of_freedom > 0.0 {
            (variance / degrees_of_freedom).sqrt()
        } else {
            f64::INFINITY
        };
        Self { mean, stderr }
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
