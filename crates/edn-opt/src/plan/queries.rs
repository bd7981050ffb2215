//! What can be read off any plan, by its routes alone.

use edn_estimator::{Estimate, Sampling, Truth};
use rayon::prelude::*;

use super::types::Plan;
use crate::error::Error;
use crate::flow::TreeFlow;
use crate::problem::Problem;
use crate::routes::{self, CheckedRoutes, ForwardingTable};
use crate::violation::Violation;

/// The judgement on a plan, from [`Solver::evaluate`](crate::Solver::evaluate).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Audit {
    /// The plan with every figure measured afresh. Routes that cannot deliver are left out.
    pub plan: Plan,
    /// The constraints that it breaks; none if it is feasible.
    pub violations: Vec<Violation>,
}

/// A forwarding table for each stream that a plan uses.
///
/// The tables deliver the plan's rates. Where routes of one stream would form a cycle, the cycle
/// is cancelled, which can only lower a link's load.
///
/// # Errors
/// The plan does not fit the problem, or breaks one of its constraints.
pub fn forwarding_tables(problem: &Problem, plan: &Plan) -> Result<Vec<ForwardingTable>, Error> {
    let problem = &problem.with_sizes_of(plan)?;
    let tree_flows = CheckedRoutes::new(problem, &plan.routes)?.into_feasible()?;
    Ok(routes::forwarding_tables(problem, tree_flows))
}

impl Problem {
    /// The rate that a plan delivers on each channel of each learner.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is out of range.
    pub fn delivered_rates(&self, plan: &Plan) -> Result<Vec<Vec<f64>>, Error> {
        let tree_flows = CheckedRoutes::new(self, &plan.routes)?.tree_flows;
        Ok(TreeFlow::delivered(self, &tree_flows).rates.into_lists())
    }

    /// For each learner under a plan, the mean of `‖β̂ − β‖` over realisations of the counts and the
    /// noise, where `β̂` is the generalised least squares MAP estimate.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is out of range.
    pub fn estimation_errors(
        &self,
        plan: &Plan,
        truth: Truth,
        sampling: Sampling,
    ) -> Result<Vec<Estimate>, Error> {
        let error = |(learner, rates): (usize, &Vec<f64>)| {
            let sampling = sampling.fork(learner as u64);
            Ok(self.estimator(learner).estimation_error(rates, truth, &sampling)?)
        };
        self.delivered_rates(plan)?.par_iter().enumerate().map(error).collect()
    }
}
