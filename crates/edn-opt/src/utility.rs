//! The weighted sum of the learners' utilities.

use std::ops::RangeInclusive;

use edn_estimator::{Estimate, Estimator, Evaluation, Sampling};
use rayon::prelude::*;

use crate::{Error, Problem, dot, total};

/// Every learner's estimates at one set of rates.
#[derive(Debug, Clone)]
pub(crate) struct Utility {
    pub(crate) rates: Vec<Vec<f64>>,
    /// Unweighted.
    pub(crate) learners: Vec<Evaluation>,
    weights: Vec<f64>,
    /// Weighted.
    pub(crate) gradient: Vec<Vec<f64>>,
}

impl Utility {
    pub(crate) fn at(
        problem: &Problem,
        estimators: &[Estimator],
        rates: Vec<Vec<f64>>,
        sampling: &Sampling,
    ) -> Result<Self, Error> {
        let evaluate = |(i, estimator): (usize, &Estimator)| {
            estimator.evaluate(&rates[i], &sampling.fork(i as u64))
        };
        let learners: Vec<Evaluation> =
            estimators.par_iter().enumerate().map(evaluate).collect::<Result<_, _>>()?;
        let weights: Vec<f64> =
            problem.spec.learners.iter().map(|learner| learner.weight).collect();
        let weigh = |(found, weight): (&Evaluation, &f64)| {
            found.gradient().iter().map(|slope| weight * slope).collect()
        };
        Ok(Self {
            gradient: learners.iter().zip(&weights).map(weigh).collect(),
            rates,
            learners,
            weights,
        })
    }

    pub(crate) fn value(&self) -> Estimate {
        self.learners
            .iter()
            .zip(&self.weights)
            .map(|(found, &weight)| found.utility() * weight)
            .sum()
    }

    /// `∇U·λ`: what the rates are worth at the margin.
    pub(crate) fn marginal_value(&self) -> f64 {
        total(self.gradient.iter().zip(&self.rates).map(|(gradient, rates)| dot(gradient, rates)))
    }

    /// The most that errors of one standard deviation in the gradient could add to that.
    pub(crate) fn marginal_noise(&self) -> f64 {
        let noise =
            |i: usize| self.weights[i] * dot(&self.learners[i].gradient_stderr(), &self.rates[i]);
        total((0..self.learners.len()).map(noise))
    }

    /// `∇U·(to − from)`.
    pub(crate) fn slope(&self, from: &[Vec<f64>], to: &[Vec<f64>]) -> Estimate {
        (0..self.learners.len())
            .map(|i| self.learners[i].slope(&difference(&to[i], &from[i])) * self.weights[i])
            .sum()
    }
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// As many samples as one core would take about `seconds` over, within a range and in whole packs.
///
/// The seconds are nominal: they come from a count of operations, so plans do not depend on a clock.
pub(crate) fn affordable(
    estimators: &[Estimator],
    seconds: f64,
    within: RangeInclusive<usize>,
) -> usize {
    const OPERATIONS_PER_SECOND: f64 = 1e10;
    let samples =
        seconds * OPERATIONS_PER_SECOND / total(estimators.iter().map(Estimator::work_per_sample));
    let (least, most) = within.into_inner();
    (samples as usize).clamp(least, most).next_multiple_of(least.min(128))
}
