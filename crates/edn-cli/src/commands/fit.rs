//! `edn fit`: each learner's model, from the rows that it got.

use std::collections::BTreeSet;
use std::path::PathBuf;

use edn_data::{Interval, Model, Received};
use edn_io::{Files, Outputs, Rows, intervals_to_csv, predictions_to_csv};
use edn_report::wording;
use edn_task::{Failure, Share};
use serde_json::{Value, json};

use crate::console::Console;
use crate::input::{load_problem, protect_rows};
use crate::table::{Table, input};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file, in which a type has a `log`
    problem: PathBuf,
    /// The rows that `edn filter` sent, or any with the log's columns; `-` is stdin
    #[arg(required = true)]
    rows: Vec<PathBuf>,
    /// Fit only this learner
    #[arg(long, value_name = "NAME")]
    learner: Option<String>,
    /// The type to fit, if several have a log
    #[arg(long = "type", value_name = "NAME")]
    label_type: Option<String>,
    /// Predict these rows, and write `row,learner,prediction` as CSV
    #[arg(long, value_name = "ROWS")]
    predict: Option<PathBuf>,
    /// Add `lower` and `upper`: a range that holds a new label, or the chance of a yes, at a level such as 95%
    #[arg(long, value_name = "LEVEL", requires = "predict", value_parser = Share::parse_level)]
    interval: Option<Share>,
    /// Write the predictions to this file, and not to stdout
    #[arg(short, long, value_name = "FILE", requires = "predict")]
    output: Option<PathBuf>,
    /// The node that all rows are from, if the model needs it and they have no column for it
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    #[command(flatten)]
    table: Table,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let (files, table) = (Files::default(), self.table.settings(self.node.as_deref()));
        let tables = [protect_rows(&self.rows)?, protect_rows(self.predict.as_slice())?].concat();
        let mut outputs = Outputs::protecting(loaded.files.iter().chain(&tables));
        let file = self.output.as_ref().map(|path| outputs.claim(path)).transpose()?;

        let implied = self.learner.as_deref().map(|name| loaded.type_of(name)).transpose()?;
        let label_type = self.label_type.as_deref().or(implied);
        let rows = loaded.read_rows(input(&files, &self.rows), label_type, &table, true)?;
        console.warn_all(rows.warnings());
        if Received::new(rows.frame()).ignores_weights() {
            console.warn("the rows have a `weight` but no `learner`, so it is not used; add one");
        }
        let models = loaded.fit(&rows, label_type, self.learner.as_deref(), &table)?;
        for (name, model) in &models {
            console.warn_all(&wording::model_cautions(name, model));
        }
        let mut learners: Vec<Value> = models.iter().map(|(name, it)| describe(name, it)).collect();
        let summary = || {
            String::from_iter(
                models.iter().map(|(name, it)| wording::model(name, it) + &wording::stations(it)),
            )
        };

        if let Some(path) = &self.predict {
            let unseen = loaded.read_rows(
                input(&files, std::slice::from_ref(path)),
                label_type,
                &table,
                false,
            )?;
            console.warn_all(unseen.warnings());
            let csv = match self.interval {
                Some(level) => add_intervals(&models, &unseen, level, &mut learners)?,
                None => add_predictions(&models, &unseen, &mut learners)?,
            };
            if self.interval.is_some() {
                let notes = models.iter().map(|(_, it)| wording::interval_assumptions(it.family()));
                BTreeSet::from_iter(notes).into_iter().for_each(|note| console.note(note));
            }
            match file {
                Some(file) => file.write(&csv)?,
                None if !console.json => return console.print(&csv),
                None => {}
            }
        }
        console.result(&json!({ "learners": learners }), || {
            summary() + wording::STANDARD_ERRORS + wording::RESIDUALS
        })
    }
}

/// Adds each model's predictions to its entry among the `learners`, and returns them all as CSV.
fn add_predictions(
    models: &[(String, Model)],
    rows: &Rows,
    learners: &mut [Value],
) -> Result<String, Failure> {
    let mut predictions = Vec::new();
    for ((name, model), learner) in models.iter().zip(learners) {
        let means = model.predict(rows.frame()).map_err(|error| rows.locate(&error))?;
        learner["predictions"] = json!(means);
        predictions.push((name.as_str(), means));
    }
    Ok(predictions_to_csv(&predictions))
}

/// The same, with the ends of their intervals.
fn add_intervals(
    models: &[(String, Model)],
    rows: &Rows,
    level: Share,
    learners: &mut [Value],
) -> Result<String, Failure> {
    let mut predictions = Vec::new();
    for ((name, model), learner) in models.iter().zip(learners) {
        let intervals = model.intervals(rows.frame(), level.get());
        let intervals = intervals.map_err(|error| rows.locate(&error))?;
        let each =
            |part: fn(Interval) -> f64| Value::from_iter(intervals.iter().map(|it| it.map(part)));
        learner["predictions"] = each(|interval| interval.prediction);
        learner["lower"] = each(|interval| interval.lower);
        learner["upper"] = each(|interval| interval.upper);
        predictions.push((name.as_str(), intervals));
    }
    Ok(intervals_to_csv(&predictions))
}

fn describe(name: &str, model: &Model) -> Value {
    let covariance = model.covariance();
    let covariances = covariance.rows().map(|row| by_feature(model, row.iter().copied()));
    json!({
        "name": name,
        "rows": model.rows(),
        "skipped_rows": model.skipped_rows(),
        "weightless_rows": model.weightless_rows(),
        "coefficients": by_feature(model, model.coefficients()),
        "standard_errors": by_feature(model, model.standard_errors().iter().copied()),
        "covariance": by_feature(model, covariances),
        "stations": model.stations(),
    })
}

fn by_feature(model: &Model, values: impl IntoIterator<Item = impl Into<Value>>) -> Value {
    model.feature_names().iter().cloned().zip(values).collect()
}
