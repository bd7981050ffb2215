//! The `edn` program: arguments, progress and summaries around the edn libraries.

mod commands;
mod console;
mod input;
mod live;
mod sampling;
mod table;

use std::ffi::OsString;

use crate::commands::Cli;

/// Runs the program on a command line that begins with its name, and returns its exit code.
///
/// It takes over the process's terminal, Ctrl-C and threads, so call it once, as a `main` would.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = Cli::read(arguments);
    let console = cli.console();
    match cli.run() {
        Ok(()) => 0,
        Err(failure) => {
            console.error(&failure.to_string());
            failure.exit_code()
        }
    }
}
