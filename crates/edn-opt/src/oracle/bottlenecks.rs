//! Which resources of the network need a row of their own.

use std::cmp::Reverse;

use index_vec::IndexVec;

use crate::flow::{Path, Pool};
use crate::index::PairId;
use crate::vector::largest;

/// A path's place in the list of paths, and how much of a resource a unit of its rate uses.
type User = (usize, f64);

/// Resources that the same paths use alike and that have the same limit, so one row serves them.
#[derive(Debug)]
pub(super) struct Bottleneck {
    pub(super) resources: Vec<usize>,
    pub(super) limit: f64,
    /// In the order of their paths.
    pub(super) users: Vec<User>,
}

impl Bottleneck {
    /// Whether rates that fit in this also fit in another `limit`, of which its `users` take so much. They do
    /// if each of those takes at least as large a share of this.
    fn implies(&self, limit: f64, users: &[User]) -> bool {
        let takes_as_much_here = |&(path, amount): &User| {
            let found = self.users.binary_search_by_key(&path, |&(path, _)| path);
            found.is_ok_and(|place| self.users[place].1 * limit >= amount * self.limit)
        };
        users.iter().rev().all(takes_as_much_here)
    }
}

/// The network's resources whose `limits` imply all the others', where each pair sends at most its `supply`
/// along `paths`, which are in order of their pairs.
///
/// A resource cannot bind if the supplies fit in it, each by its most wasteful path, or if another
/// [implies](Bottleneck::implies) it. On a backbone that removes most links: chains, and the twigs of trees.
pub(super) fn bottlenecks(
    pool: &Pool,
    limits: &[f64],
    paths: &[&Path],
    supply: &IndexVec<PairId, f64>,
) -> Vec<Bottleneck> {
    let mut users = users_of_each_resource(pool, paths);
    let can_fill = |&resource: &usize| {
        let by_pair = users[resource].chunk_by(|a, b| paths[a.0].pair == paths[b.0].pair);
        let most_used = |own: &[User]| {
            supply[paths[own[0].0].pair] * largest(own.iter().map(|&(_, amount)| amount))
        };
        by_pair.map(most_used).sum::<f64>() > limits[resource]
    };
    let mut resources: Vec<usize> = (0..users.len()).filter(can_fill).collect();
    // Narrowest first and then busiest, so that a link comes after every link that implies it. Any order is
    // safe: a poor one only leaves needless rows. Limits are not negative, so they are ordered as their bits are.
    resources.sort_by_key(|&resource| (limits[resource].to_bits(), Reverse(users[resource].len())));

    let mut found = Vec::<Bottleneck>::new();
    let mut row_of_resource = vec![None::<usize>; users.len()];
    for resource in resources {
        let limit = limits[resource];
        let own_users = std::mem::take(&mut users[resource]);
        // A resource that all of these paths use is one of the first path's.
        let implied_by = pool
            .uses_along(paths[own_users[0].0])
            .filter_map(|(other, _)| row_of_resource[other])
            .find(|&row| found[row].implies(limit, &own_users));
        match implied_by {
            Some(row) if found[row].users == own_users && found[row].limit == limit => {
                found[row].resources.push(resource);
            }
            Some(_) => {}
            None => {
                row_of_resource[resource] = Some(found.len());
                found.push(Bottleneck { resources: vec![resource], limit, users: own_users });
            }
        }
    }
    found
}

fn users_of_each_resource(pool: &Pool, paths: &[&Path]) -> Vec<Vec<User>> {
    let mut users = vec![Vec::<User>::new(); pool.problem().resources().of_network().len()];
    for (place, path) in paths.iter().enumerate() {
        for (resource, amount) in pool.uses_along(path) {
            match users[resource].last_mut() {
                Some((latest, so_far)) if *latest == place => *so_far += amount,
                _ => users[resource].push((place, amount)),
            }
        }
    }
    users
}

#[cfg(test)]
mod tests {
    use edn_estimator::Prior;
    use edn_graph::Network;
    use index_vec::index_vec;
    use rand::RngExt;

    use super::*;
    use crate::fixtures::{all_paths, network_loads, random_problem, rng};
    use crate::problem::{Learner, Source, Spec};
    use crate::vector::{smallest, total};

    #[test]
    fn a_chain_needs_one_row_for_its_narrowest_links_and_none_if_the_supply_fits() {
        let mut network = Network::new();
        for (from, to, capacity) in [("a", "b", 2.0), ("b", "c", 5.0), ("c", "d", 2.0)] {
            network.add_link(from, to, capacity).unwrap();
        }
        let problem = Spec::new(network, 1.0)
            .experiment("x", &[1.0])
            .label_type("t", 1.0)
            .source(Source::new("a", "t", 9.0))
            .learner(Learner::new("d", "t", Prior::diagonal(&[1.0]).unwrap()))
            .build()
            .unwrap();
        let pool = all_paths(&problem);
        let paths: Vec<&Path> = pool.paths().iter().collect();

        let found = bottlenecks(&pool, &problem.limits(), &paths, &index_vec![9.0]);
        assert_eq!(found.len(), 1);
        assert_eq!(found[0].resources, [0, 2]);
        assert!(bottlenecks(&pool, &problem.limits(), &paths, &index_vec![2.0]).is_empty());
    }

    #[test]
    fn rates_within_the_bottlenecks_and_the_supplies_overload_nothing() {
        for seed in 0..400 {
            let problem = random_problem(seed);
            let mut rng = rng(seed);
            let pool = all_paths(&problem);
            let paths: Vec<&Path> = pool.paths().iter().filter(|_| rng.random_bool(0.3)).collect();
            let supply: IndexVec<PairId, f64> =
                problem.pairs().iter().map(|_| rng.random_range(0.5..6.0)).collect();
            let rates: Vec<f64> = paths.iter().map(|_| rng.random::<f64>().powi(4)).collect();

            // The largest multiple of the rates that the rows and the supplies allow.
            let rows = bottlenecks(&pool, &problem.limits(), &paths, &supply);
            let by_row = rows.iter().map(|row| {
                row.limit / total(row.users.iter().map(|&(path, amount)| amount * rates[path]))
            });
            let by_pair = supply.indices().map(|id| {
                let own = paths.iter().zip(&rates).filter(|(path, _)| path.pair == id);
                supply[id] / total(own.map(|(_, &rate)| rate))
            });
            let multiple = smallest(by_row.chain(by_pair)).min(f64::MAX);

            let carried: Vec<_> = paths.iter().copied().zip(rates).collect();
            for (load, limit) in network_loads(&pool, &carried) {
                assert!(multiple * load <= limit * (1.0 + 1e-12), "seed {seed}");
            }
        }
    }
}
