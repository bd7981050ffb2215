//! Multicast, against known optima and a programme over every tree.

use edn_benches::{path_oracle, random_gains, tree_programme};
use edn_graph::{Capacities, Topology};
use edn_opt::{
    Action, Distribution, Plan, Problem, Route, Solver, Source, Spec, Supply, forwarding_tables,
};
use edn_sim::Simulation;
use rand::RngExt;

use crate::support::{
    algorithms, assert_estimates, assert_feasible, assert_near, learner, poisson_mean, random_spec,
    rng, solve, spec,
};

fn butterfly() -> Spec {
    let links = ["sa", "sb", "ax", "by", "ac", "bc", "cd", "dx", "dy"]
        .map(|ends| (&ends[..1], &ends[1..], 1.0));
    let mut spec = spec(&links, 10.0)
        .experiment("e", &[1.0])
        .source(Source::new("s", "y", 10.0).with_cost(1.0))
        .learner(learner("x", &[1.0]))
        .learner(learner("y", &[1.0]));
    spec.multicast = true;
    spec
}

/// Six nodes with about half of all links, two sources and three learners of one type.
fn small_problem(seed: u64) -> Spec {
    let mut rng = rng(seed);
    let mut spec = spec(&[], 1.0).experiment("u", &[1.0, 0.0]).experiment("v", &[0.0, 1.0]);
    let names = ["0", "1", "2", "3", "4", "5"];
    for from in names {
        spec.network.add_node(from);
        for to in names.into_iter().filter(|&to| to != from) {
            if rng.random_bool(0.45) {
                spec.network.add_link(from, to, rng.random_range(0.5..2.0)).unwrap();
            }
        }
    }
    for node in ["0", "1"] {
        spec = spec.source(Source::new(node, "y", vec![rng.random_range(0.2..2.0), 3.0]));
    }
    for place in 0..3 {
        let node = names[rng.random_range(1..6)];
        spec = spec.learner(learner(node, &[1.0; 2]).with_name(&format!("l{place}")));
    }
    spec.multicast = true;
    spec
}

#[test]
fn the_butterfly_gives_each_learner_one_and_a_half_and_pays_for_each_sample_once() {
    let plan = solve(butterfly());
    plan.learners.iter().for_each(|learner| assert_near(learner.rate, 1.5, 1e-4));
    assert_estimates(plan.utility, 2.0 * poisson_mean(15.0, f64::ln_1p));
    assert!(plan.cost.unwrap().spent <= 20.0 + 1e-6, "the source sends 2 at most");
}

#[test]
fn the_oracle_matches_a_programme_over_every_tree() {
    let mut copying_paid = 0;
    for seed in 0..60 {
        let mut spec = small_problem(seed);
        match seed % 4 {
            1 => spec.relay = false,
            2 => spec.routing.max_hops = Some(2),
            // So many paths that every one is listed.
            3 => spec.routing.k_shortest = Some(100),
            _ => {}
        }
        let problem = spec.clone().build().unwrap();
        let gains = random_gains(&problem, seed);
        let expected = tree_programme(&problem, &gains);
        assert_near(path_oracle(&problem, &gains).0, expected, 1e-4 * (1.0 + expected));
        spec.multicast = false;
        copying_paid +=
            usize::from(expected > 1.01 * path_oracle(&spec.build().unwrap(), &gains).0);
    }
    assert!(copying_paid > 30, "only {copying_paid} cases gain by copying");
}

#[test]
fn it_is_never_worse_than_unicast_and_the_same_with_one_learner_of_each_type() {
    for seed in 0..10 {
        let mut spec = random_spec("grid:3,4", seed);
        let [multicast, unicast] = Solver::new()
            .with_and_without_multicast(&spec.clone().build().unwrap())
            .unwrap()
            .unwrap();
        let noise = 5.0 * multicast.utility.stderr.hypot(unicast.utility.stderr);
        assert!(multicast.utility.mean >= 0.999 * unicast.utility.mean - noise, "seed {seed}");
        assert!(multicast.bound.unwrap().gap <= 1e-3, "seed {seed}");

        spec.learners.truncate(2);
        let unicast = solve(spec.clone());
        spec.multicast = true;
        assert_eq!(solve(spec), unicast);
    }
}

#[test]
fn every_algorithm_gives_feasible_trees_under_every_rule() {
    let variants: [fn(&mut Spec); 5] = [
        |spec| spec.relay = false,
        |spec| spec.budget = Some(15.0),
        |spec| spec.cost_price = 0.05,
        |spec| spec.routing.k_shortest = Some(2),
        |spec| {
            spec.sources[0].supply =
                Supply::Drawn(Distribution::gaussian(&[0.0; 3], &[1.0; 3]).unwrap(), 3.0)
        },
    ];
    for (seed, vary) in (0..).zip(variants) {
        let mut spec = random_spec("grid:3,4", seed);
        spec.multicast = true;
        spec.sources.iter_mut().for_each(|source| source.cost = 1.0);
        vary(&mut spec);
        let problem = spec.build().unwrap();
        let upper = Solver::new().solve(&problem).unwrap().bound.unwrap().upper;
        for mut algorithm in algorithms() {
            let plan = Solver::new().solve_with(&problem, algorithm.as_mut()).unwrap();
            assert_feasible(&problem, &plan);
            assert_eq!(Solver::new().evaluate(&problem, &plan).unwrap().violations, []);
            assert!(plan.cost.unwrap().net_utility <= upper + 5.0 * plan.utility.stderr);
        }
    }
}

/// Sixteen learners are too many for a table. Each has a link of its own, behind a trunk that carries
/// three times as much, so the optimum fills every one of those.
#[test]
fn greedy_trees_reach_a_known_optimum_and_their_bound_holds() {
    for max_hops in [None, Some(3)] {
        let mut spec = spec(&[("s", "hub", 3.0)], 10.0)
            .experiment("e", &[1.0])
            .source(Source::new("s", "y", 9.0));
        for place in 0..16 {
            let (branch, leaf) = (format!("b{}", place / 4), format!("l{place}"));
            spec.network.add_link("hub", &branch, 0.5).unwrap();
            spec.network.add_link(&branch, &leaf, 1.0 + f64::from(place % 4) / 2.0).unwrap();
            spec = spec.learner(learner(&leaf, &[1.0]));
        }
        spec.multicast = true;
        spec.routing.max_hops = max_hops;
        let problem = spec.build().unwrap();
        let plan = Solver::new().solve(&problem).unwrap();
        assert_feasible(&problem, &plan);
        let utility = |rate: f64| poisson_mean(10.0 * rate, f64::ln_1p);
        let optimum = 4.0 * [1.0, 1.5, 2.0, 2.0].map(utility).iter().sum::<f64>();
        let exact: f64 = plan.learners.iter().map(|learner| utility(learner.rate)).sum();
        assert!(
            exact >= 0.999 * optimum && plan.bound.unwrap().upper >= optimum,
            "{exact} of {optimum}"
        );
    }
}

/// Fourteen learners are too many for exact trees, and on a grid both rules bind.
#[test]
fn greedy_trees_under_a_routing_rule_come_within_two_percent_of_their_bound() {
    let rules: [fn(&mut Spec); 2] =
        [|spec| spec.routing.k_shortest = Some(3), |spec| spec.routing.max_hops = Some(6)];
    for (seed, rule) in (0..).zip(rules) {
        let mut rng = rng(seed);
        let mut spec = spec(&[], 10.0).experiment("u", &[1.0, 0.0]).experiment("v", &[0.0, 1.0]);
        let grid = Topology::named("grid:6,6", seed).unwrap();
        spec.network = grid.to_network(Capacities::new().default_capacity(1.0)).unwrap();
        for link in spec.network.links() {
            spec.network.set_capacity(link, rng.random_range(1.0..4.0)).unwrap();
        }
        for node in ["n2", "n18", "n28"] {
            spec = spec.source(Source::new(node, "y", rng.random_range(1.0..5.0)));
        }
        for place in 0..14 {
            let variances = [(); 2].map(|()| rng.random_range(0.05..1.0));
            spec = spec.learner(learner(&format!("n{}", 5 * place % 36), &variances));
        }
        spec.multicast = true;
        rule(&mut spec);
        let problem = spec.build().unwrap();
        let plan = Solver::new().solve(&problem).unwrap();
        assert_feasible(&problem, &plan);
        let gap = plan.bound.unwrap().gap;
        assert!(gap <= 0.02, "rule {seed} leaves a gap of {gap}");
    }
}

fn tree_route(tree: i64, learner: &str, path: &str, rate: f64) -> Route {
    let nodes: Vec<&str> = path.split(' ').collect();
    let mut route = Route::new("s/y", &format!("{learner}/y"), &nodes, &[("e", rate)]);
    route.tree = Some(tree);
    route
}

fn violations(problem: &Problem, second: Route) -> Vec<String> {
    let plan = Plan::from_routes(vec![tree_route(7, "x", "s a c d x", 1.0), second]);
    Solver::new()
        .evaluate(problem, &plan)
        .unwrap()
        .violations
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn an_audit_counts_a_tree_once_and_says_what_spoils_one() {
    let problem = butterfly().build().unwrap();
    assert_eq!(violations(&problem, tree_route(7, "y", "s a c d y", 1.0)), [""; 0]);
    for (second, says) in [
        (tree_route(8, "y", "s a c d y", 1.0), "over its limit"),
        (tree_route(7, "y", "s b c d y", 1.0), "by another link"),
        (tree_route(7, "y", "s b y", 0.5), "other rates"),
        (tree_route(7, "x", "s a c d x", 1.0), "reaches `x/y` already"),
    ] {
        let found = violations(&problem, second);
        assert!(found[0].contains(says), "{found:?}");
    }
    let mut unicast = butterfly();
    unicast.multicast = false;
    assert!(
        violations(&unicast.build().unwrap(), tree_route(7, "y", "s b y", 1.0))[0]
            .contains("multicast = true")
    );
}

#[test]
fn a_trees_table_copies_where_it_forks() {
    let problem = butterfly().build().unwrap();
    let plan = Plan::from_routes(vec![
        tree_route(7, "x", "s a c d x", 1.0),
        tree_route(7, "y", "s a c d y", 1.0),
    ]);
    let tables = forwarding_tables(&problem, &plan).unwrap();
    assert!(tables[0].rules.iter().map(|rule| rule.action).eq([Action::Drop, Action::Label(7)]));
    let copying = tables[1].rules.iter().filter(|rule| matches!(rule.action, Action::Copy(_)));
    assert!(copying.map(|rule| problem.spec().network.name(rule.node)).eq(["d", "d"]));
}

#[test]
fn the_simulator_realises_the_utility_the_loads_and_the_delay() {
    let mut spec = butterfly();
    spec.max_utilization = 0.8;
    spec.horizon = 200.0;
    let problem = spec.build().unwrap();
    let plan = Solver::new().solve(&problem).unwrap();
    assert!(plan.tree_count() > 0);
    let outcome = Simulation::new().runs(200).run(&problem, &plan).unwrap();
    assert_estimates(outcome.utility, 2.0 * poisson_mean(240.0, f64::ln_1p));
    for link in &outcome.links {
        let planned =
            plan.links.iter().find(|planned| planned.from == link.from && planned.to == link.to);
        assert_estimates(link.load.realised, planned.unwrap().load);
    }
    assert_estimates(outcome.delay.unwrap(), outcome.predicted_delay.unwrap());
}
