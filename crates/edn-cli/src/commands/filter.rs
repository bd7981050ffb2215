//! `edn filter`: picks the rows that a plan sends, as a sensor does.

use std::io;
use std::path::{Path, PathBuf};

use edn_data::Filter;
use edn_io::{Files, Outputs};
use edn_report::wording::count;
use edn_task::Failure;
use serde_json::json;

use crate::console::Console;
use crate::input::{keep_from_stdout, load_problem, protect_rows, read_plan};
use crate::sampling::{self, Pace};
use crate::table::Table;

/// The options that mean nothing without a sampler.
const SAMPLER_OPTIONS: [&str; 3] = ["burst", "clock", "state"];

#[derive(Debug, clap::Args)]
#[command(override_usage = "edn filter [OPTIONS] <PROBLEM> <PLAN> <ROWS>
       edn filter [OPTIONS] <PROBLEM> <PLAN> --save <FILE>
       edn filter [OPTIONS] --load <FILE> <ROWS>")]
pub(crate) struct Args {
    /// The problem, the plan, and the files of rows, or `-` for stdin
    #[arg(value_name = "FILES")]
    files: Vec<PathBuf>,
    /// Draw nothing, and list each row's probability and weight for each learner
    #[arg(long, conflicts_with_all = SAMPLER_OPTIONS)]
    probabilities: bool,
    /// Draw each row alone and at once, by those probabilities; this keeps no cap
    #[arg(long, conflicts_with_all = SAMPLER_OPTIONS)]
    independent: bool,
    #[command(flatten)]
    pace: Pace,
    /// Keep the sampler's debts, open slots and allowance in this file, from one run to the next
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// The type that the rows belong to, if several have a log
    #[arg(long = "type", value_name = "NAME")]
    label_type: Option<String>,
    /// The node that all rows are from, if they have no column for it
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// Write the rows to this file, and not to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the filter itself, as JSON, for a sensor to load
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Run a saved filter, in place of a problem and a plan
    #[arg(long, value_name = "FILE", conflicts_with_all = ["save", "label_type"])]
    load: Option<PathBuf>,
    #[command(flatten)]
    table: Table,
}

/// Where the filter comes from.
enum Origin<'a> {
    Planned { problem: &'a Path, plan: &'a Path },
    Saved(&'a Path),
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let (origin, rows) = self.sort_files()?;
        if console.json && !rows.is_empty() && self.output.is_none() {
            let cause = "--json: stdout then has only the counts; give the rows a file with -o";
            return Err(Failure::Input(cause.into()));
        }
        let (mut filter, mut inputs) = self.build_filter(origin, console)?;
        let table = self.table.settings(self.node.as_deref());
        filter.adopt(&table.format);
        inputs.extend(protect_rows(rows)?);
        keep_from_stdout(&Vec::from_iter(self.load.iter().chain(&self.state)))?;
        let rows = Files::default().expand(rows)?;
        let mut outputs = Outputs::protecting(inputs);
        let filter_file = self.save.as_ref().map(|path| outputs.claim(path)).transpose()?;
        let rows_file = self.output.as_ref().map(|path| outputs.claim(path)).transpose()?;
        let state_file = self.state.as_ref().map(|path| outputs.claim(path)).transpose()?;

        if let Some(file) = filter_file {
            file.write(&edn_io::filter_to_json(&filter))?;
        }
        if rows.is_empty() {
            let learners = count(filter.learners().len(), "learner");
            let result = json!({ "file": self.save, "learners": filter.learners() });
            return console.result(&result, || format!("Saved the filter, for {learners}.\n"));
        }
        let job = self
            .pace
            .job(&filter, &rows)?
            .table(table)
            .seed(seed)
            .independent(self.independent)
            .probabilities(self.probabilities)
            .state(state_file.as_ref())
            .on_warning(move |warning| console.warn(warning));
        let tally = match rows_file {
            Some(file) => job.write_to_file(&file)?,
            None => job.write_to(io::stdout().lock())?,
        };
        sampling::report(&tally, self.probabilities, json!({}), console)
    }

    /// What the arguments without a flag stand for: the filter's origin, and any rows.
    fn sort_files(&self) -> Result<(Origin<'_>, &[PathBuf]), Failure> {
        let only_saves = self.save.is_some() && self.output.is_none();
        match (&self.load, &self.files[..]) {
            (None, [problem, plan, rows @ ..]) if only_saves || !rows.is_empty() => {
                Ok((Origin::Planned { problem, plan }, rows))
            }
            (Some(saved), rows @ [_, ..]) => Ok((Origin::Saved(saved), rows)),
            _ => Err(Failure::Input(
                "give `PROBLEM PLAN ROWS`, or `PROBLEM PLAN --save FILE`, or `--load FILE ROWS`; \
                 ROWS may be `-` for stdin"
                    .into(),
            )),
        }
    }

    /// The filter, and the files that were read for it.
    fn build_filter(
        &self,
        origin: Origin,
        console: Console,
    ) -> Result<(Filter, Vec<PathBuf>), Failure> {
        match origin {
            Origin::Saved(path) => Ok((edn_io::read_filter(path)?, vec![path.into()])),
            Origin::Planned { problem, plan: plan_path } => {
                let loaded = load_problem(problem, console)?;
                let plan = read_plan(plan_path, &loaded.problem, console)?;
                let filter = loaded.filter(&plan, self.label_type.as_deref())?;
                let mut files = loaded.files;
                files.push(plan_path.into());
                Ok((filter, files))
            }
        }
    }
}
