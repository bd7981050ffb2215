//! `edn backtest`: tries a plan against random rows, on data that it has not seen.

use std::path::PathBuf;

use edn_task::{Failure, backtest_summary};

use super::trial::Trial;
use crate::console::Console;
use crate::input::{load_problem, protect_rows, read_plan};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file, in which a type has a `log`
    problem: PathBuf,
    /// The plan file
    plan: PathBuf,
    /// Tables with the log's columns; any rows that the log has too are left out
    #[arg(required = true)]
    rows: Vec<PathBuf>,
    #[command(flatten)]
    trial: Trial,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &loaded.problem, console)?;
        protect_rows(&self.rows)?;
        let outcome = self.trial.read(&loaded, &self.rows, console, seed)?.backtest(&plan)?;
        console.result(&outcome, || backtest_summary(&outcome, loaded.problem.spec().horizon))
    }
}
