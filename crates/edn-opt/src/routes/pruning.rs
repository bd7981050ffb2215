//! Removing dust: rates too small to be worth a route.

use crate::flow::TreeFlow;
use crate::index::LearnerId;
use crate::per_channel::PerChannel;
use crate::problem::{Problem, highest_rate};
use crate::vector::{dot, smallest};

/// A rate can be dust if it is under this share of its learner's.
pub(super) const DUST: f64 = 1e-3;

/// Zeroes one learner's tiny `rates`, the least valuable first, until they would have been worth
/// more than the share `allowance` of its marginal value.
pub(super) fn prune(rates: &mut [f64], slopes: &[f64], allowance: f64) {
    let tiny = DUST * rates.iter().sum::<f64>();
    let value = |i: usize| rates[i] * slopes[i];
    let mut dust: Vec<(usize, f64)> =
        (0..rates.len()).filter(|&i| rates[i] < tiny).map(|i| (i, value(i))).collect();
    dust.sort_by(|a, b| a.1.total_cmp(&b.1));

    let mut spare_value = allowance * dot(rates, slopes);
    for (i, value) in dust {
        spare_value -= value;
        if spare_value >= 0.0 {
            rates[i] = 0.0;
        }
    }
}

/// [`prune`]s the tree flows of each learner or, where learners share trees, of each cohort.
pub(super) fn prune_tree_flows(
    problem: &Problem,
    tree_flows: &mut Vec<TreeFlow>,
    gradient: &PerChannel,
    allowance: f64,
) {
    let slope =
        |tree_flow: &TreeFlow| tree_flow.channels(problem).map(|channel| gradient[channel]).sum();
    let leader = |tree_flow: &TreeFlow| leader(problem, tree_flow);
    tree_flows.sort_by_key(leader);
    for of_one_cohort in tree_flows.chunk_by_mut(|a, b| leader(a) == leader(b)) {
        let slopes: Vec<f64> = of_one_cohort.iter().map(slope).collect();
        let mut rates: Vec<f64> = of_one_cohort.iter().map(|tree_flow| tree_flow.rate).collect();
        prune(&mut rates, &slopes, allowance);
        for (tree_flow, rate) in of_one_cohort.iter_mut().zip(rates) {
            tree_flow.rate = rate;
        }
    }
    tree_flows.retain(|tree_flow| tree_flow.rate > 0.0);
}

/// The first learner of a tree flow's cohort.
pub(super) fn leader(problem: &Problem, tree_flow: &TreeFlow) -> LearnerId {
    let first = tree_flow.learners[0];
    problem.cohort_of(first).map_or(first, |cohort| cohort.learners[0])
}

/// Gives each channel back what it lacks of `wanted`, along its own routes where they have room.
pub(super) fn top_up(problem: &Problem, tree_flows: &mut [TreeFlow], wanted: PerChannel) {
    let mut shortfalls = wanted;
    let mut room = problem.limits();
    for tree_flow in tree_flows.iter() {
        tree_flow.channels(problem).for_each(|channel| shortfalls[channel] -= tree_flow.rate);
        tree_flow.reserve(problem, tree_flow.rate, &mut room);
    }
    for tree_flow in tree_flows {
        let shortfall = smallest(tree_flow.channels(problem).map(|channel| shortfalls[channel]));
        let headroom = highest_rate(&room, tree_flow.uses(problem));
        let extra = shortfall.min(headroom).max(0.0);
        tree_flow.rate += extra;
        tree_flow.channels(problem).for_each(|channel| shortfalls[channel] -= extra);
        tree_flow.reserve(problem, extra, &mut room);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{all_paths, random_flow, random_problem};
    use crate::routes::decomposition::decompose;

    #[test]
    fn the_least_valuable_dust_goes_first_and_only_within_the_allowance() {
        // The rates are worth about 1, so an allowance of 5e-4 covers 1e-4 and 3e-4, and no more.
        let mut rates = [1.0, 3e-4, 1e-4, 2e-4, 0.01];
        prune(&mut rates, &[1.0, 1.0, 1.0, 2.0, 0.0], 5e-4);
        assert_eq!(rates, [1.0, 0.0, 0.0, 2e-4, 0.01]);
    }

    #[test]
    fn topping_up_restores_what_there_is_room_for_and_breaks_no_limit() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let pool = all_paths(&problem);
            let mut flow = random_flow(&problem, &pool, seed);
            flow.fit(&pool);
            let flow = flow.mix(0.5, &flow, 0.0);
            let wanted = flow.rates(&pool);

            let mut tree_flows = decompose(&pool, &flow.mix(0.999, &flow, 0.0));
            top_up(&problem, &mut tree_flows, wanted.clone());
            let restored = TreeFlow::delivered(&problem, &tree_flows).rates;
            assert!(restored.values().zip(wanted.values()).all(|(a, b)| (a - b).abs() < 1e-12));

            top_up(&problem, &mut tree_flows, problem.per_channel(1e6));
            let usage = TreeFlow::usage(&problem, &tree_flows);
            for (&load, limit) in usage.loads().iter().zip(problem.limits()) {
                assert!(load <= limit * (1.0 + 1e-12), "seed {seed}");
            }
        }
    }
}
