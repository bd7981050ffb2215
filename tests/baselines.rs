//! The baselines, the projection, Frank–Wolfe's steps and Theorem 2, on cases solved by hand.

use edn_opt::algorithm::{FrankWolfe, MaxAlpha, MaxSum, ProjectedGradient, StepSize};
use edn_opt::{
    Algorithm, Error, Guarantee, Learner, Plan, Prior, Problem, Search, Solver, Source, Status,
    Tolerances,
};

use crate::support::{assert_near, learner, rate, spec};

/// A line a → b → c of unit links. The long flow crosses both, and a short flow crosses each.
fn parking_lot() -> Problem {
    let mut spec = spec(&[("a", "b", 1.0), ("b", "c", 1.0), ("far", "away", 500.0)], 1.0)
        .experiment("x", &[1.0]);
    for (kind, from, to) in
        [("long", "a", "c"), ("first", "a", "b"), ("second", "b", "c"), ("apart", "far", "away")]
    {
        spec = spec
            .label_type(kind, 1.0)
            .source(Source::new(from, kind, 900.0))
            .learner(Learner::new(to, kind, Prior::diagonal(&[1.0]).unwrap()));
    }
    spec.build().unwrap()
}

/// Three experiments with supplies 1, 5 and 5 share a link of 7.
fn one_link() -> Problem {
    let spec = spec(&[("s", "l", 7.0)], 2.0)
        .experiment("p", &[1.0])
        .experiment("q", &[2.0])
        .experiment("r", &[3.0]);
    spec.source(Source::new("s", "y", vec![1.0, 5.0, 5.0]))
        .learner(learner("l", &[1.0]))
        .build()
        .unwrap()
}

fn run(problem: &Problem, algorithm: &mut dyn Algorithm) -> Plan {
    Solver::new().solve_with(problem, algorithm).unwrap()
}

#[track_caller]
fn assert_rates(plan: &Plan, expected: [f64; 3]) {
    ["p", "q", "r"]
        .iter()
        .zip(expected)
        .for_each(|(x, expected)| assert_near(rate(plan, "l/y", x), expected, 2e-3));
}

#[test]
fn max_sum_starves_the_long_flow_and_spreads_evenly() {
    let plan = run(&parking_lot(), &mut MaxSum::default());
    plan.learners
        .iter()
        .zip([0.0, 1.0, 1.0, 500.0])
        .for_each(|(learner, rate)| assert_near(learner.rate, rate, 2e-3));
    assert_rates(&run(&one_link(), &mut MaxSum::default()), [1.0, 3.0, 3.0]);
}

#[test]
fn max_alpha_gives_the_long_flow_its_fair_share() {
    for alpha in [0.5, 1.0, 2.0, 5.0, 40.0] {
        let mut fair = MaxAlpha::default();
        fair.alpha = alpha;
        // long^−α = 2·short^−α, and long + short = 1.
        let long = 1.0 / (1.0 + 2_f64.powf(1.0 / alpha));
        let plan = run(&parking_lot(), &mut fair);
        plan.learners
            .iter()
            .zip([long, 1.0 - long, 1.0 - long, 500.0])
            .for_each(|(learner, rate)| assert_near(learner.rate, rate, 1e-3 * rate));
        assert_rates(&run(&one_link(), &mut fair), [1.0, 3.0, 3.0]);
    }
}

#[test]
fn the_projection_is_the_nearest_feasible_point() {
    struct Project([f64; 3]);
    impl Algorithm for Project {
        fn name(&self) -> &str {
            "project"
        }
        fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
            let flow = search.project(vec![self.0.into()], 0.0)?;
            search.set_flow(flow);
            Ok(Some(Status::Completed))
        }
    }
    for (target, nearest) in [
        ([0.5, 2.0, 3.0], [0.5, 2.0, 3.0]),
        ([9.0, -1.0, 6.0], [1.0, 0.0, 5.0]),
        ([0.5, 4.0, 5.0], [0.0, 3.0, 4.0]),
    ] {
        assert_rates(&run(&one_link(), &mut Project(target)), nearest);
    }
}

#[test]
fn first_steps_follow_the_gradient_at_zero() {
    // It is T·log(1 + x²), so the best vertex takes all of r and fills the link with q.
    let mut fw = FrankWolfe::default();
    (fw.iterations, fw.step_size) = (1, Some(0.25));
    assert_rates(&run(&one_link(), &mut fw), [0.0, 0.5, 1.25]);
    let mut pga = ProjectedGradient::default();
    (pga.iterations, pga.step_size) = (1, StepSize::Constant(0.1));
    assert_rates(&run(&one_link(), &mut pga), [2.0, 5.0, 10.0].map(|x| 0.2 * f64::ln(x)));
    // Steps of 0.4, 0.4 and 0.2 fill the link exactly.
    (fw.iterations, fw.step_size) = (100, Some(0.4));
    assert_near(run(&one_link(), &mut fw).learners[0].rate, 7.0, 1e-3);
}

#[test]
fn theorem_2_has_the_constants_of_its_proof() {
    let found =
        Guarantee::new(&one_link(), Tolerances { failure: 0.1, truncation: 0.01, additive: 1.0 })
            .unwrap();
    assert_near(found.max_rate, 7.0, 1e-6);
    assert_near(found.max_gain, 10_f64.ln(), 1e-9);
    // (3·2·49/√2 + 14)·ln 10 = 510.9. At mean 14 the tail bound is 0.0166 at 26, and 0.0088 at 27.
    assert_eq!((found.iterations, found.last_term), (511.0, 26.0));
    assert_eq!(found.samples, (2.0 * 4.0 * 27.0 * 511.0 * 511.0 * 30_660_f64.ln()).ceil());
}
