//! From a flow to routes fit to deploy: few, short, and free of dust.
//!
//! An interior-point answer is spread thinly over every path that is as good as another.

use super::decomposition::decompose;
use super::pruning::{DUST, prune, prune_tree_flows, top_up};
use super::rerouting::reroute;
use crate::error::Error;
use crate::flow::{Flow, TreeFlow};
use crate::oracle::Oracle;
use crate::per_channel::PerChannel;
use crate::problem::Problem;

/// The share of the gap that each phase of tidying may cost.
const GAP_SHARE: f64 = 0.2;

/// What tidying needs to know, and how much it may give up.
#[derive(Debug)]
pub(crate) struct Tidying<'a> {
    /// What each channel's rate is worth. A rough estimate will do.
    pub(crate) gradient: &'a PerChannel,
    /// The gap that the routes must be certified to.
    pub(crate) gap: f64,
    /// How many certificates have failed. Dust may have been the cause, so each spares more of it.
    pub(crate) failures: usize,
    /// Whether there is time for the programme that shortens the routes.
    pub(crate) reroute: bool,
}

impl Tidying<'_> {
    /// Tree flows that deliver the rates of `flow`, to within a small part of the gap.
    pub(crate) fn apply(
        &self,
        problem: &Problem,
        oracle: &Oracle,
        mut flow: Flow,
    ) -> Result<Vec<TreeFlow>, Error> {
        let allowance = GAP_SHARE * self.gap.min(DUST) / (1 + self.failures).pow(2) as f64;

        let mut wanted = flow.rates(oracle.pool());
        for learner in problem.learners().indices() {
            prune(&mut wanted[learner], &self.gradient[learner], allowance);
        }
        flow.restrict_to(oracle.pool(), &wanted);
        flow.fit(oracle.pool());
        if problem.has_trees() {
            // A tree that stays for one learner still brings the others their dust.
            wanted = flow.rates(oracle.pool());
        }

        let mut tree_flows = decompose(oracle.pool(), &flow);
        if self.reroute {
            tree_flows = reroute(problem, oracle, tree_flows, allowance)?;
        }
        prune_tree_flows(problem, &mut tree_flows, self.gradient, allowance);
        top_up(problem, &mut tree_flows, wanted);
        Ok(tree_flows)
    }
}
