//! `edn adapt`: runs the distributed protocol while the network changes.

use std::path::PathBuf;

use edn_io::{EventTable, Outputs, course_to_csv};
use edn_opt::Adaptation;
use edn_report::{course_page, wording};
use edn_task::Failure;

use crate::console::Console;
use crate::input::{keep_from_stdout, load_problem};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// A table with the columns round, event (fail, return, capacity, rate, join, leave), from, to, one_way, name, value and note. A capacity is that of a link, or of the shared limit under name
    events: PathBuf,
    /// Write each round's utility and optimum to this file, as CSV
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a chart of them to this file, as HTML
    #[arg(long, value_name = "FILE", visible_alias = "chart")]
    report: Option<PathBuf>,
    /// The number of rounds [default: 100 past the last event]
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
    /// How many rounds late each message arrives
    #[arg(long, value_name = "ROUNDS", default_value_t = 0)]
    delay: usize,
    /// The chance that a message is lost
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, allow_negative_numbers = true)]
    loss: f64,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        keep_from_stdout(&[&self.events])?;
        let table = EventTable::read_for(&self.events, &loaded.problem)?;
        console.warn_all(table.warnings());
        let mut outputs = Outputs::protecting(loaded.files.iter().chain([&self.events]));
        let course_file = self.output.map(|path| outputs.claim(path)).transpose()?;
        let report_file = self.report.map(|path| outputs.claim(path)).transpose()?;

        let mut adaptation = Adaptation::default();
        adaptation.rounds = self.rounds;
        adaptation.delay = self.delay;
        adaptation.loss = self.loss;
        adaptation.seed = seed;
        let bar = console.progress("adapting", Some(adaptation.rounds_with(table.events())));
        let course = table.run(&adaptation, &loaded.problem, |_| bar.inc(1))??;
        bar.finish_and_clear();

        if let Some(file) = course_file {
            file.write(&course_to_csv(&course))?;
        }
        if let Some(file) = report_file {
            let name = self.problem.file_name().unwrap_or_default().display();
            file.write(&course_page(&format!("Adaptation of {name}"), &course))?;
        }
        console.result(&course, || {
            format!("{}\n\n{}", wording::course_summary(&course), wording::recoveries(&course))
        })
    }
}
