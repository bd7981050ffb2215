//! Results out: files that are replaced whole, and the words and tables that describe a result.

pub(crate) mod describe;
mod file;
mod problem;
pub(crate) mod text;

pub(crate) use self::file::Destination;
pub(crate) use self::problem::scenario_toml;

pub(crate) fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("results have only strings for keys") + "\n"
}
