//! `edn report`: measures a plan afresh, and writes it as a page.

use std::path::PathBuf;

use edn_io::Outputs;
use edn_report::Report;
use edn_task::{Failure, Share, SimulationSettings, Tuning, report_title, with_settled_sizes};
use serde_json::json;

use super::compare;
use super::simulate::replay;
use super::trial::{Trial, WITHIN_HELP};
use crate::console::Console;
use crate::input::{load_problem, protect_rows, read_plan};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan file; its figures are measured afresh
    plan: PathBuf,
    /// The HTML file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Add a comparison of all the algorithms
    #[arg(long)]
    compare: bool,
    /// Add a backtest on this table, with its errors and loads over time
    #[arg(long, value_name = "ROWS")]
    backtest: Option<PathBuf>,
    /// Add what each budget buys on this table, as `edn budget` finds it
    #[arg(long, value_name = "ROWS")]
    budget: Option<PathBuf>,
    #[arg(long, value_name = "SHARE", requires = "budget", help = WITHIN_HELP)]
    within: Option<Share>,
    /// Add a simulation; any of the options below implies it
    #[arg(long)]
    simulate: bool,
    #[command(flatten)]
    settings: SimulationSettings,
    #[command(flatten)]
    trial: Trial,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        if self.budget.is_none() && self.backtest.is_none() && self.trial != Trial::default() {
            return Err(Failure::Input(
                "--type, --repeats and the options of a table need --backtest ROWS or --budget ROWS".into(),
            ));
        }
        let loaded = load_problem(&self.problem, console)?;
        let problem = &loaded.problem;
        let given = read_plan(&self.plan, problem, console)?;
        let tables =
            [protect_rows(self.budget.as_slice())?, protect_rows(self.backtest.as_slice())?]
                .concat();
        let inputs = loaded.files.iter().chain([&self.plan]).chain(&tables);
        let file = Outputs::protecting(inputs).claim(&self.output)?;

        let audit = console.solver(seed).evaluate(problem, &given)?;
        // The simulation runs before the comparison, since it may refuse the plan or its options.
        let simulated = if self.simulate || self.settings != SimulationSettings::default() {
            Some(replay(&self.settings, (problem, &given), console, seed)?)
        } else {
            None
        };

        let title = report_title(&self.problem);
        let mut report = Report::new(&title, problem, &audit.plan)
            .violations(&audit.violations)
            .paced_sources(&loaded.paced_sources());
        let read = |rows| self.trial.read(&loaded, std::slice::from_ref(rows), console, seed);
        let mut trial = self.budget.as_ref().map(read).transpose()?;
        if let Some(trial) = &trial {
            report = report.budget(&trial.budget(self.within)?);
        }
        // A table that both name is read once, since it may be stdin.
        if self.backtest != self.budget {
            trial = self.backtest.as_ref().map(read).transpose()?;
        }
        if let Some(trial) = &trial {
            report = report.backtest(&trial.backtest(&given)?);
        }
        if self.compare {
            let problem = with_settled_sizes(&loaded)?;
            let contenders = compare::run_all(&problem, &Tuning::default(), console, seed)?;
            report = report.comparison(&contenders);
        }
        if let Some(simulated) = &simulated {
            report = report.simulation(&simulated.outcome);
            if let Some(curve) = &simulated.stages {
                report = report.stages(curve);
            }
        }
        file.write(&report.html()?)?;

        if !audit.violations.is_empty() {
            console.warn("the plan is not feasible; the report lists what it breaks");
        }
        let name = self.output.display().to_string();
        console.result(&json!({ "report": name }), || format!("Wrote {name}.\n"))
    }
}
