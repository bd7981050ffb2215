//! The simulator against queueing theory and the Poisson model.

use edn_benches::on_threads;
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
