//! Noise, distributions, routing, costs and criteria, alone and together.

use edn_opt::{
    BoundKind, Criterion, Distribution, Error, Part, Plan, Route, Routing, Solver, Source, Spec,
    Status, Supply,
};

use crate::support::{
    algorithms, assert_estimates, assert_feasible, assert_near, learner, poisson_mean, random_spec,
    rate, rate_from, solve, spec,
};

/// Sources at `a` and `b` share a link of 3 to one learner of one coefficient.
fn rivals(a: Source, b: Source) -> Spec {
    spec(&[("a", "m", 9.0), ("b", "m", 9.0), ("m", "l", 3.0)], 10.0)
        .experiment("x", &[1.0])
        .source(a)
        .source(b)
        .learner(learner("l", &[1.0]))
}

#[test]
fn a_noisy_source_loses_its_share_to_a_quiet_one() {
    let plan = solve(rivals(
        Source::new("a", "y", 5.0).with_noise_variance(4.0),
        Source::new("b", "y", 2.0),
    ));
    assert_near(rate_from(&plan, "b/y"), 2.0, 1e-3);
    assert_near(rate_from(&plan, "a/y"), 1.0, 1e-3);
    assert_estimates(
        plan.utility,
        poisson_mean(10.0, |a| poisson_mean(20.0, |b| (a / 4.0 + b).ln_1p())),
    );
}

#[test]
fn a_distribution_competes_with_experiments() {
    // Features of ±2 tell four times as much as the experiment, and those of ±0.5 a quarter.
    for (size, share) in [(2.0, 2.0), (0.5, 0.0)] {
        let drawn = Supply::Drawn(Distribution::empirical(&[[size], [-size]]).unwrap(), 2.0);
        let plan = solve(rivals(Source::new("a", "y", drawn), Source::new("b", "y", 5.0)));
        assert_near(rate_from(&plan, "a/y"), share, 1e-3);
        assert_estimates(
            plan.utility,
            poisson_mean(10.0 * share, |a| {
                poisson_mean(30.0 - 10.0 * share, |b| (a * size * size + b).ln_1p())
            }),
        );
        assert!(
            plan.routes.iter().all(|route| route.experiments.is_empty() == (route.source == "a/y"))
        );
    }
}

#[test]
fn routing_limits_shrink_the_problem_and_its_bound() {
    // Paths of one, two and three links, with capacities 1, 2 and 4.
    let links = [
        ("s", "l", 1.0),
        ("s", "a", 2.0),
        ("a", "l", 2.0),
        ("s", "b", 4.0),
        ("b", "c", 4.0),
        ("c", "l", 4.0),
    ];
    let with = |limit: &dyn Fn(&mut Routing)| {
        let mut spec = spec(&links, 5.0)
            .experiment("x", &[1.0])
            .source(Source::new("s", "y", 20.0))
            .learner(learner("l", &[1.0]));
        limit(&mut spec.routing);
        spec.build()
    };
    let path = |nodes: &str| Some(vec![nodes.split(' ').map(String::from).collect()]);
    let long_way =
        Plan::from_routes(vec![Route::new("s/y", "l/y", &["s", "b", "c", "l"], &[("x", 1.0)])]);
    for (problem, most) in [
        (with(&|_| {}), 7.0),
        (with(&|routing| routing.k_shortest = Some(2)), 3.0),
        (with(&|routing| routing.max_hops = Some(1)), 1.0),
        (with(&|routing| (routing.k_shortest, routing.max_hops) = (Some(3), Some(2))), 3.0),
        (with(&|routing| routing.paths = path("s b c l")), 4.0),
    ] {
        let problem = problem.unwrap();
        let (plan, optimum) =
            (Solver::new().solve(&problem).unwrap(), poisson_mean(5.0 * most, f64::ln_1p));
        assert_near(plan.learners[0].rate, most, 1e-3);
        assert_near(plan.bound.unwrap().upper, optimum, 1e-3 * optimum + 8.0 * plan.utility.stderr);
        assert_eq!(
            Solver::new().evaluate(&problem, &long_way).unwrap().violations.is_empty(),
            most >= 4.0
        );
    }
    let refused = |limit: &dyn Fn(&mut Routing)| match with(limit) {
        Err(Error::Invalid { part, .. }) => part,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        refused(&|routing| (routing.k_shortest, routing.paths) = (Some(1), path("s l"))),
        Part::Routing
    );
    assert_eq!(refused(&|routing| routing.paths = path("s c l")), Part::Path(0));
    assert_eq!(
        refused(&|routing| (routing.max_hops, routing.paths) = (Some(1), path("s a l"))),
        Part::Path(0)
    );
}

#[test]
fn a_budget_buys_the_cheap_samples_first() {
    let mut spec = rivals(
        Source::new("a", "y", 1.0).with_cost(1.0),
        Source::new("b", "y", 5.0).with_cost(4.0),
    );
    spec.budget = Some(50.0);
    let plan = solve(spec);
    assert_near(rate_from(&plan, "a/y"), 1.0, 1e-3);
    assert_near(plan.cost.unwrap().spent, 50.0, 1e-2);
    // One more unit buys a quarter of a sample beyond the twenty.
    assert_near(
        plan.cost.unwrap().budget_price,
        poisson_mean(20.0, |n| (1.0 / (1.0 + n)).ln_1p()) / 4.0,
        1e-5,
    );
}

#[test]
fn a_price_stops_the_rate_where_the_slope_meets_it() {
    for supply in [5.0, 1e9] {
        let priced = |price| {
            let mut spec = spec(&[("s", "l", supply)], 10.0)
                .experiment("x", &[1.0])
                .learner(learner("l", &[1.0]));
            spec.cost_price = price;
            solve(spec.source(Source::new("s", "y", supply).with_cost(2.0)))
        };
        let plan = priced(poisson_mean(12.0, |n| (1.0 / (1.0 + n)).ln_1p()) / 2.0);
        assert_eq!(plan.status, Status::Converged);
        assert_near(plan.learners[0].rate, 1.2, 0.01);
        // Even the first sample, worth log 2, is too dear.
        assert!(priced(0.4).routes.is_empty());
    }
}

#[test]
fn each_criterion_finds_its_classical_design() {
    for (criterion, middle) in [(Criterion::D, 1.0 / 3.0), (Criterion::A, 0.5), (Criterion::E, 0.6)]
    {
        let mut spec = spec(&[("s", "l", 1.0)], 1e5)
            .source(Source::new("s", "y", 1.0))
            .learner(learner("l", &[10.0; 3]).with_criterion(criterion));
        for t in (-5..=5).map(|i| f64::from(i) / 5.0) {
            spec = spec.experiment(&t.to_string(), &[1.0, t, t * t]);
        }
        let plan = solve(spec);
        for (t, weight) in
            [("-1", (1.0 - middle) / 2.0), ("0", middle), ("1", (1.0 - middle) / 2.0)]
        {
            assert_near(rate(&plan, "l/y", t), weight, 3e-3);
        }
        let expected = if criterion == Criterion::D {
            (BoundKind::Tangent, Status::Converged)
        } else {
            (BoundKind::Jensen, Status::Stationary)
        };
        assert_eq!((plan.bound.unwrap().kind, plan.status), expected);
    }
}

#[test]
fn e_optimality_balances_tied_variances() {
    // The variances are 1/m and 1/(4n), so the optimum sits on their tie, at m = 4n.
    let spec = spec(&[("s", "l", 1.0)], 1e5)
        .experiment("u", &[1.0, 0.0])
        .experiment("v", &[0.0, 2.0])
        .source(Source::new("s", "y", 1.0));
    let problem =
        spec.learner(learner("l", &[1.0; 2]).with_criterion(Criterion::E)).build().unwrap();
    assert_near(rate(&Solver::new().solve(&problem).unwrap(), "l/y", "u"), 0.8, 0.01);
    assert_near(
        rate(&Solver::new().solve_with(&problem, algorithms()[1].as_mut()).unwrap(), "l/y", "u"),
        0.8,
        0.11,
    );
}

#[test]
fn jensens_bound_is_the_criterion_at_the_best_mean_counts() {
    let mut spec = rivals(Source::new("a", "y", 5.0), Source::new("b", "y", 0.0));
    (spec.horizon, spec.learners[0].criterion) = (1.0, Criterion::A);
    let plan = solve(spec);
    assert_estimates(plan.utility, poisson_mean(3.0, |n| n / (1.0 + n)));
    assert_near(plan.bound.unwrap().upper, 0.75, 1e-3);
}

#[test]
fn the_extensions_combine() {
    for seed in 0..3 {
        let mut spec = random_spec("grid:3,4", seed);
        spec.sources[0].supply =
            Supply::Drawn(Distribution::gaussian(&[1.0, 0.0, 0.0], &[0.0, 1.0, 0.5]).unwrap(), 3.0);
        (spec.sources[1].noise_variance, spec.sources[0].cost, spec.sources[3].cost) =
            (Some(0.3), 1.0, 2.0);
        (spec.budget, spec.cost_price, spec.routing.k_shortest) = (Some(30.0), 0.005, Some(3));
        (spec.learners[0].criterion, spec.learners[1].criterion) = (Criterion::A, Criterion::E);
        let (problem, mut owned) = (spec.build().unwrap(), algorithms());
        let plans = Solver::new()
            .gap(1e-2)
            .compare(&problem, &mut owned.each_mut().map(|algorithm| algorithm.as_mut() as _))
            .unwrap();
        let net = |plan: &Plan| plan.cost.unwrap().net_utility;
        for plan in &plans {
            assert_feasible(&problem, plan);
            let least = net(plan) - 5.0 * plan.utility.stderr;
            assert!(
                least <= 1.001 * net(&plans[0]),
                "{} beats Newton: {least}, {}",
                plan.algorithm,
                net(&plans[0])
            );
            assert!(least <= plan.bound.unwrap().upper);
        }
    }
}
