//! The options and the steps that `edn backtest`, `edn budget` and `edn report` share.

use std::path::PathBuf;

use edn_data::{BacktestOutcome, BudgetOutcome};
use edn_io::{BacktestSettings, Files, LoadedProblem, Rows};
use edn_opt::Plan;
use edn_report::wording::number;
use edn_task::{Failure, Share};

use crate::console::Console;
use crate::table::{Table, input};

pub(super) const WITHIN_HELP: &str =
    "The excess over a fit to all rows to come within, as 0.5% or 0.005 [default: 1%]";

#[derive(Debug, Default, PartialEq, clap::Args)]
pub(crate) struct Trial {
    /// The type to try, where several have a log
    #[arg(long = "type", value_name = "NAME")]
    label_type: Option<String>,
    /// How many times each way of choosing rows is tried [default: 200, or fewer on a long table]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=100_000))]
    repeats: Option<u32>,
    /// The node that all rows are from, if they have no column for it
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    #[command(flatten)]
    table: Table,
}

/// A problem, and the rows to try it on.
#[derive(Debug)]
pub(super) struct ReadyTrial<'a> {
    loaded: &'a LoadedProblem,
    rows: Rows,
    settings: BacktestSettings,
    console: Console,
}

impl Trial {
    pub(super) fn read<'a>(
        &self,
        loaded: &'a LoadedProblem,
        paths: &[PathBuf],
        console: Console,
        seed: u64,
    ) -> Result<ReadyTrial<'a>, Failure> {
        let mut settings = BacktestSettings::default();
        settings.label_type.clone_from(&self.label_type);
        settings.repeats = self.repeats.map(|repeats| repeats as usize);
        settings.seed = seed;
        settings.table = self.table.settings(self.node.as_deref());
        let (files, label_type, need_labels) = (Files::default(), self.label_type.as_deref(), true);
        let rows =
            loaded.read_rows(input(&files, paths), label_type, &settings.table, need_labels)?;
        console.warn_all(rows.warnings());
        Ok(ReadyTrial { loaded, rows, settings, console })
    }
}

impl ReadyTrial<'_> {
    pub(super) fn backtest(&self, plan: &Plan) -> Result<BacktestOutcome, Failure> {
        let _spinner = self.console.progress("backtest", None);
        edn_task::backtest(self.loaded, plan, &self.rows, &self.settings, None)
    }

    pub(super) fn budget(&self, within: Option<Share>) -> Result<BudgetOutcome, Failure> {
        let spinner = self.console.progress("budget", None);
        edn_task::budget(self.loaded, &self.rows, &self.settings, within, |factor| {
            spinner.inc(1);
            let (rung, factor) = (spinner.position(), number(factor));
            spinner.set_message(format!("rung {rung}, at {factor} times the capacities"));
            Ok(())
        })
    }
}
