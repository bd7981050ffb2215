//! The workspace's chores, run as `cargo xtask COMMAND`.

/// `println!`, but a reader that has stopped reading does not stop the work.
macro_rules! say {
    ($($argument:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stdout(), $($argument)*);
    }};
}

mod bench;
mod budget_bench;
mod idle;
#[cfg(test)]
mod import_cycles;
mod install;
mod markdown;
mod proxy;
mod relay;
mod reproduce;
mod sender_bench;
mod timing;
mod wire;
mod workspace;

use anyhow::Result;
use clap::Parser;

#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's Table I, Figure 1 and Figure 2
    Reproduce(reproduce::Args),
    /// Measure the estimator, whole solves and the simulator
    Bench(bench::Args),
    /// Install edn from git and from its packages, and run it outside the checkout
    CheckInstall,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Reproduce(args) => args.run(),
        Task::Bench(args) => args.run(),
        Task::CheckInstall => install::check(),
    }
}
