//! The commands without their files and their terminal, for the Python package. So that package has the
//! same defaults, checks and messages. This module is internal, and may change in any release.

use clap::{Args, Command};
use edn_opt::{Algorithm, Plan, Problem, Solver};
use serde_json::Value;

use crate::commands::{compare, generate, simulate};
use crate::console::Console;
pub use crate::failure::Failure;
use crate::tuning::Choice;

const SILENT: Console = Console { json: false, quiet: true };

/// The solver and the algorithm that the `options` of `edn solve` choose.
///
/// # Errors
/// An option is unknown, out of range, or not for that algorithm.
pub fn choose(
    options: &[String],
    seed: u64,
) -> Result<(Solver<'static>, Box<dyn Algorithm>), Failure> {
    let choice: Choice = parse(options)?;
    let algorithm = choice.algorithm()?;
    Ok((choice.tuning.solver(SILENT, seed), algorithm))
}

/// The names of the algorithms that `edn compare` runs by default.
pub fn compared_by_default() -> Vec<String> {
    let tuning = crate::tuning::Tuning::default();
    compare::algorithms(&tuning).iter().map(|algorithm| algorithm.name().into()).collect()
}

/// What `edn simulate --json` prints with these `options`, its summary and its warnings.
///
/// # Errors
/// An option is unknown or out of range, or the plan is not feasible.
pub fn simulate(
    problem: &Problem,
    plan: &Plan,
    options: &[String],
    seed: u64,
) -> Result<(Value, String, Vec<String>), Failure> {
    let simulated = parse::<simulate::Settings>(options)?.simulate(problem, plan, SILENT, seed)?;
    Ok((serde_json::json!(simulated), simulated.summary(), simulated.warnings()))
}

/// The problem that `edn generate` writes with these `options`.
///
/// # Errors
/// An option is unknown or out of range, or there is no such topology.
pub fn generate(options: &[String], seed: u64) -> Result<String, Failure> {
    parse::<generate::Args>(options)?.problem_text(SILENT, seed)
}

/// What `edn solve` prints of a plan.
pub fn summary(plan: &Plan) -> String {
    crate::output::plan_summary(plan)
}

fn parse<T: Args>(options: &[String]) -> Result<T, Failure> {
    let command = T::augment_args(Command::new("edn").no_binary_name(true).disable_help_flag(true));
    let parsed =
        command.try_get_matches_from(options).and_then(|found| T::from_arg_matches(&found));
    parsed.map_err(|error| {
        let message = error.to_string();
        let cause = message.split("\n\nUsage:").next().unwrap_or_default();
        Failure::Input(cause.trim_start_matches("error: ").trim_end().into())
    })
}
