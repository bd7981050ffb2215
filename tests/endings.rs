//! Searches that are cut short, and bounds that are taken together.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use edn_opt::algorithm::{FrankWolfe, MaxSum, ProjectedGradient};
use edn_opt::{Algorithm, Criterion, Error, Problem, Search, Solver, Source, Status};

use crate::support::{assert_near, learner, poisson_mean, rate, spec};

/// One link, and experiments so unequal that the best rates are far from even.
fn uneven_experiments() -> Problem {
    spec(&[("s", "l", 6.0)], 8.0)
        .experiment("faint", &[0.1, 0.0, 0.0])
        .experiment("weak", &[0.0, 0.25, 0.0])
        .experiment("strong", &[0.0, 0.0, 2.0])
        .source(Source::new("s", "y", 4.0))
        .learner(learner("l", &[1.0; 3]))
        .build()
        .unwrap()
}

#[test]
fn an_interrupted_gradient_ascent_returns_the_rates_that_it_had() {
    const STEPS: usize = 30;
    let problem = uneven_experiments();
    let mut ascent = ProjectedGradient::default();
    ascent.iterations = STEPS;
    let finished = Solver::new().solve_with(&problem, &mut ascent).unwrap();

    ascent.iterations = 1_000_000;
    let cancel = Arc::new(AtomicBool::new(false));
    let interrupted = Solver::new()
        .cancel_on(Arc::clone(&cancel))
        .on_progress(|progress| cancel.store(progress.steps == STEPS, Ordering::Relaxed))
        .solve_with(&problem, &mut ascent)
        .unwrap();

    assert_eq!(interrupted.status, Status::Cancelled);
    for experiment in ["faint", "weak", "strong"] {
        let had = rate(&finished, "l/y", experiment);
        assert_near(rate(&interrupted, "l/y", experiment), had, 1e-4);
    }
}

/// Copies of one algorithm draw the same samples, so only the margin for noise can differ.
#[test]
fn each_further_bound_in_a_comparison_widens_the_margin() {
    let problem = uneven_experiments();
    let upper_of_copies = |copies: usize| {
        let mut algorithms = vec![MaxSum::default(); copies];
        let mut algorithms: Vec<&mut dyn Algorithm> =
            algorithms.iter_mut().map(|algorithm| algorithm as _).collect();
        Solver::new().compare(&problem, &mut algorithms).unwrap()[0].bound.unwrap().upper
    };
    let alone = Solver::new().solve_with(&problem, &mut MaxSum::default()).unwrap();
    let alone = alone.bound.unwrap().upper;

    // Student's t with 31 degrees of freedom, at a risk of 0.01/6 cut into 1, 3 and 6 parts.
    let [t1, t3, t6] = [3.18002, 3.59453, 3.84850];
    let ratio = (upper_of_copies(5) - alone) / (upper_of_copies(2) - alone);
    assert_near(ratio, (t6 - t1) / (t3 - t1), 1e-3);
}

#[test]
fn a_gap_that_no_affordable_samples_could_show_ends_the_search_before_it_has_used_them() {
    let mut spec = spec(&[("s", "l", 3.0)], 1.0).source(Source::new("s", "y", 3.0));
    for step in 0..60 {
        let x = f64::from(step) / 30.0 - 1.0;
        spec = spec.experiment(&format!("x{step}"), &[1.0, x, x * x, x * x * x]);
    }
    let problem = spec.learner(learner("l", &[1e4; 4])).build().unwrap();
    let mut steps = 0;
    let plan = Solver::new()
        .gap(1e-9)
        .on_progress(|progress| steps = progress.steps)
        .solve(&problem)
        .unwrap();
    assert_eq!(plan.status, Status::Stalled);
    assert!(steps < 40 && plan.bound.unwrap().gap < 1e-2, "{steps} steps, {:?}", plan.bound);
}

#[test]
fn e_gains_exactly_nothing_where_the_worst_direction_is_aliased() {
    let mut spec = spec(&[("s", "l", 30.0)], 1.0).source(Source::new("s", "y", 30.0));
    for x in [-1.0, -0.3, 0.4, 1.0] {
        spec = spec.experiment(&x.to_string(), &[1.0, x, 1.0 + x]);
    }
    let spec = spec.learner(learner("l", &[100.0; 3]).with_criterion(Criterion::E));
    let plan = Solver::new().solve(&spec.build().unwrap()).unwrap();
    assert_eq!((plan.utility.mean, plan.bound.unwrap().gap), (0.0, 0.0));
}

#[test]
fn gradient_ascent_keeps_its_link_full_and_gains_as_its_steps_shrink() {
    let after = |iterations: usize| {
        let mut ascent = ProjectedGradient::default();
        ascent.iterations = iterations;
        let plan = Solver::new().solve_with(&uneven_experiments(), &mut ascent).unwrap();
        assert_near(plan.links[0].load, 6.0, 6e-3);
        let gain = |(name, length): (&str, f64)| {
            poisson_mean(8.0 * rate(&plan, "l/y", name), |count| (count * length * length).ln_1p())
        };
        [("faint", 0.1), ("weak", 0.25), ("strong", 2.0)].map(gain).iter().sum::<f64>()
    };
    assert!(after(3000) > after(100));
}

/// Frank–Wolfe, whose eleventh programme fails.
struct Failing(FrankWolfe);

impl Algorithm for Failing {
    fn name(&self) -> &str {
        "failing"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        if search.steps() == 10 {
            return Err(Error::Numerical { status: "a zero pivot".into() });
        }
        self.0.step(search)
    }

    fn finish_early(&mut self, search: &mut Search) {
        self.0.finish_early(search);
    }
}

#[test]
fn a_numerical_failure_returns_a_whole_plan_and_its_cause() {
    let mut failing = Failing(FrankWolfe::default());
    let plan = Solver::new().solve_with(&uneven_experiments(), &mut failing).unwrap();
    assert_eq!(plan.status, Status::Stalled);
    assert_near(plan.links[0].load, 6.0, 1e-2);
    assert!(plan.failure.unwrap().contains("a zero pivot"));
}

/// Along axes of the lengths `a`, the semidefinite programme has a closed form: the least precision is
/// at most `1 + count/Σa⁻²`.
#[test]
fn at_large_counts_a_plan_under_e_reaches_the_semidefinite_optimum() {
    let lengths = [0.3, 0.5, 0.8, 1.0, 1.5, 2.0, 3.0, 5.0];
    for count in [1e5, 1e7] {
        let mut spec = spec(&[("s", "l", 1.0)], count).source(Source::new("s", "y", 1.0));
        for (axis, length) in lengths.iter().enumerate() {
            let features = Vec::from_iter((0..8).map(|at| length * f64::from(at == axis)));
            spec = spec.experiment(&axis.to_string(), &features);
        }
        let spec = spec.learner(learner("l", &[1.0; 8]).with_criterion(Criterion::E));
        let plan = Solver::new().solve(&spec.build().unwrap()).unwrap();

        let precision = |(axis, length): (usize, &f64)| {
            1.0 + count * rate(&plan, "l/y", &axis.to_string()) * length * length
        };
        let least = lengths.iter().enumerate().map(precision).fold(f64::INFINITY, f64::min);
        let best = 1.0 + count / lengths.iter().map(|length| length.powi(-2)).sum::<f64>();
        assert!(least > 0.98 * best, "{least} of {best}");
        assert!(plan.status == Status::Stationary && plan.bound.unwrap().upper <= 1.0);
    }
}

#[test]
fn only_a_sampled_certificate_has_a_confidence_under_one() {
    let confidence = |criterion| {
        let mut spec = uneven_experiments().spec().clone();
        spec.learners[0].criterion = criterion;
        Solver::new().solve(&spec.build().unwrap()).unwrap().bound.unwrap().confidence
    };
    assert_eq!([Criterion::Robust, Criterion::D].map(confidence), [1.0, 0.99]);
}
