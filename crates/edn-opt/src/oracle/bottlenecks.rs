//! Which links need a capacity row of their own.

use std::cmp::Reverse;

use edn_graph::{LinkId, Network};
use index_vec::IndexVec;

use crate::flow::Path;
use crate::index::PairId;

/// Links that the same paths cross and that have the same limit, so one row serves them.
#[derive(Debug)]
pub(super) struct Bottleneck {
    pub(super) links: Vec<LinkId>,
    pub(super) limit: f64,
    /// Places in the list of paths, in rising order.
    pub(super) paths: Vec<usize>,
}

impl Bottleneck {
    fn carries_all(&self, paths: &[usize]) -> bool {
        paths.iter().rev().all(|path| self.paths.binary_search(path).is_ok())
    }
}

/// The links whose limits imply all the others', where each pair sends at most its `supply` along
/// `paths`, which are in order of their pairs.
///
/// A link cannot bind if its paths' supplies fit in it, or if they all cross another link that is
/// no wider. On a backbone that removes most links: chains, and the twigs of trees.
pub(super) fn bottlenecks(
    network: &Network,
    limits: &[f64],
    paths: &[&Path],
    supply: &IndexVec<PairId, f64>,
) -> Vec<Bottleneck> {
    let mut crossing = vec![Vec::new(); network.links().len()];
    for (place, path) in paths.iter().enumerate() {
        for link in &path.links {
            crossing[link.index()].push(place);
        }
    }
    let can_fill = |&link: &LinkId| {
        let by_pair = crossing[link.index()].chunk_by(|&a, &b| paths[a].pair == paths[b].pair);
        let offered: f64 = by_pair.map(|places| supply[paths[places[0]].pair]).sum();
        offered > limits[link.index()]
    };
    let mut links: Vec<LinkId> = network.links().filter(can_fill).collect();
    // Narrowest first and then busiest, so that a link comes after every link that implies it.
    // Limits are not negative, so they are ordered as their bits are.
    links.sort_by_key(|&link| {
        (limits[link.index()].to_bits(), Reverse(crossing[link.index()].len()))
    });

    let mut found = Vec::<Bottleneck>::new();
    let mut row_of_link = vec![None::<usize>; crossing.len()];
    for link in links {
        let limit = limits[link.index()];
        let own_paths = std::mem::take(&mut crossing[link.index()]);
        // A link that carries all of these paths lies on the first of them.
        let implied_by = paths[own_paths[0]]
            .links
            .iter()
            .filter_map(|other| row_of_link[other.index()])
            .find(|&row| found[row].carries_all(&own_paths));
        match implied_by {
            Some(row) if found[row].paths == own_paths && found[row].limit == limit => {
                found[row].links.push(link);
            }
            Some(_) => {}
            None => {
                row_of_link[link.index()] = Some(found.len());
                found.push(Bottleneck { links: vec![link], limit, paths: own_paths });
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use index_vec::index_vec;
    use rand::RngExt;

    use super::*;
    use crate::fixtures::{all_paths, random_problem, rng};
    use crate::vector::smallest;

    #[test]
    fn a_chain_needs_one_row_for_its_narrowest_links_and_none_if_the_supply_fits() {
        let mut network = Network::new();
        for (from, to, capacity) in [("a", "b", 2.0), ("b", "c", 5.0), ("c", "d", 2.0)] {
            network.add_link(from, to, capacity).unwrap();
        }
        let links: Vec<LinkId> = network.links().collect();
        let path = Path { pair: PairId::new(0), links: links.clone() };
        let limits = [2.0, 5.0, 2.0];

        let found = bottlenecks(&network, &limits, &[&path], &index_vec![9.0]);
        assert_eq!(found.len(), 1);
        assert_eq!(found[0].links, [links[0], links[2]]);
        assert!(bottlenecks(&network, &limits, &[&path], &index_vec![2.0]).is_empty());
    }

    #[test]
    fn rates_within_the_bottlenecks_and_the_supplies_overload_no_link() {
        for seed in 0..200 {
            let problem = random_problem(seed);
            let spec = problem.spec();
            let mut rng = rng(seed);
            let pool = all_paths(&problem);
            let paths: Vec<&Path> = pool.paths().iter().filter(|_| rng.random_bool(0.3)).collect();
            let supply: IndexVec<PairId, f64> =
                problem.pairs().iter().map(|_| rng.random_range(0.5..6.0)).collect();
            let rates: Vec<f64> = paths.iter().map(|_| rng.random::<f64>().powi(4)).collect();
            let sum_where = |holds: &dyn Fn(usize) -> bool| {
                (0..paths.len()).filter(|&i| holds(i)).map(|i| rates[i]).sum::<f64>().abs()
            };

            // The largest multiple of the rates that the rows and the supplies allow.
            let rows = bottlenecks(&spec.network, &problem.limits(), &paths, &supply);
            let by_row = rows.iter().map(|row| row.limit / sum_where(&|i| row.paths.contains(&i)));
            let by_pair =
                supply.indices().map(|id| supply[id] / sum_where(&|i| paths[i].pair == id));
            let multiple = smallest(by_row.chain(by_pair)).min(f64::MAX);

            for link in spec.network.links() {
                let load = multiple * sum_where(&|i| paths[i].links.contains(&link));
                assert!(load <= spec.link_limit(link) * (1.0 + 1e-12), "seed {seed}");
            }
        }
    }
}
