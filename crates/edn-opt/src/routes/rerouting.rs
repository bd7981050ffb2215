//! The same rates over the fewest links.

use super::decomposition::decompose;
use super::pruning::leader;
use crate::error::Error;
use crate::flow::{Delivered, Flow, Pool, TreeFlow};
use crate::oracle::{Objective, Oracle};
use crate::problem::{Offer, Problem};

/// The tolls that are tried in turn, each as the share of a sample's worth that the longest path
/// in use would pay. A high toll gives a sharp answer, but may find a long detour not worth its rate.
const TOLLS: [f64; 2] = [0.2, 0.005];

/// A programme must see a toll's perturbation beside the worth of a sample, which is far larger.
const ACCURACY: f64 = 1e-9;

/// In each pass, a programme takes whole cohorts until it has so many tree flows. Its work grows as the
/// cube of its paths, so small batches first thin them out for large ones, which find the fewest.
const BATCHES: [usize; 2] = [2500, 6000];

/// A learner may always lose this share of its rate, which is the programme's own error.
const LEAST_ALLOWANCE: f64 = 1e-6;

/// Tree flows that deliver the same rates, to within the share `allowance` of each learner's in a pass, over
/// the fewest links and at no higher cost.
pub(super) fn reroute(
    problem: &Problem,
    oracle: &Oracle,
    mut tree_flows: Vec<TreeFlow>,
    allowance: f64,
) -> Result<Vec<TreeFlow>, Error> {
    for size in BATCHES {
        let is_one_batch = tree_flows.len() <= size || problem.cohorts().len() == 1;
        tree_flows = in_batches(problem, oracle, tree_flows, size, allowance)?;
        if is_one_batch {
            break;
        }
    }
    Ok(tree_flows)
}

/// Reroutes batches of about this `size` in turn, each within the room that the others leave.
fn in_batches(
    problem: &Problem,
    oracle: &Oracle,
    mut tree_flows: Vec<TreeFlow>,
    size: usize,
    allowance: f64,
) -> Result<Vec<TreeFlow>, Error> {
    let leader = |tree_flow: &TreeFlow| leader(problem, tree_flow);
    tree_flows.sort_by_key(leader);
    let mut room = problem.limits();
    tree_flows.iter().for_each(|own| own.reserve(problem, own.rate, &mut room));

    let mut rerouted = Vec::new();
    let mut rest = &tree_flows[..];
    while let Some(last) = rest.get(size).or(rest.last()) {
        let batch;
        (batch, rest) = rest.split_at(rest.partition_point(|own| leader(own) <= leader(last)));
        // Rounding may have left less than nothing.
        room.iter_mut().for_each(|left| *left = left.max(0.0));
        batch.iter().for_each(|own| own.reserve(problem, -own.rate, &mut room));
        let shorter = shorten(problem, oracle, batch, &room, allowance)?;
        shorter.iter().for_each(|own| own.reserve(problem, own.rate, &mut room));
        rerouted.extend(shorter);
    }
    // A programme keeps within its room only to its accuracy.
    let (pool, mut flow) = as_flow(problem, &rerouted);
    flow.fit(&pool);
    Ok(decompose(&pool, &flow))
}

/// A batch on the fewest of its own paths, or as it is if every toll fails or loses too much.
fn shorten(
    problem: &Problem,
    oracle: &Oracle,
    batch: &[TreeFlow],
    room: &[f64],
    allowance: f64,
) -> Result<Vec<TreeFlow>, Error> {
    let (pool, flow) = as_flow(problem, batch);
    let Delivered { rates, spent } = TreeFlow::delivered(problem, batch);
    let longest = batch.iter().map(|tree_flow| tree_flow.links.len()).max().unwrap_or(0);
    let least_share = 1.0 - allowance.max(LEAST_ALLOWANCE);
    for toll in TOLLS {
        let objective = Objective {
            toll: toll / (1 + longest) as f64,
            caps: Some(rates.clone()),
            budget: problem.spec().has_costs().then_some(spent),
            ..Objective::uniform(problem, 1.0)
        };
        let shorter = match oracle.maximize_within(&pool, &flow, room, &objective, ACCURACY) {
            Err(Error::Numerical { .. }) => continue,
            answer => answer?,
        };
        let mut totals = shorter.rates(&pool).totals().into_iter().zip(rates.totals());
        if totals.all(|(found, wanted)| found >= least_share * wanted) {
            return Ok(decompose(&pool, &shorter));
        }
    }
    Ok(batch.to_vec())
}

/// Tree flows as a flow, on a pool of just their columns.
fn as_flow<'a>(problem: &'a Problem, tree_flows: &[TreeFlow]) -> (Pool<'a>, Flow) {
    let offers: Vec<Offer> = tree_flows.iter().map(|tree_flow| tree_flow.offer(problem)).collect();
    let rates = tree_flows.iter().map(|tree_flow| tree_flow.rate);
    let mut pool = Pool::new(problem);
    let flow = Flow::taking(&mut pool, offers.iter().zip(rates));
    (pool, flow)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{all_paths, random_flow, random_problem};

    #[test]
    fn a_batch_is_shortened_within_the_room_that_the_others_leave() {
        let mut shortened = 0;
        for seed in 0..20 {
            let problem = &random_problem(seed);
            let pool = all_paths(problem);
            let mut flow = random_flow(problem, &pool, seed);
            flow.fit(&pool);
            let (batch, others): (Vec<_>, Vec<_>) =
                decompose(&pool, &flow).into_iter().partition(|own| own.learners[0].index() == 1);
            let mut room = problem.limits();
            others.iter().for_each(|own| own.reserve(problem, own.rate, &mut room));

            let shorter = shorten(problem, &Oracle::new(problem), &batch, &room, 1e-4).unwrap();
            shortened += usize::from(shorter.len() < batch.len());
            shorter.iter().for_each(|own| own.reserve(problem, own.rate, &mut room));
            assert!(room.iter().all(|&left| left > -1e-6), "seed {seed}");
        }
        assert!(shortened > 10);
    }
}
