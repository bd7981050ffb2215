//! `edn routes`: writes a plan as a table.

use std::path::PathBuf;

use edn_io::{Outputs, RouteTable};
use edn_task::Failure;

use crate::console::Console;
use crate::input::{load_problem, read_plan};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan file
    plan: PathBuf,
    /// Which table to write
    #[arg(long, value_enum, default_value_t = Form::Source)]
    form: Form,
    /// Write to this file, and not to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Form {
    /// A row for each stream on each path
    Source,
    /// A row for each thing that a node does with a stream
    Forwarding,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &loaded.problem, console)?;
        let mut outputs = Outputs::protecting(loaded.files.iter().chain([&self.plan]));
        let file = self.output.map(|path| outputs.claim(path)).transpose()?;

        let table = match self.form {
            Form::Source => RouteTable::source_routes(&loaded.problem, &plan),
            Form::Forwarding => RouteTable::forwarding(&loaded.problem, &plan),
        };
        let table = table.map_err(|error| Failure::in_file(&self.plan, error))?;

        if let Some(file) = &file {
            file.write(&table.to_csv())?;
        }
        if console.json {
            console.print(&table.to_json())?;
        } else if file.is_none() {
            console.print(&table.to_csv())?;
        }
        Ok(())
    }
}
