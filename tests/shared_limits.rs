//! Sizes of samples, and limits that several links share.

use edn_opt::algorithm::MaxSum;
use edn_opt::{
    Adaptation, Change, Criterion, Event, Network, Plan, Prior, Problem, Route, SharedLimit,
    Solver, Source, Spec, Unit, Violation,
};
use edn_sim::{Service, Simulation};
use rand::RngExt;

use crate::support::{
    algorithms, assert_estimates, assert_feasible, assert_near, learner, random_spec, rate_from,
    rng, solve, spec,
};

const NO_LIMIT: f64 = Network::UNLIMITED;

/// At counts this large, a learner of one coefficient gains `log(rate × horizon)`, to a millionth.
const LONG_HORIZON: f64 = 1e7;

/// Adds a type with one source that has plenty, and one learner of one coefficient.
fn with_demand(spec: Spec, name: &str, [from, to]: [&str; 2], size: f64, weight: f64) -> Spec {
    let learner = edn_opt::Learner::new(to, name, Prior::diagonal(&[1.0]).unwrap());
    let source = Source::new(from, name, 1e3).with_name(name).with_size(size);
    spec.label_type(name, 1.0).source(source).learner(learner.with_weight(weight))
}

fn solve_closely(spec: Spec) -> Plan {
    Solver::new().gap(1e-7).solve(&spec.build().unwrap()).unwrap()
}

/// `log x + 3 log y` under `x + 2y ≤ 12` peaks at `x = 3` and `y = 4.5`, and has the slope `4/12` in the limit.
#[test]
fn a_half_duplex_link_is_divided_by_weight_and_factor() {
    let radio = SharedLimit::new("radio", 15.0).link("a", "b").link_with_factor("b", "a", 2.0);
    let mut spec = spec(&[("a", "b", NO_LIMIT), ("b", "a", NO_LIMIT)], LONG_HORIZON)
        .experiment("x", &[1.0])
        .shared_limit(radio);
    spec.max_utilization = 0.8;
    let spec = with_demand(spec, "up", ["a", "b"], 1.0, 1.0);
    let plan = solve_closely(with_demand(spec, "down", ["b", "a"], 1.0, 3.0));

    assert_near(rate_from(&plan, "up"), 3.0, 0.01);
    assert_near(rate_from(&plan, "down"), 4.5, 0.01);
    assert_near(plan.shared[0].load, 12.0, 1e-4);
    assert_near(plan.shared[0].price, 0.8 * 4.0 / 12.0, 1e-3);
    assert!(plan.links.iter().all(|link| link.price == 0.0));
}

/// `log x + log y` under `small·x + large·y ≤ capacity` gives each half of the bytes.
#[test]
fn two_types_behind_one_link_get_equal_bytes_however_their_sizes_differ() {
    for (small, large) in [(2.0, 5.0), (24.0, 3e3), (1.0, 1e6)] {
        let capacity = 400.0 * small;
        let spec = spec(&[("a", "b", capacity)], 100.0 * LONG_HORIZON).experiment("x", &[1.0]);
        let spec = with_demand(spec, "reading", ["a", "b"], small, 1.0);
        let spec = with_demand(spec, "picture", ["a", "b"], large, 1.0);
        let plan = solve_closely(spec);

        assert_near(rate_from(&plan, "reading") * small / capacity, 0.5, 2e-3);
        assert_near(rate_from(&plan, "picture") * large / capacity, 0.5, 2e-3);
        assert_near(plan.links[0].load / capacity, 1.0, 1e-5);
        assert_near(plan.links[0].price * capacity, 2.0, 1e-2);
    }
}

/// The tree uses the radio three times, with factors 1, 2 and 3, for samples of size 2.
#[test]
fn a_tree_pays_once_for_each_link_of_a_shared_limit() {
    let links = [("s", "hub", NO_LIMIT), ("hub", "a", NO_LIMIT), ("hub", "b", NO_LIMIT)];
    let radio = SharedLimit::new("radio", 24.0).link("s", "hub");
    let radio = radio.link_with_factor("hub", "a", 2.0).link_with_factor("hub", "b", 3.0);
    let mut spec = spec(&links, LONG_HORIZON)
        .shared_limit(radio)
        .experiment("x", &[1.0])
        .source(Source::new("s", "y", 9.0).with_size(2.0))
        .learner(learner("a", &[1.0]))
        .learner(learner("b", &[1.0]));
    spec.multicast = true;
    // With `x ≥ y`, the limit is `3x + 3y ≤ 12`.
    let plan = solve_closely(spec);
    plan.learners.iter().for_each(|learner| assert_near(learner.rate, 2.0, 0.01));
}

/// A random problem in which types and one source have sizes, and every third node has a radio. The seed chooses
/// multicast, a routing rule, costs and criteria.
fn random_radios(seed: u64) -> Spec {
    let mut spec = random_spec("grid:3,4", seed);
    let mut rng = rng(!seed);
    spec.types.iter_mut().for_each(|it| it.size = rng.random_range(0.2..5.0));
    spec.sources[0].size = Some(rng.random_range(0.2..5.0));
    for node in spec.network.nodes().step_by(3) {
        let mut radio =
            SharedLimit::new(spec.network.name(node), rng.random_range(-0.5_f64..6.0).max(0.0));
        for (from, to) in spec.network.links().map(|link| spec.network.ends(link)) {
            if from == node || to == node {
                let [from, to] = [from, to].map(|end| spec.network.name(end));
                radio = radio.link_with_factor(from, to, rng.random_range(0.5..3.0));
            }
        }
        spec.shared.push(radio);
    }
    spec.multicast = seed % 2 == 1;
    spec.routing.k_shortest = (seed % 3 == 1).then_some(3);
    spec.routing.max_hops = (seed % 3 == 2).then_some(4);
    if seed % 5 == 3 {
        spec.sources.iter_mut().for_each(|source| source.cost = rng.random_range(0.5..2.0));
        (spec.budget, spec.cost_price) = (Some(20.0), 0.01);
    }
    if seed % 5 == 4 {
        (spec.learners[0].criterion, spec.learners[1].criterion) = (Criterion::A, Criterion::E);
    }
    spec
}

#[test]
fn every_algorithm_keeps_to_shared_limits_and_none_passes_the_bound() {
    let mut priced = 0;
    for seed in 0..15 {
        let problem = random_radios(seed).build().unwrap();
        let best = Solver::new().solve(&problem).unwrap();
        priced += usize::from(best.shared.iter().any(|limit| limit.price > 0.0));
        for mut algorithm in algorithms() {
            let plan = Solver::new().solve_with(&problem, algorithm.as_mut()).unwrap();
            assert_feasible(&problem, &plan);
            let net_utility = plan.cost.map_or(plan.utility.mean, |cost| cost.net_utility);
            let upper = best.bound.unwrap().upper;
            assert!(
                net_utility <= upper + 5.0 * plan.utility.stderr,
                "seed {seed}, {}",
                plan.algorithm
            );
        }
    }
    assert!(priced >= 8, "shared limits bind in only {priced}");
}

/// The same problem, with every size and capacity this `multiple` of what it was.
fn in_other_units(mut spec: Spec, multiple: f64) -> Spec {
    for link in spec.network.links() {
        spec.network.set_capacity(link, multiple * spec.network.capacity(link)).unwrap();
    }
    spec.shared.iter_mut().for_each(|limit| limit.capacity *= multiple);
    spec.types.iter_mut().for_each(|label_type| label_type.size *= multiple);
    spec.sources.iter_mut().flat_map(|source| &mut source.size).for_each(|size| *size *= multiple);
    spec
}

/// A power of two changes no rounding, so any constant that had a unit would show.
#[test]
fn a_change_of_units_changes_no_route_of_any_algorithm() {
    for seed in 0..10 {
        let multiple = 2_f64.powi(if seed % 4 < 2 { 30 } else { -30 });
        let specs = [random_radios(seed), in_other_units(random_radios(seed), multiple)];
        let problems = specs.map(|spec| spec.build().unwrap());
        for mut algorithm in algorithms() {
            let [plan, other] = problems
                .each_ref()
                .map(|it| Solver::new().solve_with(it, algorithm.as_mut()).unwrap());
            assert_eq!(plan.routes, other.routes, "seed {seed}, {}", plan.algorithm);
            for (limit, other) in plan.shared.iter().zip(&other.shared) {
                assert_eq!(
                    (multiple * limit.load, limit.price),
                    (other.load, multiple * other.price)
                );
            }
        }
    }
}

#[test]
fn a_shared_limit_on_one_link_is_that_links_capacity() {
    for seed in 0..15 {
        let own = random_radios(seed);
        let mut moved = own.clone();
        let mut rng = rng(seed);
        for link in own.network.links() {
            let (from, to) = own.network.ends(link);
            let [from, to] = [from, to].map(|end| own.network.name(end));
            let factor = rng.random_range(0.1..10.0);
            let limit =
                SharedLimit::new(&format!("{from} {to}"), factor * own.network.capacity(link));
            moved.shared.push(limit.link_with_factor(from, to, factor));
            moved.network.set_capacity(link, NO_LIMIT).unwrap();
        }
        let problems = [own, moved].map(|spec| spec.build().unwrap());
        let plans = problems.each_ref().map(|problem| Solver::new().solve(problem).unwrap());

        // Each plan is feasible for the other problem. Where the utility is concave, it is as good there too.
        for (problem, plan) in problems.iter().zip(plans.iter().rev()) {
            assert_feasible(problem, plan);
        }
        if seed % 5 != 4 {
            let [one, other] = plans.map(|plan| (plan.bound.unwrap().upper, plan.utility.stderr));
            assert_near(one.0, other.0, 1e-3 * one.0 + 5.0 * one.1.hypot(other.1));
        }
        let [one, other] = problems.map(|problem| {
            let plan = Solver::new().solve_with(&problem, &mut MaxSum::default()).unwrap();
            plan.learners.iter().map(|learner| learner.rate).sum::<f64>()
        });
        assert_near(one, other, 1e-3 * one);
    }
}

/// Samples of sizes 1 and 3 cross a half-duplex link of capacity 10, one each way. The larger count twice.
fn two_way_traffic(rates: [f64; 2]) -> (Problem, Plan) {
    let radio = SharedLimit::new("radio", 10.0).link("a", "b").link_with_factor("b", "a", 2.0);
    let spec = spec(&[("a", "b", NO_LIMIT), ("b", "a", NO_LIMIT)], 500.0).experiment("x", &[1.0]);
    let spec = with_demand(spec.shared_limit(radio), "up", ["a", "b"], 1.0, 1.0);
    let problem = with_demand(spec, "down", ["b", "a"], 3.0, 1.0).build().unwrap();
    let routes = vec![
        Route::new("up", "b/up", &["a", "b"], &[("x", rates[0])]),
        Route::new("down", "a/down", &["b", "a"], &[("x", rates[1])]),
    ];
    (problem, Plan::from_routes(routes))
}

#[test]
fn a_plan_is_judged_by_the_sizes_that_it_was_made_for() {
    let (problem, mut plan) = two_way_traffic([5.0, 1.0]);
    let violations = |plan: &Plan| Solver::new().evaluate(&problem, plan).unwrap().violations;
    assert_eq!(
        violations(&plan),
        [Violation::Capacity {
            name: "radio".into(),
            load: 11.0,
            limit: 10.0,
            unit: Unit::default()
        }]
    );
    plan.sizes = vec![("down".into(), 2.5)];
    assert_eq!(violations(&plan), []);
    assert!(edn_opt::forwarding_tables(&problem, &plan).is_ok());

    assert_eq!(solve(problem.spec().clone()).sizes, [("up".into(), 1.0), ("down".into(), 3.0)]);
    assert_eq!(solve(random_spec("grid:3,4", 0)).sizes, []);
}

/// By Pollaczek and Khinchine, the wait is `Σ rate × E[service²] / 2(1 − ρ)`. Services take 0.1 and 0.6.
#[test]
fn a_shared_limit_is_one_queue_that_serves_each_sample_by_its_size() {
    let (problem, plan) = two_way_traffic([4.0, 0.5]);
    let utilisation = 4.0 * 0.1 + 0.5 * 0.6;
    let mean_squares = 4.0 * 0.01 + 0.5 * 0.36;
    for (service, square_over_mean_squared) in [(Service::Exponential, 2.0), (Service::Fixed, 1.0)]
    {
        let wait = square_over_mean_squared * mean_squares / (2.0 * (1.0 - utilisation));
        let delay = wait + utilisation / 4.5;
        let outcome = Simulation::new().runs(400).service(service).run(&problem, &plan).unwrap();
        assert_near(outcome.predicted_delay.unwrap(), delay, 1e-9);
        assert_estimates(outcome.delay.unwrap(), delay);
        assert_estimates(outcome.shared[0].busy, utilisation);
        assert_estimates(outcome.shared[0].load.realised, 7.0);
        assert_estimates(outcome.links[1].load.realised, 1.5);
    }
}

#[test]
fn the_protocol_follows_a_shared_limit_that_changes() {
    let (problem, _) = two_way_traffic([0.0; 2]);
    let change = |round, capacity| {
        Event::new(round, Change::SharedCapacity { name: "radio".into(), capacity })
    };
    let events = [change(60, 0.0), change(70, 40.0)];
    let course = Adaptation::default().run(&problem, &events, |_| {}).unwrap();

    assert!(
        course.recoveries.iter().all(|recovery| recovery.rounds.is_some()),
        "{:?}",
        course.recoveries
    );
    let [before, closed, after] = [58, 65, 160].map(|round| course.rounds[round]);
    assert_eq!((closed.utility, closed.optimum), (0.0, 0.0));
    // Each of two learners gets four times the samples, and has hundreds.
    assert_near(after.optimum - before.optimum, 2.0 * 4_f64.ln(), 0.02);
}
