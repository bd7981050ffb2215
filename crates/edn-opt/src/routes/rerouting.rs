//! The same rates over the fewest links.

use super::decomposition::decompose;
use crate::error::Error;
use crate::flow::{Flow, TreeFlow};
use crate::oracle::{Effort, Objective, Oracle};
use crate::per_channel::PerChannel;
use crate::problem::Problem;

/// The tolls that are tried in turn, each as the share of a sample's worth that the longest path
/// in use would pay. A high toll gives a sharp answer, but may find a long detour not worth its rate.
const TOLLS: [f64; 2] = [0.2, 0.005];

/// Pricing must see a toll beside the worth of a sample, which is thousands of times larger.
const TOLERANCE: f64 = 1e-7;

/// The paths in use are a feasible start, and later rounds shorten them little.
const ROUNDS: usize = 1;

/// A learner may always lose this share of its rate, which is the programme's own error.
const LEAST_ALLOWANCE: f64 = 1e-6;

/// Tree flows that deliver `wanted`, the rates of `flow`, over the fewest links and at no higher
/// cost. `None` if the programme fails, or loses a learner more than the share `allowance`.
pub(super) fn reroute(
    problem: &Problem,
    oracle: &Oracle,
    flow: &Flow,
    wanted: &PerChannel,
    allowance: f64,
) -> Result<Option<Vec<TreeFlow>>, Error> {
    let longest =
        flow.paths().map(|(path, _)| oracle.pool().paths()[path].links.len()).max().unwrap_or(0);
    let least_share = 1.0 - allowance.max(LEAST_ALLOWANCE);
    for toll in TOLLS {
        let objective = Objective {
            toll: toll / (1 + longest) as f64,
            caps: Some(wanted.clone()),
            budget: problem.spec().has_costs().then(|| flow.spent(oracle.pool())),
            ..Objective::uniform(problem, 1.0)
        };
        // On a copy, so that the search keeps the working set that it has built.
        let mut oracle = oracle.clone();
        oracle.keep(flow);
        let rerouted =
            match oracle.maximize(&objective, Effort::to_within(TOLERANCE).in_rounds(ROUNDS)) {
                Err(Error::Numerical { .. }) => continue,
                answer => answer?.flow,
            };
        let totals = rerouted.rates(oracle.pool()).totals();
        if totals.iter().zip(wanted.totals()).all(|(&found, wanted)| found >= least_share * wanted)
        {
            return Ok(Some(decompose(oracle.pool(), &rerouted)));
        }
    }
    Ok(None)
}
