use std::path::Path;

use edn_opt::{Plan, Problem};
use serde::Deserialize;

use super::file::{TextFile, format_fault};
use crate::failure::Failure;

/// Reads a plan, and checks that everything it names is in the problem.
pub(crate) fn read_plan(path: &Path, problem: &Problem) -> Result<Plan, Failure> {
    #[derive(Deserialize)]
    #[serde(expecting = "a plan")]
    struct Header {
        format: Option<f64>,
    }

    let file = TextFile::read(path)?;
    // The format comes first, since a newer file may well have keys that are unknown here.
    let header: Header = serde_json::from_str(&file.text).map_err(|error| locate(&file, &error))?;
    if let Some(fault) = header.format.and_then(|format| format_fault(format, Plan::FORMAT)) {
        return Err(Failure::in_file(path, fault));
    }
    let plan = serde_json::from_str(&file.text).map_err(|error| locate(&file, &error))?;
    problem.delivered_rates(&plan).map_err(|error| Failure::in_file(path, error))?;
    Ok(plan)
}

fn locate(file: &TextFile, error: &serde_json::Error) -> Failure {
    let line_start: usize =
        file.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let end = line_start + error.column();
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
    // serde says "unknown field `x`, expected one of `a`, `b`", and likewise for a variant.
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next().filter(|_| message.starts_with("unknown ")) {
        Some(name) => file.failure(
            end.saturating_sub(name.len() + 2)..end,
            format!("`{name}` is unknown here; {}", edn_text::suggest(name, quoted)),
        ),
        None => {
            file.failure(end.saturating_sub(1)..end, format!("this is not a valid plan: {message}"))
        }
    }
}
