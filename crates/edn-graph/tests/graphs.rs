//! Generators, backbones, paths and the DAG view.

use edn_graph::{Capacities, Error, LinkId, Network, NodeId, Topology, generate};

fn network(topology: Result<Topology, Error>) -> Network {
    topology.unwrap().to_network(Capacities::new().default_capacity(1.0)).unwrap()
}

#[test]
fn sizes_are_as_defined() {
    for (topology, nodes, pairs) in [
        (Topology::builtin("Abilene"), 9, 13),
        (Topology::builtin("geant"), 22, 36),
        (generate::balanced_tree(4, 4), 341, 340),
        (generate::hypercube(7), 128, 448),
        (generate::star(100), 100, 99),
        (generate::grid(10, 10), 100, 180),
        (generate::erdos_renyi(12, 1.0, 0), 12, 66),
        (generate::preferential_attachment(68, 273, 0), 68, 273),
        (generate::layered_dag(4, 3, 1.0, 0), 12, 27),
    ] {
        let topology = topology.unwrap();
        assert_eq!(
            (topology.node_count(), topology.linked_pairs(), topology.components()),
            (nodes, pairs, 1)
        );
    }
    assert!(matches!(generate::hypercube(99), Err(Error::TooMany { .. })));
    assert!(matches!(generate::balanced_tree(9, usize::MAX), Err(Error::TooMany { .. })));
}

#[test]
fn random_graphs_follow_their_laws_and_seeds() {
    let links: usize =
        (0..100).map(|seed| generate::erdos_renyi(100, 0.1, seed).unwrap().linked_pairs()).sum();
    assert!((links as f64 - 49_500.0).abs() < 5.0 * (49_500.0_f64 * 0.9).sqrt());
    // On a 2 × 2 grid a node's contact is the far corner with chance (1/4)/(1 + 1 + 1/4).
    let diagonals: usize =
        (0..2000).map(|seed| generate::small_world(2, seed).unwrap().linked_pairs() - 4).sum();
    let chance = 1.0 - (8.0_f64 / 9.0).powi(2);
    assert!(
        (diagonals as f64 - 4000.0 * chance).abs()
            < 5.0 * (4000.0 * chance * (1.0 - chance)).sqrt()
    );
    assert_eq!(generate::small_world(10, 1), generate::small_world(10, 1));
    assert_ne!(generate::small_world(10, 1), generate::small_world(10, 2));
}

/// Every loop-free path, by depth-first search backwards from the target.
fn all_paths(network: &Network, from: NodeId, to: NodeId, passed: &[NodeId]) -> Vec<Vec<LinkId>> {
    if from == to {
        return vec![vec![]];
    }
    let open = network.links_into(to).filter(|&link| !passed.contains(&network.ends(link).0));
    open.flat_map(|link| {
        let heads = all_paths(network, from, network.ends(link).0, &[passed, &[to]].concat());
        heads.into_iter().map(move |head| [head, vec![link]].concat())
    })
    .collect()
}

#[test]
fn shortest_paths_match_enumeration() {
    let length = |link: LinkId| (link.index() * 7 % 5) as f64;
    let total = |path: &Vec<LinkId>| path.iter().map(|&link| length(link)).sum::<f64>();
    for seed in 0..40 {
        let network = network(generate::erdos_renyi(8, 0.4, seed));
        let to = network.find("n0").unwrap();
        for from in network.nodes() {
            let all = all_paths(&network, from, to, &[]);
            for max_hops in [None, Some(1), Some(2), Some(4), Some(usize::MAX)] {
                let allowed: Vec<_> = all
                    .iter()
                    .filter(|path| max_hops.is_none_or(|hops| path.len() <= hops))
                    .collect();
                let found = network.paths_to(to, max_hops, |link| Some(length(link)));
                assert_eq!(
                    found.distance(from),
                    allowed.iter().map(|path| total(path)).fold(f64::INFINITY, f64::min)
                );
                assert_eq!(found.path(from).is_some(), !allowed.is_empty());
                assert!(found.path(from).is_none_or(
                    |path| allowed.contains(&&path) && total(&path) == found.distance(from)
                ));
            }
            let (found, mut hops) = (
                network.shortest_paths(from, to, 6, |_| true),
                Vec::from_iter(all.iter().map(Vec::len)),
            );
            hops.sort();
            hops.truncate(6);
            assert_eq!(Vec::from_iter(found.iter().map(Vec::len)), hops);
            assert!(
                found
                    .iter()
                    .enumerate()
                    .all(|(i, path)| all.contains(path) && !found[..i].contains(path))
            );
        }
    }
}

#[test]
fn the_dag_view_cuts_links_at_sources_and_learners() {
    let line = network(generate::grid(1, 4));
    let [a, b, c, d] = Vec::from_iter(line.nodes())[..] else { panic!("four nodes") };
    assert!(!line.dag_view(&[a], &[d]).is_acyclic());
    let view = line.dag_view(&[a, d], &[c]);
    assert_eq!(view.links().count(), 3);
    let order = view.topological_order().unwrap();
    let place = |node| order.iter().position(|&other| other == node);
    assert!(place(a) < place(b) && place(b) < place(c) && place(d) < place(c));
    assert!(network(generate::layered_dag(5, 4, 0.5, 0)).dag_view(&[], &[]).is_acyclic());
}
