//! The weighted sum of the learners' utilities.

use edn_estimator::{Estimate, Estimator, Evaluation, Sampling};
use index_vec::IndexVec;
use rayon::prelude::*;

use crate::error::Error;
use crate::index::LearnerId;
use crate::per_channel::PerChannel;
use crate::problem::Problem;
use crate::vector::{difference, dot, total};

/// About what one core does, in the units of [`Estimator::work_per_sample`].
const OPERATIONS_PER_SECOND: f64 = 1e10;

/// A smaller share of the utility is lost to rounding.
const FINEST_GAP: f64 = 1e-13;

/// Sample counts are multiples of this where they can be, so that batches fill their SIMD lanes.
pub(crate) const SAMPLE_GRAIN: usize = 128;

/// How many samples an estimate may have: as many as fit in some time, within limits.
///
/// The seconds are nominal. They come from a count of operations, so no plan depends on a clock.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SampleBudget {
    pub(crate) seconds: f64,
    pub(crate) least: usize,
    pub(crate) most: usize,
}

impl SampleBudget {
    /// The samples that it allows, if each takes this much work.
    pub(crate) fn samples_at(self, work: f64) -> usize {
        let samples = (self.seconds * OPERATIONS_PER_SECOND / work) as usize;
        samples.clamp(self.least, self.most).next_multiple_of(self.least.min(SAMPLE_GRAIN))
    }

    /// Whether even its least samples fit in its time.
    pub(crate) fn allows(self, work: f64) -> bool {
        self.least as f64 * work <= self.seconds * OPERATIONS_PER_SECOND
    }
}

/// The function that a search maximises: the problem's own utility, or a relaxation of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UtilityFunction<'a> {
    problem: &'a Problem,
    estimators: &'a IndexVec<LearnerId, Estimator>,
}

impl<'a> UtilityFunction<'a> {
    pub(crate) fn of(problem: &'a Problem) -> Self {
        Self { problem, estimators: problem.estimators() }
    }

    /// The same sum over other estimators, one for each learner.
    pub(crate) fn with_estimators(self, estimators: &'a IndexVec<LearnerId, Estimator>) -> Self {
        Self { estimators, ..self }
    }

    /// The estimators of a concave function above this one: those that are not concave have their
    /// counts held at the means, and any kinks smoothed by at most the share `smoothing`.
    pub(crate) fn relaxed(&self, smoothing: f64) -> IndexVec<LearnerId, Estimator> {
        let relax = |estimator: &Estimator| {
            if estimator.is_concave() {
                estimator.clone()
            } else {
                estimator.at_mean_counts().smoothed(smoothing)
            }
        };
        self.estimators.iter().map(relax).collect()
    }

    pub(crate) fn problem(&self) -> &'a Problem {
        self.problem
    }

    pub(crate) fn estimator(&self, learner: LearnerId) -> &'a Estimator {
        &self.estimators[learner]
    }

    /// Whether it is known to be concave, so that a tangent bounds it.
    pub(crate) fn is_concave(&self) -> bool {
        self.estimators.iter().all(Estimator::is_concave)
    }

    /// Whether its estimates have no noise.
    pub(crate) fn is_exact(&self) -> bool {
        self.estimators.iter().all(Estimator::is_exact)
    }

    pub(crate) fn affordable_samples(&self, budget: SampleBudget) -> usize {
        budget.samples_at(self.work_per_sample())
    }

    /// The nominal time of an estimate with so many samples.
    pub(crate) fn seconds_for(&self, samples: f64) -> f64 {
        samples * self.work_per_sample() / OPERATIONS_PER_SECOND
    }

    fn work_per_sample(&self) -> f64 {
        total(self.estimators.iter().map(Estimator::work_per_sample))
    }

    pub(crate) fn estimate(
        &self,
        rates: PerChannel,
        sampling: &Sampling,
    ) -> Result<Utility, Error> {
        let evaluate = |(i, estimator): (usize, &Estimator)| {
            estimator.evaluate(&rates[LearnerId::new(i)], &sampling.fork(i as u64))
        };
        let evaluations: Result<Vec<_>, _> =
            self.estimators.raw.par_iter().enumerate().map(evaluate).collect();
        let learners: IndexVec<LearnerId, Evaluation> = evaluations?.into();
        let weights: IndexVec<LearnerId, f64> =
            learners.indices().map(|learner| self.problem.weight(learner)).collect();
        let weighted = |(evaluation, weight): (&Evaluation, &f64)| {
            evaluation.gradient().iter().map(|slope| weight * slope).collect()
        };
        let gradient = learners.iter().zip(&weights).map(weighted).collect();
        let at_stake = |learner: LearnerId| {
            let gain = learners[learner].utility().mean;
            let remaining = self.estimators[learner].prior_variance().map(|prior| prior - gain);
            weights[learner] * remaining.map_or(gain, |remaining| gain.min(remaining).max(0.0))
        };
        let stake = total(learners.indices().map(at_stake));
        Ok(Utility { rates, gradient, stake, learners, weights })
    }
}

/// Every learner's estimates at one set of rates.
#[derive(Debug, Clone)]
pub(crate) struct Utility {
    pub(crate) rates: PerChannel,
    /// Of the weighted sum.
    pub(crate) gradient: PerChannel,
    /// What a search's tolerance is a share of. It is the weighted utility, but a learner whose
    /// criterion is a variance counts with the variance that remains, where that is less. Under a
    /// vague prior any plan gains nearly all of it, so a share of the gain would say little.
    pub(crate) stake: f64,
    learners: IndexVec<LearnerId, Evaluation>,
    weights: IndexVec<LearnerId, f64>,
}

impl Utility {
    pub(crate) fn value(&self) -> Estimate {
        self.weighted_sum(|learner| self.of_learner(learner))
    }

    /// The share of the utility that a `tolerance` of the [`stake`](Self::stake) comes to.
    pub(crate) fn gap_at(&self, tolerance: f64) -> f64 {
        let value = self.value().mean;
        if self.stake < value {
            (tolerance * self.stake / value).max(FINEST_GAP)
        } else {
            tolerance
        }
    }

    /// One learner's utility, before its weight.
    pub(crate) fn of_learner(&self, learner: LearnerId) -> Estimate {
        self.learners[learner].utility()
    }

    /// `∇U·λ`: what the rates are worth at the margin.
    pub(crate) fn marginal_value(&self) -> f64 {
        self.gradient.dot(&self.rates)
    }

    /// The most that errors of one standard deviation in the gradient could add to `∇U·λ`.
    pub(crate) fn marginal_noise(&self) -> f64 {
        let noise = |learner: LearnerId| {
            let stderr = self.learners[learner].gradient_stderr();
            self.weights[learner] * dot(&stderr, &self.rates[learner])
        };
        total(self.learners.indices().map(noise))
    }

    /// `∇U·(to − from)`.
    pub(crate) fn slope(&self, from: &PerChannel, to: &PerChannel) -> Estimate {
        self.weighted_sum(|learner| {
            self.learners[learner].slope(&difference(&to[learner], &from[learner]))
        })
    }

    fn weighted_sum(&self, term: impl Fn(LearnerId) -> Estimate) -> Estimate {
        self.weights.iter_enumerated().map(|(learner, &weight)| term(learner) * weight).sum()
    }
}
