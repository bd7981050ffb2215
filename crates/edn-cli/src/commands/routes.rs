use std::path::PathBuf;

use edn_opt::{Action, Plan, Problem, forwarding_tables};
use serde_json::{Map, Value, json};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{read_plan, read_problem};
use crate::output::{self, Destination};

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
        let file = Destination::optional(self.output.as_deref(), &[&self.problem, &self.plan])?;
        let problem = read_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &problem)?;
        // Neither form is written for a plan that the network cannot carry.
        let tables = forwarding_tables(&problem, &plan)
            .map_err(|error| Failure::in_file(&self.plan, error))?;
        let (headings, rows): (&[&str], _) = match self.form {
            Form::Source => {
                (&["source", "experiment", "learner", "rate", "path"], source_routes(&plan))
            }
            Form::Forwarding => (
                &["node", "source", "experiment", "action", "to", "probability", "rate"],
                forwarding(&problem, &tables),
            ),
        };
        let record = |row: &Vec<Value>| {
            Map::from_iter(
                headings.iter().map(|heading| heading.to_string()).zip(row.iter().cloned()),
            )
        };
        if let Some(file) = &file {
            file.write(&csv(headings, &rows))?;
        }
        match (console.json, file) {
            (true, _) => console.print(&output::json(&Vec::from_iter(rows.iter().map(record)))),
            (false, None) => console.print(&csv(headings, &rows)),
            (false, Some(_)) => Ok(()),
        }
    }
}

fn source_routes(plan: &Plan) -> Vec<Vec<Value>> {
    let mut rows = Vec::new();
    for route in &plan.routes {
        let drawn = route.experiments.is_empty().then_some((None, route.rate));
        for (experiment, rate) in
            route.experiments.iter().map(|(name, rate)| (Some(name), *rate)).chain(drawn)
        {
            rows.push(vec![
                json!(route.source),
                json!(experiment),
                json!(route.learner),
                json!(rate),
                json!(route.path),
            ]);
        }
    }
    rows
}

fn forwarding(problem: &Problem, tables: &[edn_opt::ForwardingTable]) -> Vec<Vec<Value>> {
    let (spec, network) = (problem.spec(), &problem.spec().network);
    let mut rules = Vec::from_iter(
        tables.iter().flat_map(|table| table.rules.iter().map(move |rule| (table, rule))),
    );
    rules.sort_by_key(|(_, rule)| rule.node);
    let row = |(table, rule): (&edn_opt::ForwardingTable, &edn_opt::Rule)| {
        let (action, to) = match rule.action {
            Action::Forward(link) => ("forward", Some(network.name(network.ends(link).1))),
            Action::Deliver(learner) => ("deliver", Some(spec.learners[learner].name.as_str())),
            _ => ("drop", None),
        };
        let (source, experiment) =
            (&spec.sources[table.source].name, table.experiment.map(|i| &spec.experiments[i].name));
        vec![
            json!(network.name(rule.node)),
            json!(source),
            json!(experiment),
            json!(action),
            json!(to),
            json!(rule.probability),
            json!(rule.rate),
        ]
    };
    rules.into_iter().map(row).collect()
}

fn csv(headings: &[&str], rows: &[Vec<Value>]) -> String {
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(name) => as_text(name),
        Value::Array(path) => {
            as_text(&Vec::from_iter(path.iter().filter_map(Value::as_str)).join(" > "))
        }
        number => number.to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in [headings.iter().map(|heading| heading.to_string()).collect()]
        .into_iter()
        .chain(rows.iter().map(|row| Vec::from_iter(row.iter().map(cell))))
    {
        writer.write_record(record).expect("rows of one length go into memory");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory needs no flushing")).into()
}

/// Puts an apostrophe before a name that a spreadsheet would run as a formula.
fn as_text(name: &str) -> String {
    let risky =
        name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    if risky { format!("'{name}") } else { name.into() }
}
