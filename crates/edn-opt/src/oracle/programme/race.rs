//! Mehrotra's method against clarabel, on the programmes of whole solves.

use std::cell::Cell;
use std::time::Instant;

use edn_graph::Topology;

use super::standard_form::StandardForm;
use super::{homogeneous, mehrotra};
use crate::algorithm::{FrankWolfe, Newton};
use crate::interrupt::Interrupt;
use crate::vector::smallest;
use crate::{Algorithm, Scenario, Solver};

/// Each method's time on a programme is the least of so many.
const REPEATS: usize = 3;

#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    programmes: usize,
    fallbacks: usize,
    /// Where Mehrotra's method fails, it is charged for both.
    mehrotra_seconds: f64,
    clarabel_seconds: f64,
}

thread_local! {
    /// `None` unless this thread runs the race.
    static TALLY: Cell<Option<Tally>> = const { Cell::new(None) };
}

/// Times both methods on a programme, if the race is on.
pub(super) fn record(form: &StandardForm, accuracy: f64) {
    let Some(mut tally) = TALLY.get() else { return };
    let never = Interrupt::default();
    let mut has_failed = false;
    let own = seconds(|| has_failed = mehrotra::solve(form, accuracy, &never).is_err());
    let clarabel = seconds(|| drop(homogeneous::solve(form, accuracy, &never)));
    tally.programmes += 1;
    tally.fallbacks += usize::from(has_failed);
    tally.mehrotra_seconds += if has_failed { own + clarabel } else { own };
    tally.clarabel_seconds += clarabel;
    TALLY.set(Some(tally));
}

fn seconds(mut work: impl FnMut()) -> f64 {
    smallest((0..REPEATS).map(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    }))
}

#[expect(clippy::print_stdout, reason = "the benchmark reads these rows")]
fn run(name: &str, mut algorithm: impl Algorithm, seeds: u64) {
    TALLY.set(Some(Tally::default()));
    for topology in ["abilene", "geant", "er"] {
        for seed in 0..seeds {
            let topology = Topology::named(topology, seed).unwrap();
            let problem = Scenario::default().draw(&topology, seed).unwrap();
            Solver::new().solve_with(&problem, &mut algorithm).unwrap();
        }
    }
    let Tally { programmes, fallbacks, mehrotra_seconds, clarabel_seconds } = TALLY.take().unwrap();
    assert!(programmes > 0, "the programmes are solved on this thread");
    let speed = clarabel_seconds / mehrotra_seconds;
    println!("Speed of Mehrotra's method over clarabel, on {name} programmes\t{speed:.1} ×");
    println!("Fallbacks to clarabel, on {name} programmes\t{fallbacks} of {programmes}");
}

#[test]
#[ignore = "a benchmark, which prints rows of docs/performance.md"]
fn race_mehrotra_against_clarabel() {
    run("Newton's", Newton::default(), 5);
    run("Frank–Wolfe's", FrankWolfe::default(), 1);
}
