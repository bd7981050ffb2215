//! Small problems, and plain readings of plans.

use std::collections::{HashMap, HashSet};

use edn_graph::{Capacities, Topology};
use edn_opt::algorithm::{Distributed, FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient};
use edn_opt::{
    Algorithm, Distribution, Estimate, Learner, Network, Plan, Prior, Problem, Route, Solver,
    Source, Spec, Supply,
};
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
pub(crate) fn algorithms() -> [Box<dyn Algorithm + Send>; 6] {
    let (mut fw, mut pga) = (FrankWolfe::default(), ProjectedGradient::default());
    (fw.iterations, pga.iterations) = (10, 10);
    let mut distributed = Distributed::default();
    distributed.rounds = 20;
    [
        Box::new(Newton::default()),
        Box::new(fw),
        Box::new(pga),
        Box::new(MaxSum::default()),
        Box::new(MaxAlpha::default()),
        Box::new(distributed),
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
    senders(plan).filter(|route| route.source == source).map(|route| route.rate).sum()
}

/// Checks the routes against the description, without the product's own audit.
pub(crate) fn assert_feasible(problem: &Problem, plan: &Plan) {
    let spec = problem.spec();
    for route in &plan.routes {
        assert_path_allowed(spec, route);
    }
    assert_within_capacities(spec, plan);
    for source in &spec.sources {
        assert_within_supply(spec, source, plan);
    }
    assert_within_budget(spec, plan);
}

fn source_of<'a>(spec: &'a Spec, route: &Route) -> &'a Source {
    spec.sources.iter().find(|source| source.name == route.source).unwrap()
}

fn size_of(spec: &Spec, route: &Route) -> f64 {
    let source = source_of(spec, route);
    let label_type = spec.types.iter().find(|it| it.name == source.label_type).unwrap();
    source.size.unwrap_or(label_type.size)
}

fn assert_path_allowed(spec: &Spec, route: &Route) {
    let source = source_of(spec, route);
    let learner = spec.learners.iter().find(|learner| learner.name == route.learner).unwrap();
    let hops = route.path.len() - 1;
    assert_eq!(route.path[0], source.node);
    assert_eq!(route.path[hops], learner.node);
    assert_eq!(source.label_type, learner.label_type);

    let is_endpoint = |node: &String| {
        spec.sources.iter().any(|source| source.node == *node)
            || spec.learners.iter().any(|learner| learner.node == *node)
    };
    assert!(spec.relay || !route.path[..hops].iter().skip(1).any(is_endpoint));
    assert!(spec.routing.max_hops.is_none_or(|most| hops <= most));
}

/// The routes that send samples of their own: of those in one tree, only the first.
fn senders(plan: &Plan) -> impl Iterator<Item = &Route> + Clone {
    let mut seen = HashSet::new();
    plan.routes.iter().filter(move |route| route.tree.is_none_or(|tree| seen.insert(tree)))
}

fn assert_within_capacities(spec: &Spec, plan: &Plan) {
    let network = &spec.network;
    let mut loads = HashMap::<_, f64>::new();
    let mut parents = HashMap::new();
    for route in &plan.routes {
        for ends in route.path.windows(2) {
            if let Some(parent) =
                route.tree.and_then(|tree| parents.insert((tree, &ends[1]), &ends[0]))
            {
                assert!(spec.multicast && *parent == ends[0], "a tree enters a node by one link");
                continue;
            }
            let from = network.find(&ends[0]).unwrap();
            let to = network.find(&ends[1]).unwrap();
            let traffic = route.rate * size_of(spec, route);
            *loads.entry(network.link(from, to).unwrap()).or_default() += traffic;
        }
    }
    for (&link, &load) in &loads {
        assert_at_most(load, network.capacity(link) * spec.max_utilization, "capacity");
    }
    for limit in &spec.shared {
        let weighted_loads = limit.links.iter().map(|listed| {
            let [from, to] = [&listed.from, &listed.to].map(|name| network.find(name).unwrap());
            listed.factor * loads.get(&network.link(from, to).unwrap()).unwrap_or(&0.0)
        });
        assert_at_most(weighted_loads.sum(), limit.capacity * spec.max_utilization, "shared limit");
    }
}

/// A distribution has one rate for all its routes. Any other supply has one for each experiment.
fn assert_within_supply(spec: &Spec, source: &Source, plan: &Plan) {
    let routes = senders(plan).filter(|route| route.source == source.name);
    let experiment_rates = routes.flat_map(|route| &route.experiments);
    if let Supply::Drawn(_, supply) = source.supply {
        assert_eq!(experiment_rates.count(), 0, "a distribution has no experiments");
        assert_at_most(rate_from(plan, &source.name), supply, "supply");
        return;
    }
    let mut sent = vec![0.0; spec.experiments.len()];
    for (name, rate) in experiment_rates {
        assert!(*rate > 0.0);
        let experiment = spec.experiments.iter().position(|known| known.name == *name).unwrap();
        sent[experiment] += rate;
    }
    for (experiment, &rate) in sent.iter().enumerate() {
        assert_at_most(rate, source.supply.rate_of(experiment), "supply");
    }
}

fn assert_within_budget(spec: &Spec, plan: &Plan) {
    if let Some(budget) = spec.budget {
        let cost = |route: &Route| route.rate * source_of(spec, route).cost * spec.horizon;
        assert_at_most(senders(plan).map(cost).sum(), budget, "budget");
    }
}

#[track_caller]
fn assert_at_most(used: f64, limit: f64, what: &str) {
    /// The relative excess that summing in another order can explain.
    const ROUNDING: f64 = 1e-9;
    assert!(used <= limit * (1.0 + ROUNDING), "{used} is over the {what} of {limit}");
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

/// A plan that sends a distribution's whole supply of 2 down two links, each of which carries 1.5.
fn plan_that_exhausts_a_distribution() -> (Problem, Plan) {
    let distribution = Distribution::empirical(&[[1.0], [-1.0]]).unwrap();
    let spec = spec(&[("s", "a", 1.5), ("s", "b", 1.5)], 10.0)
        .source(Source::new("s", "y", Supply::Drawn(distribution, 2.0)))
        .learner(learner("a", &[1.0]))
        .learner(learner("b", &[1.0]));
    let problem = spec.build().unwrap();
    let plan = Solver::new().solve(&problem).unwrap();
    (problem, plan)
}

#[test]
fn the_whole_supply_of_a_distribution_is_feasible() {
    let (problem, plan) = plan_that_exhausts_a_distribution();
    assert_near(rate_from(&plan, "s/y"), 2.0, 1e-3);
    assert_feasible(&problem, &plan);
}

#[test]
#[should_panic(expected = "2.5 is over the supply of 2")]
fn routes_that_together_overdraw_a_distribution_are_not_feasible() {
    let (problem, mut plan) = plan_that_exhausts_a_distribution();
    for route in &mut plan.routes {
        route.rate = 1.25;
    }
    assert_feasible(&problem, &plan);
}
