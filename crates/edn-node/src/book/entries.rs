//! The book itself: an entry for each column, and one for the weight.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::code::Code;
use super::scale::Scale;
use crate::error::Error;

/// How the rows of one type are written in packets. Both ends of a route have the same.
///
/// A [`Survey`](crate::Survey) learns it from a log. The default one knows no column, so all cells go by escapes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Entries", into = "Entries")]
pub struct CodeBook {
    entries: Entries,
    headings: Arc<[String]>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Entries {
    /// For the exponent of the power of √2 that a row stands for.
    weight: Code,
    columns: Vec<Column>,
    /// Whether a column that it lacks travels too.
    sends_others: bool,
    /// The headings of the log's time.
    #[serde(default)]
    time: Vec<String>,
    /// The conditions of the log's alarms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    alarms: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Column {
    pub(crate) heading: String,
    /// Whether a number may arrive in the log's spelling, as `10.0` for `10`. Otherwise a cell keeps its very text.
    pub(crate) by_value: bool,
    pub(crate) scale: Scale,
    pub(crate) code: Code,
}

impl CodeBook {
    pub(crate) fn new(
        weight: Code,
        columns: Vec<Column>,
        sends_others: bool,
        time: Vec<String>,
    ) -> Self {
        let headings = columns.iter().map(|column| column.heading.clone()).collect();
        Self {
            entries: Entries { weight, columns, sends_others, time, alarms: Vec::new() },
            headings,
        }
    }

    pub(crate) fn with_alarms(mut self, alarms: Vec<String>) -> Self {
        self.entries.alarms = alarms;
        self
    }

    /// The conditions of the log's alarms, as it writes them.
    pub fn alarms(&self) -> &[String] {
        &self.entries.alarms
    }

    /// The headings of its columns, in the order of the log.
    pub fn headings(&self) -> &Arc<[String]> {
        &self.headings
    }

    pub(crate) fn weight(&self) -> Code {
        self.entries.weight
    }

    pub(crate) fn columns(&self) -> &[Column] {
        &self.entries.columns
    }

    pub(crate) fn time(&self) -> &[String] {
        &self.entries.time
    }

    pub(crate) fn sends_others(&self) -> bool {
        self.entries.sends_others
    }
}

impl Default for CodeBook {
    fn default() -> Self {
        let sends_others = true;
        Self::new(Code::BLANK, Vec::new(), sends_others, Vec::new())
    }
}

impl TryFrom<Entries> for CodeBook {
    type Error = Error;

    fn try_from(
        Entries { weight, columns, sends_others, time, alarms }: Entries,
    ) -> Result<Self, Error> {
        let is_valid = |column: &Column| column.scale.is_valid() && column.code.is_valid();
        if !(weight.is_valid() && columns.iter().all(is_valid)) {
            return Err(Error::Invalid("a number in the code book is out of range".into()));
        }
        Ok(Self::new(weight, columns, sends_others, time).with_alarms(alarms))
    }
}

impl From<CodeBook> for Entries {
    fn from(book: CodeBook) -> Self {
        book.entries
    }
}
