//! Path decomposition: pairing a flow's allocations with its paths.

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use crate::flow::{Flow, PathFlow, PathPool};
use crate::index::PairId;
use crate::problem::Problem;

/// A path, and how much of its rate no allocation has claimed yet.
#[derive(Clone)]
struct OpenPath<'a> {
    links: &'a [LinkId],
    room: f64,
}

/// Pours each pair's allocations into its paths, the widest first, so that few are split. The
/// result is in order of learner, then stream.
pub(super) fn decompose(problem: &Problem, pool: &PathPool, flow: &Flow) -> Vec<PathFlow> {
    let mut open_paths = open_paths(problem, pool, flow);
    let mut allocations: Vec<_> =
        flow.allocations().map(|(id, rate)| (problem.allocations()[id], rate)).collect();
    allocations.sort_by_key(|(allocation, _)| (allocation.channel.learner, allocation.stream));

    let mut path_flows = Vec::new();
    for (allocation, mut unplaced) in allocations {
        let paths = &mut open_paths[allocation.pair];
        while unplaced > 0.0
            && let Some(path) = paths.last_mut()
        {
            let rate = unplaced.min(path.room);
            path_flows.push(PathFlow {
                learner: allocation.channel.learner,
                stream: allocation.stream,
                links: path.links.to_vec(),
                rate,
            });
            unplaced -= rate;
            path.room -= rate;
            paths.pop_if(|path| path.room <= 0.0);
        }
    }
    path_flows
}

/// Each pair's paths, with the widest last.
fn open_paths<'a>(
    problem: &Problem,
    pool: &'a PathPool,
    flow: &Flow,
) -> IndexVec<PairId, Vec<OpenPath<'a>>> {
    let mut by_pair: IndexVec<PairId, Vec<OpenPath>> =
        index_vec![Vec::new(); problem.pairs().len()];
    for (path, rate) in flow.paths() {
        by_pair[pool[path].pair].push(OpenPath { links: &pool[path].links, room: rate });
    }
    for (paths, pair) in by_pair.iter_mut().zip(problem.pairs()) {
        if pair.is_local() {
            paths.push(OpenPath { links: &[], room: f64::INFINITY });
        }
        paths.sort_by(|a, b| a.room.total_cmp(&b.room));
    }
    by_pair
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{all_paths, random_flow, random_problem};

    #[test]
    fn the_path_flows_deliver_the_same_rates_and_load_the_links_alike() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let pool = all_paths(&problem);
            let mut flow = random_flow(&problem, &pool, seed);
            flow.fit(&problem, &pool);
            let path_flows = decompose(&problem, &pool, &flow);

            let delivered = PathFlow::delivered(&problem, &path_flows).rates;
            for (found, expected) in delivered.values().zip(flow.rates(&problem).values()) {
                assert!((found - expected).abs() < 1e-12, "seed {seed}");
            }
            let found = PathFlow::usage(&problem, &path_flows).links;
            let expected = flow.usage(&problem, &pool).links;
            for link in problem.spec().network.links() {
                assert!((found.on(link) - expected.on(link)).abs() < 1e-12, "seed {seed}");
            }
        }
    }
}
