//! The `edn` program: files, tables, reports and progress around the edn libraries.

mod commands;
mod console;
mod failure;
mod input;
mod output;
mod report;

use std::num::NonZeroU16;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::console::Console;
use crate::failure::Failure;

/// Plans which samples go to which learner, by which route and at what rate, and certifies the plan.
#[derive(Debug, Parser)]
#[command(
    name = "edn",
    version,
    after_help = "Example:\n  edn init demo && edn solve demo/problem.toml -o plan.json"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Seed of all random numbers
    #[arg(
        long,
        global = true,
        default_value_t = 0,
        value_name = "N",
        help_heading = "Common options"
    )]
    seed: u64,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "Common options")]
    threads: Option<NonZeroU16>,
    /// Print the result as JSON, and nothing else on stdout
    #[arg(long, global = true, help_heading = "Common options")]
    json: bool,
    /// Print no summary, warnings or progress
    #[arg(long, short, global = true, help_heading = "Common options")]
    quiet: bool,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console { json: cli.json, quiet: cli.quiet };
    let threads = cli.threads.map_or(0, |threads| threads.get().min(1024).into());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    let result = pool.map_err(|error| Failure::Other(format!("cannot start threads: {error}")));
    match result.and_then(|()| cli.command.run(console, cli.seed)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console.error(&failure.to_string());
            failure.exit_code()
        }
    }
}
