//! Jensen's bound, for the learners whose utility is not known to be concave.

use edn_estimator::Estimator;
use index_vec::IndexVec;

use crate::certificate::{Certificate, RiskBudget, efficiency};
use crate::error::Error;
use crate::index::LearnerId;
use crate::plan::Outcome;
use crate::problem::{Problem, Spec};
use crate::utility::UtilityFunction;

/// The most narrower problems that are solved for one plan's efficiency.
const NARROWINGS: usize = 3;

/// Limits that would shrink by less than this factor are near enough: a tangent loses about the square.
const NEAR_ENOUGH: f64 = 0.9;

/// An efficiency has settled once a narrower problem raises it by less than this factor.
const SETTLED: f64 = 1.02;

/// A narrower problem is solved to this share of its rates' marginal value, unless its own slack is more.
const FINEST_SHARE: f64 = 3e-3;

/// A relaxation that is this many times rougher than that is solved again, even with the same limits.
const TOO_ROUGH: f64 = 5.0;

/// The optimum of the problem in which the learners whose utility is not known to be concave have their
/// counts held at the means. That problem is concave, and by Jensen's inequality it bounds the true one.
#[derive(Debug)]
pub(crate) struct Relaxation {
    pub(crate) estimators: IndexVec<LearnerId, Estimator>,
    /// The gap to which it is worth solving, given the bound's own slack.
    pub(crate) gap: f64,
    /// The steps that the first of a problem's relaxations took.
    pub(crate) steps: usize,
    pub(crate) optimum: Outcome,
}

/// A relaxation to be solved again, for a narrower problem.
#[derive(Debug)]
pub(crate) struct Narrowing<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) gap: f64,
    pub(crate) head_start: &'a Outcome,
    pub(crate) risk: RiskBudget,
    /// Its place among the relaxations of one problem, from 1.
    pub(crate) number: u64,
}

impl Relaxation {
    /// Holds a plan's `certificate` against this bound.
    ///
    /// The tangent at the optimum says little of the efficiency of a plan that is far from it. So the
    /// limits are narrowed to about where the optimum would match the plan, and `solve` relaxes that
    /// problem in turn, until the efficiency settles. It gives nothing once time is up.
    pub(crate) fn bound(
        &self,
        problem: &Problem,
        certificate: &mut Certificate,
        mut solve: impl FnMut(Narrowing) -> Result<Option<Self>, Error>,
    ) -> Result<(), Error> {
        certificate.hold_against_relaxed(self.function(problem), &self.optimum.certificate)?;
        let (mut narrower, mut scale, mut missed) = (None, 1.0, certificate.missed());
        for number in 1..=NARROWINGS as u64 {
            let latest: &Self = narrower.as_ref().unwrap_or(self);
            let Some(shown) = certificate.bound.efficiency else { break };
            let Some((shrinkage, gap)) = latest.next_narrowing(missed) else { break };
            scale *= shrinkage;
            let problem = &with_limits_times(problem, scale)?;
            // The plan's own tangent is no part of this bound, which leaves a third of the risk unspent.
            let risk = RiskBudget::one_of(3 * NARROWINGS);
            let head_start = &latest.optimum;
            let Some(next) = solve(Narrowing { problem, gap, head_start, risk, number })? else {
                break;
            };

            let best = &next.optimum.certificate;
            missed = certificate.missed_against(next.function(problem), best)?;
            let found = scale * efficiency(problem, missed, best.rent).unwrap_or(0.0);
            certificate.bound.efficiency = Some(shown.max(found));
            if found < SETTLED * shown {
                break;
            }
            narrower = Some(next);
        }
        Ok(())
    }

    fn function<'a>(&'a self, problem: &'a Problem) -> UtilityFunction<'a> {
        UtilityFunction::of(problem).with_estimators(&self.estimators)
    }

    /// The factor on the limits, and the gap, of the next problem to solve for a plan that has `missed` so
    /// much of this bound. There is none if the bound already tells the plan's efficiency well.
    fn next_narrowing(&self, missed: f64) -> Option<(f64, f64)> {
        let best = &self.optimum.certificate;
        let marginal_value = best.utility.marginal_value();
        if marginal_value <= 0.0 || best.utility.stake <= 0.0 {
            return None;
        }
        // This is exact where a variance falls as one over the samples. Under a firm prior it shrinks too little.
        let shrinkage = marginal_value / (marginal_value + (missed - best.rise).max(0.0));
        // The stake may be far more, as it counts the variance that no sample can reach.
        let tolerance = self.gap.max(FINEST_SHARE) * marginal_value;
        let is_worthwhile = shrinkage < NEAR_ENOUGH || best.rise > TOO_ROUGH * tolerance;
        is_worthwhile.then(|| (shrinkage, tolerance / best.utility.stake))
    }
}

/// As good as the problem with all its limits times `scale`: the same rates, for that share of the time.
fn with_limits_times(problem: &Problem, scale: f64) -> Result<Problem, Error> {
    let spec = problem.spec();
    let budget = spec.budget.map(|budget| scale * budget);
    Spec { horizon: scale * spec.horizon, budget, ..spec.clone() }.build()
}
