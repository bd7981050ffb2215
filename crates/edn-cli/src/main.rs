//! The `edn` program: arguments, progress and summaries around the edn libraries.

mod commands;
mod console;
mod failure;
mod input;
mod output;
mod tuning;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = cli.console();
    match cli.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console.error(&failure.to_string());
            failure.exit_code()
        }
    }
}
