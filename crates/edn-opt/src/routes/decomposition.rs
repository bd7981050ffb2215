//! Path decomposition: pairing a flow's allocations with its paths.

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use crate::flow::{Flow, Pool, TreeFlow};
use crate::index::PairId;

/// A path, and how much of its rate no allocation has claimed yet.
#[derive(Clone)]
struct OpenPath<'a> {
    links: &'a [LinkId],
    room: f64,
}

/// Pours each pair's allocations into its paths, the widest first, so that few are split. The
/// result is in order of learners, then stream.
pub(super) fn decompose(pool: &Pool, flow: &Flow) -> Vec<TreeFlow> {
    let mut open_paths = open_paths(pool, flow);
    let mut allocations: Vec<_> =
        flow.allocations().map(|(id, rate)| (pool.allocation(id), rate)).collect();
    allocations.sort_by_key(|(allocation, _)| (allocation.learners, allocation.stream));

    let mut tree_flows = Vec::new();
    for (allocation, mut unplaced) in allocations {
        let paths = &mut open_paths[allocation.pair];
        while unplaced > 0.0
            && let Some(path) = paths.last_mut()
        {
            let rate = unplaced.min(path.room);
            tree_flows.push(TreeFlow {
                learners: allocation.learners.to_vec(),
                label: None,
                stream: allocation.stream,
                links: path.links.to_vec(),
                rate,
            });
            unplaced -= rate;
            path.room -= rate;
            paths.pop_if(|path| path.room <= 0.0);
        }
    }
    tree_flows
}

/// Each pair's paths, with the widest last.
fn open_paths<'a>(pool: &'a Pool, flow: &Flow) -> IndexVec<PairId, Vec<OpenPath<'a>>> {
    let mut by_pair: IndexVec<PairId, Vec<OpenPath>> = index_vec![Vec::new(); pool.pair_count()];
    for (path, rate) in flow.paths() {
        let path = &pool.paths()[path];
        by_pair[path.pair].push(OpenPath { links: &path.links, room: rate });
    }
    for (pair, paths) in by_pair.iter_mut_enumerated() {
        if pool.is_local(pair) {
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
    fn the_tree_flows_deliver_the_same_rates_and_load_the_links_alike() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let pool = all_paths(&problem);
            let mut flow = random_flow(&problem, &pool, seed);
            flow.fit(&pool);
            let tree_flows = decompose(&pool, &flow);

            let delivered = TreeFlow::delivered(&problem, &tree_flows).rates;
            for (found, expected) in delivered.values().zip(flow.rates(&pool).values()) {
                assert!((found - expected).abs() < 1e-12, "seed {seed}");
            }
            let found = TreeFlow::usage(&problem, &tree_flows);
            for (found, expected) in found.loads().iter().zip(flow.usage(&pool).loads()) {
                assert!((found - expected).abs() < 1e-12, "seed {seed}");
            }
        }
    }
}
