//! What a log's columns hold, as its owner states it.

use edn_design::Family;
use edn_text::{Conventions, Long};

use crate::formula::Formula;
use crate::missing::{Missing, USUAL_MISSING};

/// How a table of readings differs from the plain kind. A log keeps it for all later rows.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RowFormat {
    /// The column of timestamps, or the several that make them up, such as a date and a time of day.
    pub time: Vec<String>,
    /// Their `strftime` pattern, or `unix`, `unix_ms`, `unix_us`, `unix_ns` or `number`.
    pub time_format: Option<String>,
    /// Codes for a missing cell, beside the usual ones.
    pub missing: Missing,
    /// The columns of names and of values, where there is one reading to a row.
    pub long: Option<Long>,
    /// Its headings, its defaults, which rows to take, and how a long table's readings are joined.
    pub conventions: Conventions,
    /// Whether a log's row whose time cannot be read is counted and left out, and is no error.
    pub skips_bad_times: bool,
}

/// The model, and the columns that say where and when each row of a log was taken.
///
/// It needs a [`rate`](Self::rate), or else both a [`time`](Self::time) and a [`unit`](Self::unit).
#[derive(Debug, Clone)]
pub struct LogLayout {
    pub(super) formula: Formula,
    pub(super) family: Family,
    pub(super) node_column: String,
    pub(super) rate: Option<f64>,
    pub(super) format: RowFormat,
    pub(super) unit_seconds: Option<f64>,
    pub(super) adds_stands_for: bool,
    pub(super) sends_incomplete: bool,
}

impl LogLayout {
    /// A log whose rows name their station in `node_column`.
    pub fn new(formula: Formula, node_column: &str) -> Self {
        Self {
            formula,
            family: Family::Gaussian,
            node_column: node_column.into(),
            rate: None,
            format: RowFormat::default(),
            unit_seconds: None,
            adds_stands_for: false,
            sends_incomplete: false,
        }
    }

    /// The family of the response; Gaussian by default.
    #[must_use]
    pub fn family(self, family: Family) -> Self {
        Self { family, ..self }
    }

    /// The rate of complete rows at all stations together. Each gets its share of the log's rows.
    #[must_use]
    pub fn rate(self, rate: f64) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// The column of timestamps, and their `strftime` pattern where the cells leave it in doubt.
    /// Beside a [`rate`](Self::rate), and with no [`unit`](Self::unit), they only put a backtest's rows in order.
    #[must_use]
    pub fn time(mut self, column: &str, pattern: Option<&str>) -> Self {
        self.format.time = vec![column.into()];
        self.format.time_format = pattern.map(String::from);
        self
    }

    /// Its times, its missing codes and its shape, all at once.
    #[must_use]
    pub fn format(self, format: RowFormat) -> Self {
        Self { format, ..self }
    }

    /// The problem's unit of time, in seconds.
    #[must_use]
    pub fn unit(self, seconds: f64) -> Self {
        Self { unit_seconds: Some(seconds), ..self }
    }

    /// Whether the rows that a filter sends gain the column `stands_for`; by default not. A log that has
    /// that column itself is weighted by it either way.
    #[must_use]
    pub fn stands_for(self, adds_stands_for: bool) -> Self {
        Self { adds_stands_for, ..self }
    }

    /// Whether a sampler's slot that has no complete row sends an incomplete one; by default not. Such a row stands for
    /// none, and only shows that its station is there.
    #[must_use]
    pub fn send_incomplete(self, sends_incomplete: bool) -> Self {
        Self { sends_incomplete, ..self }
    }

    /// The same columns and rates, under a learner's own model.
    pub(super) fn for_model(&self, formula: Formula, family: Family) -> Self {
        Self { formula, family, ..self.clone() }
    }

    /// More codes for a missing cell. An empty cell, `NA`, `NaN`, `null` and the like always are.
    #[must_use]
    pub fn missing(mut self, codes: &[String]) -> Self {
        self.format.missing.extend(&Missing::new(codes));
        self
    }
}

/// The usual codes for a missing cell, and those of a `format`.
pub(super) fn missing_cells(format: &RowFormat) -> Missing {
    let mut missing = Missing::new(&USUAL_MISSING.map(String::from));
    missing.extend(&format.missing);
    missing
}
