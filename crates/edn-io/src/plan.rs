//! Plan files, which are JSON.

use std::path::Path;

use edn_opt::{Plan, Problem};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::Error;
use crate::files::Files;
use crate::text_file::TextFile;
use crate::version::check_format;

/// The part of a plan that every format shares.
#[derive(Deserialize)]
#[serde(expecting = "a plan")]
struct Header {
    format: Option<f64>,
}

/// Reads a plan, and checks that everything it names is in the problem.
///
/// The plan may still break constraints; [`edn_opt::Solver::evaluate`] lists those.
///
/// # Errors
/// The file cannot be read, is no plan, is in a newer format or another unit of time, or names what the problem
/// lacks.
pub fn read_plan(path: impl AsRef<Path>, problem: &Problem) -> Result<Plan, Error> {
    Files::default().read_plan(path, problem)
}

impl Files {
    /// [`read_plan`], from these files.
    ///
    /// # Errors
    /// As for that.
    pub fn read_plan(&self, path: impl AsRef<Path>, problem: &Problem) -> Result<Plan, Error> {
        let path = path.as_ref();
        let file = self.text(path)?;
        let header: Header = parse(&file)?;
        if let Some(format) = header.format {
            check_format(format, Plan::FORMAT, |cause| Error::invalid(path, cause))?;
        }
        let plan: Plan = parse(&file)?;
        if let (Some(planned), Some(stated)) = (&plan.time_unit, &problem.spec().time_unit)
            && planned != stated
        {
            let cause = format!(
                "its rates are per {planned}, and the problem's are per {stated}; solve again"
            );
            return Err(Error::invalid(path, cause));
        }
        problem.delivered_rates(&plan).map_err(|error| Error::invalid(path, error))?;
        problem.with_sizes_of(&plan).map_err(|error| Error::invalid(path, error))?;
        Ok(plan)
    }
}

/// The text of a plan file. Numbers keep every digit.
#[expect(clippy::missing_panics_doc, reason = "every plan can be serialised")]
pub fn plan_to_json(plan: &Plan) -> String {
    serde_json::to_string_pretty(plan).expect("a plan has only strings for keys") + "\n"
}

fn parse<T: DeserializeOwned>(file: &TextFile) -> Result<T, Error> {
    serde_json::from_str(&file.text).map_err(|error| locate(file, &error))
}

/// Points a fault that serde found at its place, with a suggestion for a misspelt name.
fn locate(file: &TextFile, error: &serde_json::Error) -> Error {
    // serde_json gives the last byte that it read, and repeats that place in its message.
    let end = file.line(error.line()).start + error.column();
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);

    match unknown_name(cause) {
        Some((name, known)) => {
            let quoted_length = name.len() + 2;
            let hint = edn_text::suggest(name, known);
            let cause = format!("`{name}` is unknown here; {hint}");
            file.error_at(end.saturating_sub(quoted_length)..end, cause)
        }
        None => {
            let cause = format!("this is not a valid plan: {cause}");
            file.error_at(end.saturating_sub(1)..end, cause)
        }
    }
}

/// The unknown name and the known ones in serde's "unknown field `x`, expected one of `a`, `b`",
/// or in its like for a variant.
fn unknown_name(cause: &str) -> Option<(&str, impl Iterator<Item = &str>)> {
    let mut quoted = cause.strip_prefix("unknown ")?.split('`').skip(1).step_by(2);
    let name = quoted.next()?;
    Some((name, quoted))
}
