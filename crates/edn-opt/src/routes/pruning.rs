//! Removing dust: rates too small to be worth a route.

use crate::flow::{Headroom, PathFlow};
use crate::per_channel::PerChannel;
use crate::problem::Problem;
use crate::vector::dot;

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

/// [`prune`]s each learner's path flows, which must stand together.
pub(super) fn prune_path_flows(
    problem: &Problem,
    path_flows: &mut Vec<PathFlow>,
    gradient: &PerChannel,
    allowance: f64,
) {
    let slope =
        |path_flow: &PathFlow| gradient[problem.channel(path_flow.learner, path_flow.stream)];
    for of_one_learner in path_flows.chunk_by_mut(|a, b| a.learner == b.learner) {
        let slopes: Vec<f64> = of_one_learner.iter().map(slope).collect();
        let mut rates: Vec<f64> = of_one_learner.iter().map(|path_flow| path_flow.rate).collect();
        prune(&mut rates, &slopes, allowance);
        for (path_flow, rate) in of_one_learner.iter_mut().zip(rates) {
            path_flow.rate = rate;
        }
    }
    path_flows.retain(|path_flow| path_flow.rate > 0.0);
}

/// Gives each channel back what it lacks of `wanted`, along its own routes where they have room.
pub(super) fn top_up(problem: &Problem, path_flows: &mut [PathFlow], wanted: PerChannel) {
    let mut shortfalls = wanted;
    let mut headroom = Headroom::new(problem);
    for path_flow in path_flows.iter() {
        shortfalls[problem.channel(path_flow.learner, path_flow.stream)] -= path_flow.rate;
        headroom.reserve(path_flow.stream, &path_flow.links, path_flow.rate);
    }
    for path_flow in path_flows {
        let shortfall = &mut shortfalls[problem.channel(path_flow.learner, path_flow.stream)];
        let extra = shortfall.min(headroom.along(path_flow.stream, &path_flow.links)).max(0.0);
        path_flow.rate += extra;
        *shortfall -= extra;
        headroom.reserve(path_flow.stream, &path_flow.links, extra);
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
            let spec = problem.spec();
            let pool = all_paths(&problem);
            let mut flow = random_flow(&problem, &pool, seed);
            flow.fit(&problem, &pool);
            let flow = flow.mix(0.5, &flow, 0.0);
            let wanted = flow.rates(&problem);

            let mut path_flows = decompose(&problem, &pool, &flow.mix(0.999, &flow, 0.0));
            top_up(&problem, &mut path_flows, wanted.clone());
            let restored = PathFlow::delivered(&problem, &path_flows).rates;
            assert!(restored.values().zip(wanted.values()).all(|(a, b)| (a - b).abs() < 1e-12));

            top_up(&problem, &mut path_flows, problem.per_channel(1e6));
            let usage = PathFlow::usage(&problem, &path_flows);
            let fits = |used: f64, limit: f64| used <= limit * (1.0 + 1e-12);
            assert!(
                spec.network.links().all(|link| fits(usage.links.on(link), spec.link_limit(link)))
            );
            assert!(
                usage.streams.iter().zip(problem.streams()).all(|(&sent, s)| fits(sent, s.rate))
            );
            assert!(spec.budget.is_none_or(|budget| fits(usage.spent, budget)));
        }
    }
}
