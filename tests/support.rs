//! Small problems, and plain readings of plans.

use std::collections::HashMap;

use edn_graph::{Capacities, Topology};
use edn_opt::algorithm::{FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient};
use edn_opt::{Algorithm, Estimate, Learner, Network, Plan, Prior, Problem, Solver, Source, Spec};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// One-way links, one type `y` of unit noise, and nothing else yet.
pub(crate) fn spec(links: &[(&str, &str, f64)], horizon: f64) -> Spec {
    let mut network = Network::new();
    links.iter().for_each(|&(from, to, capacity)| network.add_link(from, to, capacity).unwrap());
    Spec::new(network, horizon).label_type("y", 1.0)
}

pub(crate) fn learner(node: &str, variances: &[f64]) -> Learner {
    Learner::new(node, "y", Prior::diagonal(variances).unwrap())
}

pub(crate) fn solve(spec: Spec) -> Plan {
    Solver::new().solve(&spec.build().unwrap()).unwrap()
}

/// Sources and learners at random nodes, which may coincide, competing for two types.
pub(crate) fn random_spec(topology: &str, seed: u64) -> Spec {
    let mut network = Topology::named(topology, seed)
        .unwrap()
        .to_network(Capacities::new().default_capacity(1.0))
        .unwrap();
    let (mut rng, nodes) = (rng(seed), network.nodes().len());
    for link in network.links() {
        network.set_capacity(link, rng.random_range(-0.3_f64..4.0).max(0.0)).unwrap();
    }
    let mut spec = Spec::new(network, 8.0).label_type("t0", 0.5).label_type("t1", 2.0);
    spec.max_utilization = 0.9;
    for i in 0..4 {
        spec = spec.experiment(&format!("x{i}"), &[(); 3].map(|()| rng.random_range(-1.0..1.0)));
    }
    for i in 0..4 {
        let (from, to, kind) = (
            rng.random_range(0..nodes / 2),
            rng.random_range(nodes / 3..nodes),
            format!("t{}", i % 2),
        );
        let rates = Vec::from_iter((0..4).map(|_| rng.random_range(-0.5_f64..2.0).max(0.0)));
        let prior = Prior::diagonal(&[(); 3].map(|()| rng.random_range(0.1..5.0))).unwrap();
        spec =
            spec.source(Source::new(&format!("n{from}"), &kind, rates).with_name(&format!("s{i}")));
        spec = spec.learner(
            Learner::new(&format!("n{to}"), &kind, prior)
                .with_name(&format!("l{i}"))
                .with_weight(rng.random_range(0.5..2.0)),
        );
    }
    spec
}

/// Every algorithm, with few steps.
pub(crate) fn algorithms() -> [Box<dyn Algorithm + Send>; 5] {
    let (mut fw, mut pga) = (FrankWolfe::default(), ProjectedGradient::default());
    (fw.iterations, pga.iterations) = (10, 10);
    [
        Box::new(Newton::default()),
        Box::new(fw),
        Box::new(pga),
        Box::new(MaxSum::default()),
        Box::new(MaxAlpha::default()),
    ]
}

/// The rate of one experiment at one learner.
pub(crate) fn rate(plan: &Plan, learner: &str, experiment: &str) -> f64 {
    let parts = plan
        .routes
        .iter()
        .filter(|route| route.learner == learner)
        .flat_map(|route| &route.experiments);
    parts.filter(|(name, _)| name == experiment).map(|(_, rate)| rate).sum()
}

pub(crate) fn rate_from(plan: &Plan, source: &str) -> f64 {
    plan.routes.iter().filter(|route| route.source == source).map(|route| route.rate).sum()
}

/// Checks the routes against the description, without the product's own audit.
pub(crate) fn assert_feasible(problem: &Problem, plan: &Plan) {
    let (spec, network) = (problem.spec(), &problem.spec().network);
    let (mut loads, mut sent, mut spent) =
        (HashMap::<_, f64>::new(), HashMap::<_, f64>::new(), 0.0);
    let is_endpoint = |node: &String| {
        spec.sources.iter().any(|s| s.node == *node)
            || spec.learners.iter().any(|l| l.node == *node)
    };
    for route in &plan.routes {
        let source = spec.sources.iter().find(|source| source.name == route.source).unwrap();
        let learner = spec.learners.iter().find(|learner| learner.name == route.learner).unwrap();
        let (path, hops) = (&route.path, route.path.len() - 1);
        assert_eq!(
            (&path[0], &path[hops], &source.label_type),
            (&source.node, &learner.node, &learner.label_type)
        );
        assert!(spec.relay || !path[..hops].iter().skip(1).any(is_endpoint));
        assert!(spec.routing.max_hops.is_none_or(|most| hops <= most));
        for ends in path.windows(2) {
            let link = network
                .link(network.find(&ends[0]).unwrap(), network.find(&ends[1]).unwrap())
                .unwrap();
            *loads.entry(link).or_default() += route.rate;
            assert!(loads[&link] <= network.capacity(link) * spec.max_utilization * (1.0 + 1e-9));
        }
        for (name, rate) in &route.experiments {
            let experiment =
                spec.experiments.iter().position(|experiment| experiment.name == *name).unwrap();
            *sent.entry((&source.name, name)).or_default() += rate;
            assert!(
                *rate > 0.0
                    && sent[&(&source.name, name)]
                        <= source.supply.rate_of(experiment) * (1.0 + 1e-9)
            );
        }
        spent += route.rate * source.cost * spec.horizon;
    }
    assert!(spec.budget.is_none_or(|budget| spent <= budget * (1.0 + 1e-9)));
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected} to within {tolerance}"
    );
}

/// To five standard errors.
#[track_caller]
pub(crate) fn assert_estimates(found: Estimate, expected: f64) {
    assert_near(found.mean, expected, 5.0 * found.stderr + 1e-9);
}

/// `E f(n)` for a Poisson count with a mean under 700.
pub(crate) fn poisson_mean(mean: f64, f: impl Fn(f64) -> f64) -> f64 {
    let (mut sum, mut probability) = (0.0, (-mean).exp());
    for n in (0..(mean + 9.0 * mean.sqrt()) as u32 + 15).map(f64::from) {
        sum += probability * f(n);
        probability *= mean / (n + 1.0);
    }
    sum
}
