//! Races the parts of edn against their baselines, for `cargo xtask bench`. Each line of output is
//! a name, a tab and a figure.

#![allow(clippy::print_stdout, reason = "this is a program")]

use std::hint::black_box;
use std::time::{Duration, Instant};

use edn_benches::{
    GradientWork, busy_network, on_threads, paper_programme, path_oracle, problem, random_gains,
    simulate_crossings,
};

/// Each figure is the best of this many tries, and the sides of a ratio take turns.
const TRIES: usize = 7;

/// A try repeats its work for this long, so that the clock's own cost and grain do not show.
const MIN_TRY_TIME: Duration = Duration::from_millis(50);

fn main() {
    gradient();
    threads();
    oracle();
    simulator();
}

fn report(name: &str, figure: &str) {
    println!("{name}\t{figure}");
}

fn gradient() {
    let usual = GradientWork::new(20, 100, 10.0, 100);
    let large_counts = GradientWork::new(20, 100, 1000.0, 100);
    let [edn, faer, paper_once, edn_at_large_counts] = on_threads(1, || {
        best_seconds([&|| usual.edn(1), &|| usual.bare_faer(), &|| usual.paper_formula(), &|| {
            large_counts.edn(1)
        }])
    });
    let paper = paper_once * usual.paper_repeats() as f64;
    report(
        "Whole gradient: 20 channels, 100 features, 100 samples, one thread",
        &format!("{:.0} µs", edn * 1e6),
    );
    report("Its time over that of bare faer factorisations", &format!("{:.2} ×", edn / faer));
    report("Its speed over that of the paper's formula", &format!("{:.0} ×", paper / edn));
    report(
        "Its time at mean count 1,000 over that at 10",
        &format!("{:.2} ×", edn_at_large_counts / edn),
    );
}

fn threads() {
    /// Batches are what threads share out, and this many keep two evenly busy.
    const BATCHES: usize = 16;
    let work = GradientWork::new(20, 100, 10.0, 100_000);
    let gradient_on = |threads| on_threads(threads, || work.edn(BATCHES));
    let [one, two] = best_seconds([&|| gradient_on(1), &|| gradient_on(2)]);
    report("Speed of two threads over one, at 100,000 samples", &format!("{:.2} ×", one / two));
}

fn oracle() {
    let geant = problem("geant", |_| {});
    let gains = random_gains(&geant, 0);
    let [programme] = best_seconds([&|| paper_programme(&geant, &gains)]);
    // The oracle times itself, which leaves out the solver's work before and after the call.
    let mut paths = f64::INFINITY;
    for _ in 0..TRIES {
        let (_, time) = path_oracle(&geant, &gains);
        paths = paths.min(time.as_secs_f64());
    }
    report(
        "Speed of a cold oracle over the paper's programme, on GEANT",
        &format!("{:.0} ×", programme / paths),
    );
}

fn simulator() {
    let (problem, plan) = busy_network();
    let simulate = || simulate_crossings(&problem, &plan) as f64;
    let crossings = simulate();
    let [seconds] = best_seconds([&simulate]);
    report(
        "Simulated link crossings a second, one thread",
        &format!("{:.1} million", crossings / seconds / 1e6),
    );
}

/// The least seconds that one call of each piece of work takes.
fn best_seconds<const N: usize>(works: [&dyn Fn() -> f64; N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..TRIES {
        for (work, best) in works.iter().zip(&mut best) {
            *best = best.min(seconds_per_call(work));
        }
    }
    best
}

fn seconds_per_call(work: impl Fn() -> f64) -> f64 {
    let start = Instant::now();
    let mut calls = 0_u32;
    while start.elapsed() < MIN_TRY_TIME {
        black_box(work());
        calls += 1;
    }
    start.elapsed().as_secs_f64() / f64::from(calls)
}
