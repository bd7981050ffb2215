use std::path::PathBuf;

use edn_io::Outputs;
use serde_json::json;

use super::compare::contenders;
use super::simulate::Settings;
use crate::console::Console;
use crate::failure::Failure;
use crate::input::{load_problem, read_plan};
use crate::report::Report;
use crate::tuning::Tuning;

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
    /// Add a simulation; any of the options below implies it
    #[arg(long)]
    simulate: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let inputs = loaded.files.iter().chain([&self.plan]);
        let file = Outputs::protecting(inputs).claim(&self.output)?;
        let problem = loaded.problem;
        let given = read_plan(&self.plan, &problem)?;
        let audit = console.solver(seed).evaluate(&problem, &given)?;
        let simulate = self.simulate || self.settings != Settings::default();
        let simulated = simulate
            .then(|| self.settings.simulate(&problem, &given, console, seed))
            .transpose()?;
        let contenders = self
            .compare
            .then(|| contenders(&problem, &Tuning::default(), console, seed))
            .transpose()?;
        let report = Report {
            violations: &audit.violations,
            contenders: contenders.as_deref(),
            outcome: simulated.as_ref().map(|simulated| &simulated.outcome),
            stages: simulated.as_ref().and_then(|simulated| simulated.stages.as_deref()),
            ..Report::new(&self.problem, &problem, &audit.plan)
        };
        file.write(&report.html()?)?;
        if !audit.violations.is_empty() {
            console.warn("the plan is not feasible; the report lists what it breaks");
        }
        let name = self.output.display().to_string();
        console.result(&json!({ "report": name }), || format!("Wrote {name}.\n"))
    }
}
