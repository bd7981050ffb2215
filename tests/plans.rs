//! What holds of every plan, whichever algorithm made it and however its search ended.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use edn_benches::{on_threads, problem};
use edn_opt::algorithm::FrankWolfe;
use edn_opt::{Action, Plan, Problem, Route, Solver, Source, Status, Violation, forwarding_tables};

use crate::support::{
    algorithms, assert_feasible, assert_near, learner, random_spec, rate, solve, spec,
};

/// Random problems with every mix of relaying, limits on routing, and budgets.
fn varied(seed: u64) -> Problem {
    let mut spec = random_spec(["er:12,0.3", "dag:4,3,0.6", "grid:3,4"][seed as usize % 3], seed);
    spec.relay = seed.is_multiple_of(2);
    spec.routing.max_hops = (seed % 5 == 1).then_some(3);
    spec.routing.k_shortest = (seed % 7 < 2).then_some(2);
    if seed % 4 == 1 {
        (spec.sources[0].cost, spec.sources[1].cost, spec.budget) = (1.0, 3.0, Some(20.0));
    }
    spec.build().unwrap()
}

#[test]
fn every_plan_is_feasible_and_none_beats_newtons_bound() {
    for problem in (0..30).map(varied) {
        let plans = algorithms()
            .map(|mut algorithm| Solver::new().solve_with(&problem, algorithm.as_mut()).unwrap());
        let bound = plans[0].bound.unwrap();
        assert!(plans[0].status == Status::Converged && bound.gap <= 1e-3);
        for plan in &plans {
            assert_feasible(&problem, plan);
            assert!(plan.utility.mean <= bound.upper + 5.0 * plan.utility.stderr);
            assert_tables_deliver(&problem, plan);
        }
    }
}

/// Follows each stream's whole supply through the probabilities alone.
fn assert_tables_deliver(problem: &Problem, plan: &Plan) {
    let (spec, mut delivered) = (problem.spec(), HashMap::<_, f64>::new());
    for table in forwarding_tables(problem, plan).unwrap() {
        let (source, experiment) = (&spec.sources[table.source], table.experiment.unwrap());
        let mut moving =
            vec![(vec![problem.source_node(table.source)], source.supply.rate_of(experiment))];
        while let Some((trail, rate)) = moving.pop() {
            for rule in table.rules.iter().filter(|rule| trail.last() == Some(&rule.node)) {
                match rule.action {
                    Action::Forward(link) => {
                        let next = spec.network.ends(link).1;
                        assert!(!trail.contains(&next), "a loop");
                        moving.push(([&trail[..], &[next]].concat(), rate * rule.probability));
                    }
                    Action::Deliver(learner) => {
                        *delivered.entry((learner, experiment)).or_default() +=
                            rate * rule.probability
                    }
                    _ => assert_eq!(trail.len(), 1),
                }
            }
        }
    }
    for (l, learner) in spec.learners.iter().enumerate() {
        for (x, experiment) in spec.experiments.iter().enumerate() {
            assert_near(
                delivered.get(&(l, x)).copied().unwrap_or(0.0),
                rate(plan, &learner.name, &experiment.name),
                1e-9,
            );
        }
    }
}

#[test]
fn routes_that_cross_give_tables_without_a_loop() {
    let links = [("s", "a"), ("s", "b"), ("a", "b"), ("b", "a"), ("a", "l"), ("b", "l")]
        .map(|(from, to)| (from, to, 9.0));
    let problem = spec(&links, 1.0)
        .experiment("x", &[1.0])
        .source(Source::new("s", "y", 4.0))
        .learner(learner("l", &[1.0]))
        .build()
        .unwrap();
    let route = |path: [&str; 4], rate| Route::new("s/y", "l/y", &path, &[("x", rate)]);
    assert_tables_deliver(
        &problem,
        &Plan::from_routes(vec![
            route(["s", "a", "b", "l"], 1.0),
            route(["s", "b", "a", "l"], 2.0),
        ]),
    );
}

#[test]
fn the_bytes_are_the_same_at_any_thread_count() {
    for problem in [problem("geant", |_| {}), varied(1)] {
        let bytes = |threads| {
            let plan = |mut algorithm: Box<dyn edn_opt::Algorithm + Send>| {
                Solver::new().solve_with(&problem, algorithm.as_mut()).unwrap()
            };
            on_threads(threads, || serde_json::to_string(&algorithms().map(plan)).unwrap())
        };
        assert!(bytes(1) == bytes(2) && bytes(1) == bytes(5));
    }
}

#[test]
fn cubic_regression_gets_its_four_classical_points() {
    let inner = 0.2_f64.sqrt();
    let mut spec = spec(&[("s", "l", 4.0)], 1000.0)
        .source(Source::new("s", "y", 4.0))
        .learner(learner("l", &[100.0; 4]));
    for t in (-10..=10).map(|i| f64::from(i) / 10.0).chain([-inner, inner]) {
        spec = spec.experiment(&format!("{t:.3}"), &[1.0, t, t * t, t * t * t]);
    }
    let plan = Solver::new().gap(1e-6).solve(&spec.build().unwrap()).unwrap();
    assert!(plan.bound.unwrap().gap <= 1e-6 && plan.routes[0].experiments.len() == 4);
    ["-1.000", "-0.447", "0.447", "1.000"]
        .iter()
        .for_each(|t| assert_near(rate(&plan, "l/y", t), 1.0, 1e-3));
    // At large counts the utility is 4·log(capacity) and a constant.
    assert_near(plan.links[0].price, 1.0, 2e-3);
}

#[test]
fn routes_are_short_and_leave_no_dust() {
    // Only the last link binds, so every detour is as good as the direct way.
    let links = [
        ("s", "m", 9.0),
        ("s", "a", 9.0),
        ("a", "m", 9.0),
        ("a", "b", 9.0),
        ("b", "m", 9.0),
        ("m", "l", 2.0),
    ];
    let plan = solve(
        spec(&links, 10.0)
            .experiment("x", &[1.0])
            .source(Source::new("s", "y", 5.0))
            .learner(learner("l", &[1.0])),
    );
    assert_eq!(Vec::from_iter(plan.routes.iter().map(|route| route.path.join(" "))), ["s m l"]);

    let plan = Solver::new().solve(&problem("er", |_| {})).unwrap();
    let parts = Vec::from_iter(
        plan.routes.iter().flat_map(|route| &route.experiments).map(|(_, rate)| *rate),
    );
    // A vertex has no more nonzero rates than it has binding limits: here 100 channels, and some links and streams.
    assert!(parts.len() < 300 && parts.iter().all(|&rate| rate > 1e-3));
}

#[test]
fn units_do_not_matter() {
    let utilities = [1e-9, 1.0, 1e12].map(|unit| {
        let spec = spec(&[("s", "l", 3.0 * unit)], 10.0 / unit)
            .experiment("u", &[1.0, 0.0])
            .experiment("v", &[0.5, 1.0]);
        solve(spec.source(Source::new("s", "y", 2.0 * unit)).learner(learner("l", &[1.0, 9.0])))
            .utility
    });
    utilities
        .iter()
        .for_each(|utility| crate::support::assert_estimates(*utility, utilities[1].mean));
    // A supply or a link that is all but boundless changes nothing.
    for (supply, capacity) in [(1e12, 3.0), (3.0, 1e12)] {
        let plan = solve(
            spec(&[("s", "l", capacity)], 1.0)
                .experiment("x", &[1.0])
                .source(Source::new("s", "y", supply))
                .learner(learner("l", &[1.0])),
        );
        assert!(plan.status == Status::Converged && (plan.learners[0].rate - 3.0).abs() < 1e-3);
    }
}

#[test]
fn many_experiments_are_certified_from_a_small_working_set() {
    let problem =
        problem("geant", |scenario| (scenario.experiments, scenario.features) = (1500, 9));
    let plan = Solver::new().solve(&problem).unwrap();
    assert_feasible(&problem, &plan);
    assert!(
        plan.status == Status::Converged
            && plan.routes.iter().map(|route| route.experiments.len()).sum::<usize>() < 150
    );
}

#[test]
fn an_early_end_still_gives_a_certified_plan() {
    let problem = problem("abilene", |_| {});
    let best = Solver::new().solve(&problem).unwrap();
    let hurried = Solver::new().time_limit(Duration::ZERO).solve(&problem).unwrap();
    let (flag, mut steps) = (Arc::new(AtomicBool::new(false)), Vec::new());
    let solver = Solver::new().cancel_on(Arc::clone(&flag)).on_progress(|progress| {
        steps.push(progress.steps);
        flag.store(progress.steps == 20, Ordering::Relaxed);
    });
    let cancelled = { solver }.solve_with(&problem, &mut FrankWolfe::default()).unwrap();
    assert_eq!(
        (hurried.status, cancelled.status, steps),
        (Status::TimeLimit, Status::Cancelled, Vec::from_iter(1..=20))
    );
    for plan in [hurried, cancelled] {
        assert_feasible(&problem, &plan);
        assert!(
            plan.utility.mean > 0.85 * best.utility.mean
                && plan.bound.unwrap().upper > best.utility.mean
        );
    }
}

#[test]
fn a_learner_out_of_reach_gets_zero() {
    let alone = || {
        spec(&[("l", "s", 1.0)], 1.0)
            .experiment("x", &[1.0])
            .source(Source::new("s", "y", 2.0))
            .learner(learner("l", &[1.0]))
    };
    for mut algorithm in algorithms() {
        let plan = Solver::new().solve_with(&alone().build().unwrap(), algorithm.as_mut()).unwrap();
        assert!(
            plan.routes.is_empty() && plan.utility.mean == 0.0 && plan.bound.unwrap().gap == 0.0
        );
    }
    let plan = solve(alone().learner(learner("s", &[1.0])));
    assert_eq!((plan.learners[0].rate, plan.routes[0].path.len()), (0.0, 1));
    assert_near(plan.learners[1].rate, 2.0, 1e-4);
}

#[test]
fn an_audit_lists_what_a_plan_breaks() {
    let mut spec = spec(&[("s", "l", 1.0)], 1.0)
        .experiment("x", &[1.0])
        .source(Source::new("s", "y", 2.0).with_cost(1.0))
        .learner(learner("l", &[1.0]));
    spec.budget = Some(2.5);
    let plan = Plan::from_routes(vec![
        Route::new("s/y", "l/y", &["s", "l"], &[("x", 3.0)]),
        Route::new("s/y", "l/y", &["l", "s"], &[("x", 1.0)]),
    ]);
    let violations = Solver::new().evaluate(&spec.build().unwrap(), &plan).unwrap().violations;
    assert!(matches!(
        violations[..],
        [
            Violation::Route { index: 1, .. },
            Violation::Link { .. },
            Violation::Supply { .. },
            Violation::Budget { .. }
        ]
    ));
}
