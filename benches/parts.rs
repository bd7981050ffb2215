//! Races the parts of edn against their baselines, for `cargo xtask bench`. Each line of output is
//! a name, a tab and a figure.

#![allow(clippy::print_stdout, reason = "this is a program")]

use std::hint::black_box;
use std::time::Instant;

use edn_benches::{
    GradientWork, busy_network, on_threads, paper_programme, path_oracle, problem, random_gains,
};

/// Each figure is the best of this many tries, and the sides of a ratio take turns.
const TRIES: usize = 7;

fn main() {
    for (name, figure) in parts() {
        println!("{name}\t{figure}");
    }
}

/// The least seconds that one call of each piece of work takes.
fn race<const N: usize>(works: [&(dyn Fn() -> f64 + Sync); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..TRIES {
        for (work, best) in works.iter().zip(&mut best) {
            let (start, mut calls) = (Instant::now(), 0.0);
            while start.elapsed().as_secs_f64() < 0.05 {
                black_box(work());
                calls += 1.0;
            }
            *best = best.min(start.elapsed().as_secs_f64() / calls);
        }
    }
    best
}

fn parts() -> [(&'static str, String); 7] {
    let [usual, busy] = [10.0, 1000.0].map(|mean| GradientWork::new(20, 100, mean, 100));
    let [edn, faer, paper, at_1000] = on_threads(1, || {
        race([&|| usual.edn(1), &|| usual.bare_faer(), &|| usual.paper_formula(), &|| busy.edn(1)])
    });
    let large = GradientWork::new(20, 100, 10.0, 100_000);
    let [one, two] =
        race([&|| on_threads(1, || large.edn(16)), &|| on_threads(2, || large.edn(16))]);

    let geant = problem("geant", |_| {});
    let gains = random_gains(&geant, 0);
    let [programme] = race([&|| paper_programme(&geant, &gains)]);
    let paths = (0..TRIES)
        .map(|_| path_oracle(&geant, &gains).1.as_secs_f64())
        .fold(f64::INFINITY, f64::min);

    let (network, plan) = busy_network();
    let simulate = || {
        on_threads(1, || {
            edn_sim::Simulation::new()
                .runs(2)
                .run(&network, &plan)
                .map_or(0.0, |outcome| outcome.crossings as f64)
        })
    };
    [
        (
            "Whole gradient: 20 channels, 100 features, 100 samples, one thread",
            format!("{:.0} µs", edn * 1e6),
        ),
        ("Its time over that of bare faer factorisations", format!("{:.2} ×", edn / faer)),
        (
            "Its speed over that of the paper's formula",
            format!("{:.0} ×", paper * usual.paper_repeats() as f64 / edn),
        ),
        ("Its time at mean count 1,000 over that at 10", format!("{:.2} ×", at_1000 / edn)),
        ("Speed of two threads over one, at 100,000 samples", format!("{:.2} ×", one / two)),
        (
            "Speed of a cold oracle over the paper's programme, on GEANT",
            format!("{:.0} ×", programme / paths),
        ),
        (
            "Simulated link crossings a second, one thread",
            format!("{:.1} million", simulate() / race([&simulate])[0] / 1e6),
        ),
    ]
}
