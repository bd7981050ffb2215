//! Searches that are cut short, and bounds that are taken together.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use edn_opt::algorithm::{MaxSum, ProjectedGradient};
use edn_opt::{Algorithm, Problem, Solver, Source, Status};

use crate::support::{assert_near, learner, rate, spec};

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

    // Student's t with 31 degrees of freedom, at a risk of 0.0025 cut into 1, 3 and 6 parts.
    let [t1, t3, t6] = [3.02212, 3.44351, 3.70053];
    let ratio = (upper_of_copies(5) - alone) / (upper_of_copies(2) - alone);
    assert_near(ratio, (t6 - t1) / (t3 - t1), 1e-3);
}
