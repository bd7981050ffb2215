//! `edn budget`: how good a model each capacity buys, and the least that is enough.

use std::path::PathBuf;

use edn_io::Outputs;
use edn_report::budget_chart;
use edn_task::{Failure, Share, budget_summary};

use super::trial::{Trial, WITHIN_HELP};
use crate::console::Console;
use crate::input::{load_problem, protect_rows};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file, in which a type has a `log`
    problem: PathBuf,
    /// Tables with the log's columns; any rows that the log has too are left out
    #[arg(required = true)]
    rows: Vec<PathBuf>,
    #[arg(long, value_name = "SHARE", help = WITHIN_HELP)]
    within: Option<Share>,
    /// Draw each learner's error against its budget, in this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    #[command(flatten)]
    trial: Trial,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let other_format = self.chart.as_ref().filter(|path| {
            path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg"))
        });
        if let Some(path) = other_format {
            return Err(Failure::in_file(path, "a chart is drawn as SVG; end its name in `.svg`"));
        }
        let loaded = load_problem(&self.problem, console)?;
        let tables = protect_rows(&self.rows)?;
        let mut outputs = Outputs::protecting(loaded.files.iter().chain(&tables));
        let chart_file = self.chart.map(|path| outputs.claim(path)).transpose()?;

        let outcome = self.trial.read(&loaded, &self.rows, console, seed)?.budget(self.within)?;
        if let Some(file) = chart_file {
            file.write(&budget_chart(&outcome))?;
        }
        console.result(&outcome, || budget_summary(&outcome))
    }
}
