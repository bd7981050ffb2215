//! Small random problems for the unit tests, and plain ways to check what is made of them.

use edn_estimator::Prior;
use edn_graph::{LinkId, Network, NodeId};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::flow::{Flow, Path, Pool};
use crate::per_channel::PerChannel;
use crate::problem::{Learner, Problem, SharedLimit, SharedLink, Source, Spec};

const NODES: usize = 6;

pub(crate) fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// A ring with chords, three sources and three rival learners, one of them at a source's node.
/// Odd seeds have a budget and a price on cost. Every other pair of seeds has sizes and shared limits.
pub(crate) fn random_problem(seed: u64) -> Problem {
    let mut rng = rng(seed);
    let mut network = Network::new();
    for a in 0..NODES {
        for b in a + 1..NODES {
            let is_on_ring = b == a + 1 || b - a == NODES - 1;
            if is_on_ring || rng.random_bool(0.2) {
                let capacity = f64::from(rng.random_range(1..4));
                network.add_duplex(&a.to_string(), &b.to_string(), capacity).unwrap();
            }
        }
    }
    let mut spec = Spec::new(network, 2.0)
        .experiment("x", &[1.0, 0.0])
        .experiment("y", &[0.5, 1.0])
        .label_type("t", 1.0);
    for node in ["0", "1", "2"] {
        let rates = vec![rng.random_range(0.5..4.0), rng.random_range(0.5..4.0)];
        spec = spec.source(Source::new(node, "t", rates).with_cost(rng.random()));
    }
    for node in ["2", "3", "4"] {
        spec = spec.learner(Learner::new(node, "t", Prior::diagonal(&[1.0, 1.0]).unwrap()));
    }
    spec.max_utilization = 0.9;
    if seed % 2 == 1 {
        spec.budget = Some(5.0);
        spec.cost_price = 0.05;
    }
    if seed % 4 >= 2 {
        spec = with_sizes_and_radios(spec, &mut rng);
    }
    spec.build().unwrap()
}

/// Gives the samples sizes, with two at one node, and two nodes a radio that all their links share.
fn with_sizes_and_radios(mut spec: Spec, rng: &mut Xoshiro256PlusPlus) -> Spec {
    spec.sources[1].node = spec.sources[0].node.clone();
    for source in &mut spec.sources {
        source.size = Some(rng.random_range(0.3..2.0));
    }
    for node in ["1", "3"] {
        let mut radio = SharedLimit::new(node, rng.random_range(1.0..6.0));
        for (from, to) in spec.network.links().map(|link| spec.network.ends(link)) {
            let [from, to] = [from, to].map(|end| spec.network.name(end));
            if from == node || to == node {
                radio = radio.link_with_factor(from, to, rng.random_range(0.5..3.0));
            }
        }
        spec.shared.push(radio);
    }
    spec
}

pub(crate) fn random_gains(problem: &Problem, seed: u64) -> PerChannel {
    let mut rng = rng(!seed);
    let mut gains = problem.per_channel(0.0);
    gains.values_mut().for_each(|gain| *gain = rng.random_range(0.2..1.5));
    gains
}

/// A flow that is over most limits, and in which no pair balances.
pub(crate) fn random_flow(problem: &Problem, pool: &Pool, seed: u64) -> Flow {
    let mut rng = rng(!seed);
    let allocations = problem.allocations().iter().map(|_| rng.random_range(0.0..3.0)).collect();
    Flow::new(allocations, pool.paths().iter().map(|_| rng.random_range(0.0..1.0)).collect())
}

/// Every loop-free path of every pair, in order of the pairs, and every allocation.
pub(crate) fn all_paths(problem: &Problem) -> Pool<'_> {
    let network = &problem.spec().network;
    let mut pool = Pool::new(problem);
    for allocation in problem.allocations() {
        pool.columns_of(&problem.offer(
            allocation.stream,
            vec![allocation.channel.learner],
            [].into(),
        ));
    }
    for pair in problem.pairs().indices() {
        let allocation = problem.allocations().iter().find(|a| a.pair == pair).unwrap();
        let origin = problem.sources()[problem.streams()[allocation.stream].source].node;
        let destination = problem.learners()[allocation.channel.learner].node;
        let mut partial: Vec<(Vec<NodeId>, Vec<LinkId>)> = vec![(vec![origin], Vec::new())];
        while let Some((nodes, links)) = partial.pop() {
            let last = nodes[nodes.len() - 1];
            if last == destination {
                pool.path_id(pair, &links);
                continue;
            }
            for next in network.nodes().filter(|next| !nodes.contains(next)) {
                if let Some(link) = network.link(last, next) {
                    partial.push(([&nodes[..], &[next]].concat(), [&links[..], &[link]].concat()));
                }
            }
        }
    }
    pool
}

/// The load and the limit of each link and each shared limit under paths at these rates, straight from the description.
pub(crate) fn network_loads(pool: &Pool, carried: &[(&Path, f64)]) -> Vec<(f64, f64)> {
    let spec = pool.problem().spec();
    let load = |link: LinkId| {
        let crossing = carried.iter().filter(|(path, _)| path.links.contains(&link));
        crossing.map(|(path, rate)| rate * pool.size(path.pair)).sum::<f64>()
    };
    let network = &spec.network;
    let weighted_load = |listed: &SharedLink| {
        let [from, to] = [&listed.from, &listed.to].map(|name| network.find(name).unwrap());
        listed.factor * load(network.link(from, to).unwrap())
    };
    let links = network.links().map(|link| (load(link), network.capacity(link)));
    let shared =
        spec.shared.iter().map(|it| (it.links.iter().map(weighted_load).sum(), it.capacity));
    links.chain(shared).map(|(load, capacity)| (load, capacity * spec.max_utilization)).collect()
}

/// Checks each constraint straight from its definition.
pub(crate) fn assert_feasible(problem: &Problem, pool: &Pool, flow: &Flow) {
    let spec = problem.spec();
    let allocations: Vec<_> =
        flow.allocations().map(|(id, rate)| (pool.allocation(id), rate)).collect();
    let paths: Vec<_> = flow.paths().map(|(id, rate)| (&pool.paths()[id], rate)).collect();
    let rounding = 1e-12;
    for (load, limit) in network_loads(pool, &paths) {
        assert!(load <= limit + rounding);
    }
    for (allocation, _) in &allocations {
        assert_eq!(pool.size(allocation.pair), problem.size_of(allocation.stream));
    }
    for (id, stream) in problem.streams().iter_enumerated() {
        let sent: f64 = allocations.iter().filter(|(a, _)| a.stream == id).map(|a| a.1).sum();
        assert!(sent <= stream.rate + rounding);
    }
    for (id, pair) in problem.pairs().iter_enumerated() {
        let sent: f64 = allocations.iter().filter(|(a, _)| a.pair == id).map(|a| a.1).sum();
        let carried: f64 = paths.iter().filter(|(path, _)| path.pair == id).map(|p| p.1).sum();
        assert!(pair.is_local() || (sent - carried).abs() <= rounding);
    }
    let spent: f64 =
        allocations.iter().map(|(a, rate)| rate * problem.streams()[a.stream].cost).sum();
    assert!(spent <= spec.budget.unwrap_or(f64::INFINITY) + rounding);
}
