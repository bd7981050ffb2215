//! Solves a problem file, and writes its plan.
//!
//! `cargo run --release --example solve_file -- configs/air-quality.toml plan.json`
//!
//! Without a second path the plan is not kept. Without any, the problem is the one above.

#![allow(clippy::print_stdout, clippy::print_stderr, reason = "an example shows its results")]

use std::process::ExitCode;

use edn_io::{Outputs, plan_to_json, read_problem};
use edn_opt::Solver;

fn main() -> ExitCode {
    match solve() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn solve() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths = std::env::args_os().skip(1);
    let loaded = read_problem(paths.next().unwrap_or("configs/air-quality.toml".into()))?;
    for warning in &loaded.warnings {
        eprintln!("warning: {warning}");
    }

    // The output is checked first, so that a bad path does not cost a solve.
    let mut outputs = Outputs::protecting(&loaded.files);
    let plan_file = paths.next().map(|path| outputs.claim(path)).transpose()?;

    let plan = Solver::new().solve(&loaded.problem)?;
    println!("utility {:.3}, over {} routes", plan.utility.mean, plan.routes.len());
    if let Some(file) = plan_file {
        file.write(&plan_to_json(&plan))?;
    }
    Ok(())
}
