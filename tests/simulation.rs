//! The simulator against queueing theory and the Poisson model.

use edn_benches::on_threads;
use edn_opt::algorithm::{FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient};
use edn_opt::{Distribution, Plan, Problem, Route, Solver, Source, Supply};
use edn_sim::{Error, Service, Simulation};

use crate::support::{assert_estimates, assert_near, learner, random_spec, spec};

/// Arrivals at `rate` on one link that serves 2 in a unit of time.
fn one_link(rate: f64) -> (Problem, Plan) {
    let spec = spec(&[("s", "l", 2.0)], 2000.0)
        .experiment("x", &[1.0])
        .source(Source::new("s", "y", 9.0))
        .learner(learner("l", &[1.0]));
    (
        spec.build().unwrap(),
        Plan::from_routes(vec![Route::new("s/y", "l/y", &["s", "l"], &[("x", rate)])]),
    )
}

#[test]
fn one_link_has_the_delay_of_m_m_1_and_m_d_1() {
    let (problem, plan) = one_link(1.6);
    for (service, delay) in
        [(Service::Exponential, 1.0 / (2.0 - 1.6)), (Service::Fixed, 0.5 + 0.8 / (2.0 * 2.0 * 0.2))]
    {
        let outcome = Simulation::new().runs(400).service(service).run(&problem, &plan).unwrap();
        assert_estimates(outcome.delay.unwrap(), delay);
        assert_estimates(outcome.links[0].queue, 1.6 * delay);
        assert_near(outcome.predicted_delay.unwrap(), delay, 1e-9);
        assert!(outcome.loss.mean == 0.0 && !outcome.links[0].full);
    }
}

#[test]
fn a_finite_buffer_has_the_loss_of_m_m_1_k() {
    for (rate, buffer, loss) in [
        (1.6, 4, 0.2 * 0.8_f64.powi(4) / (1.0 - 0.8_f64.powi(5))),
        (2.0, 9, 0.1),
        (1.0, 1, 1.0 / 3.0),
    ] {
        let (problem, plan) = one_link(rate);
        let outcome = Simulation::new().runs(200).buffer(buffer).run(&problem, &plan).unwrap();
        assert_estimates(outcome.loss, loss);
        assert_estimates(outcome.learners[0].rate.realised, rate * (1.0 - loss));
        assert_eq!((outcome.links[0].longest_queue, outcome.links[0].full), (buffer, rate == 2.0));
    }
}

fn busy_problem() -> (Problem, Plan) {
    let mut spec = random_spec("grid:3,4", 0);
    spec.max_utilization = 0.8;
    spec.sources[0].supply =
        Supply::Drawn(Distribution::gaussian(&[0.5; 3], &[1.0; 3]).unwrap(), 3.0);
    spec.sources[1].noise_variance = Some(0.2);
    spec.learners[2].criterion = edn_opt::Criterion::A;
    let problem = spec.build().unwrap();
    let plan = Solver::new().solve(&problem).unwrap();
    (problem, plan)
}

#[test]
fn at_80_percent_learners_see_what_the_plan_assumes() {
    const RUNS: usize = 3000;
    let (problem, plan) = busy_problem();
    assert!(plan.links.iter().any(|link| link.load > 0.799 * link.capacity));
    let outcome = Simulation::new().runs(RUNS).run(&problem, &plan).unwrap();
    assert_near(
        outcome.utility.mean,
        plan.utility.mean,
        5.0 * outcome.utility.stderr.hypot(plan.utility.stderr),
    );
    assert_estimates(outcome.delay.unwrap(), outcome.predicted_delay.unwrap());
    for (found, planned) in outcome.learners.iter().zip(&plan.learners) {
        let mean = planned.rate * problem.spec().horizon;
        assert_estimates(found.rate.realised, planned.rate);
        // A Poisson sample variance has variance (mean + 2·mean²)/runs.
        assert_near(
            found.count_variance,
            mean,
            5.0 * ((mean + 2.0 * mean * mean) / RUNS as f64).sqrt(),
        );
        // The predictions have more samples than there are runs, so at most the same error.
        for figure in [found.utility, found.estimation_error, found.prediction_error] {
            assert_near(
                figure.realised.mean,
                figure.predicted,
                5.0 * 2_f64.sqrt() * figure.realised.stderr,
            );
        }
    }
}

#[test]
fn runs_are_the_same_at_any_thread_count() {
    let (problem, plan) = busy_problem();
    let run = |threads, seed| {
        on_threads(threads, || Simulation::new().runs(9).seed(seed).run(&problem, &plan).unwrap())
    };
    assert_eq!(run(1, 0), run(3, 0));
    assert_ne!(run(1, 0), run(1, 1));
}

#[test]
fn planning_again_makes_up_for_bad_luck() {
    // With about one sample of each in a stage, a new plan can ask for just what failed to come.
    let spec = spec(&[("s", "l", 4.0)], 1.0)
        .experiment("u", &[1.0, 0.0])
        .experiment("v", &[0.0, 1.0])
        .source(Source::new("s", "y", 9.0));
    let mut spec = spec.learner(learner("l", &[1e4; 2]));
    spec.max_utilization = 0.5;
    let problem = spec.build().unwrap();
    let curve = Simulation::new()
        .runs(600)
        .stages(&problem, &Solver::new().solve(&problem).unwrap(), 2)
        .unwrap();
    assert!(
        curve.iter().filter(|point| point.stage == 1).all(|point| point.replanned == point.kept)
    );
    let end = curve.last().unwrap();
    assert_estimates(
        end.kept.utility,
        2.0 * crate::support::poisson_mean(2.0, |n| (1e4 * n).ln_1p()),
    );
    assert!(end.time == 2.0 && end.advantage.mean > 3.0 * end.advantage.stderr, "{end:?}");
}

#[test]
fn what_cannot_run_is_refused() {
    let (problem, plan) = one_link(3.0);
    assert!(matches!(
        Simulation::new().run(&problem, &plan),
        Err(Error::Plan(edn_opt::Error::Infeasible { .. }))
    ));
    let (problem, plan) = one_link(1.0);
    assert!(matches!(
        Simulation::new().runs(1).run(&problem, &plan),
        Err(Error::Setting { name: "runs", .. })
    ));
    assert!(matches!(
        Simulation::new().warm_up(1e15).run(&problem, &plan),
        Err(Error::TooLong { .. })
    ));
    assert_eq!(
        Simulation::new().run(&problem, &Plan::from_routes(Vec::new())).unwrap().utility.mean,
        0.0
    );
}

#[test]
fn a_link_is_busy_for_its_load_over_its_capacity_and_never_more_than_always() {
    let (problem, plan) = one_link(1.6);
    for service in [Service::Exponential, Service::Fixed] {
        let outcome = Simulation::new().service(service).run(&problem, &plan).unwrap();
        assert_estimates(outcome.links[0].busy, 0.8);
    }

    let (problem, plan) = one_link(2.0);
    let full_link = |seed| {
        let outcome = Simulation::new().runs(2).seed(seed).run(&problem, &plan).unwrap();
        outcome.links[0].clone()
    };
    let links = Vec::from_iter((0..40).map(full_link));
    assert!(links.iter().any(|link| link.load.realised.mean > link.capacity));
    assert!(links.iter().all(|link| link.busy.mean <= 1.0));
}

/// Two experiments behind one link, one of them useless. The most samples in all, which is what
/// max-sum wants, are some of each; the best plan sends only the useful one.
fn useful_and_useless() -> Problem {
    let mut spec = spec(&[("s", "l", 4.0)], 10.0)
        .experiment("useless", &[1e-3])
        .experiment("useful", &[1.0])
        .source(Source::new("s", "y", 9.0))
        .learner(learner("l", &[1.0]));
    spec.max_utilization = 0.5;
    spec.build().unwrap()
}

#[test]
fn planning_again_gains_nothing_for_an_algorithm_that_ignores_the_priors() {
    let problem = useful_and_useless();
    let plan = Solver::new().solve_with(&problem, &mut MaxSum::default()).unwrap();
    let last = |simulation: Simulation| simulation.runs(40).stages(&problem, &plan, 2).unwrap()[7];

    let same = last(Simulation::new());
    assert!(!same.algorithm_changed);
    assert!(same.advantage.mean.abs() <= 5.0 * same.advantage.stderr, "{same:?}");

    let newton = last(Simulation::new().replan_with(|problem| Solver::new().solve(problem)));
    assert!(newton.algorithm_changed);
    assert!(newton.advantage.mean > 5.0 * newton.advantage.stderr, "{newton:?}");
}

#[test]
fn every_built_in_algorithm_plans_its_own_later_stages() {
    let problem = useful_and_useless();
    let algorithms: [&mut dyn edn_opt::Algorithm; _] = [
        &mut Newton::default(),
        &mut FrankWolfe::default(),
        &mut ProjectedGradient::default(),
        &mut MaxSum::default(),
        &mut MaxAlpha::default(),
    ];
    for algorithm in algorithms {
        let plan = Solver::new().solve_with(&problem, algorithm).unwrap();
        let curve = Simulation::new().runs(2).stages(&problem, &plan, 2).unwrap();
        assert!(curve.iter().all(|point| !point.algorithm_changed), "{}", plan.algorithm);
    }
}

#[test]
fn a_plan_by_an_unknown_algorithm_is_followed_by_newton_and_marked() {
    let (problem, plan) = one_link(1.0);
    let stages = |simulation: Simulation| simulation.runs(2).stages(&problem, &plan, 2).unwrap();
    let curve = stages(Simulation::new());
    assert!(curve.iter().all(|point| point.algorithm_changed == (point.stage == 2)));
    assert_eq!(curve, stages(Simulation::new().replan_with(|next| Solver::new().solve(next))));

    let own = stages(Simulation::new().replan_with(|_| Ok(plan.clone())));
    assert!(own.iter().all(|point| !point.algorithm_changed && point.replanned == point.kept));
}

#[test]
fn the_default_warm_up_is_four_times_the_relaxation_time_and_the_delay() {
    // A full link counts as 90% full.
    for (rate, utilisation) in [(1.0, 0.5_f64), (2.0, 0.9)] {
        let (problem, plan) = one_link(rate);
        let relaxation = 1.0 / (2.0 * (1.0 - utilisation.sqrt()).powi(2));
        let delay = utilisation / (1.0 - utilisation) / rate;
        let outcome = Simulation::new().runs(2).run(&problem, &plan).unwrap();
        assert_near(outcome.warm_up, 4.0 * (relaxation + delay), 1e-9);
    }
}
