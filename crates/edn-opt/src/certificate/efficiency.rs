//! The classical efficiency of a design, from what a certificate says that a plan may miss.

use crate::index::LearnerId;
use crate::problem::Problem;

/// [`Bound::efficiency`](super::Bound::efficiency), for a plan that has `attained` a utility and has
/// `missed` at most so much.
pub(super) fn efficiency(problem: &Problem, attained: f64, missed: f64) -> Option<f64> {
    if problem.spec().cost_price > 0.0 {
        return None;
    }
    let learners = || problem.learners().indices().filter(|&learner| problem.weight(learner) > 0.0);
    let prior_variance = |learner: LearnerId| {
        Some(problem.weight(learner) * problem.estimators()[learner].prior_variance()?)
    };
    let efficiency = if learners().all(|learner| prior_variance(learner).is_none()) {
        let rank =
            |learner: LearnerId| problem.spec().learners[learner.index()].prior.rank() as f64;
        let dimensions: f64 =
            learners().map(|learner| problem.weight(learner) * rank(learner)).sum();
        (-missed / dimensions).exp()
    } else {
        let remaining = learners().map(prior_variance).sum::<Option<f64>>()? - attained;
        1.0 - missed / remaining.max(f64::MIN_POSITIVE)
    };
    (!efficiency.is_nan()).then(|| efficiency.max(0.0))
}
