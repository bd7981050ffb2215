//! What marks a table as long: it has one reading to a row.

use crate::headings::find_heading;

/// The headings of a long table's names and values.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Long {
    name: String,
    value: String,
}

impl Long {
    /// A table in which `name` says what the reading under `value` is of.
    pub fn new(name: &str, value: &str) -> Self {
        Self { name: name.into(), value: value.into() }
    }

    /// The heading of the names, and that of the values.
    pub fn headings(&self) -> [&str; 2] {
        [&self.name, &self.value]
    }

    /// Whether a table with these headings has the two columns.
    pub fn describes(&self, headings: &[String]) -> bool {
        self.headings().iter().all(|heading| find_heading(headings, heading).is_some())
    }
}
