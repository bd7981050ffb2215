//! Times solves far from the paper's regime, for `cargo xtask bench`. Each line of output is a name,
//! a tab and a figure.

#![allow(clippy::print_stdout, reason = "this is a program")]

use std::time::Instant;

use edn_benches::{DESIGNS, random_problem};
use edn_opt::{Problem, Solver, Status};

const FAMILY_SIZE: usize = 200;

fn main() {
    for (name, build) in DESIGNS {
        let (seconds, is_done) = solve(&build());
        println!("{name}\t{seconds:.2} s{}", if is_done { "" } else { ", stalled" });
    }

    let solves: Vec<_> = (0..FAMILY_SIZE as u64).map(|seed| solve(&random_problem(seed))).collect();
    let mut times: Vec<f64> = solves.iter().map(|&(seconds, _)| seconds).collect();
    times.sort_by(f64::total_cmp);
    let name = format!("{FAMILY_SIZE} random problems");
    for (statistic, percent) in [("median", 50), ("95th percentile", 95), ("slowest", 100)] {
        println!("{name}: {statistic}\t{:.2} s", times[FAMILY_SIZE * percent / 100 - 1]);
    }
    println!("{name}: stalled\t{}", solves.iter().filter(|(_, is_done)| !is_done).count());
}

/// The seconds that a solve takes, and whether it ends as it should.
fn solve(problem: &Problem) -> (f64, bool) {
    let start = Instant::now();
    let status = Solver::new().solve(problem).unwrap().status;
    (start.elapsed().as_secs_f64(), matches!(status, Status::Converged | Status::Stationary))
}
