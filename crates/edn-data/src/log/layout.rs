//! What a log's columns hold, as its owner states it.

use edn_design::Family;

use crate::formula::Formula;
use crate::missing::Missing;

/// What R, pandas, databases and spreadsheets write where there is no value.
const USUAL_MISSING: [&str; 11] =
    ["", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "<NA>", "null", "NULL", "None"];

/// The model, and the columns that say where and when each row of a log was taken.
///
/// It needs a [`rate`](Self::rate), or else both a [`time`](Self::time) and a [`unit`](Self::unit).
#[derive(Debug, Clone)]
pub struct LogLayout {
    pub(super) formula: Formula,
    pub(super) family: Family,
    pub(super) node_column: String,
    pub(super) rate: Option<f64>,
    pub(super) time_column: Option<String>,
    pub(super) time_pattern: Option<String>,
    pub(super) unit_seconds: Option<f64>,
    missing_codes: Vec<String>,
}

impl LogLayout {
    /// A log whose rows name their station in `node_column`.
    pub fn new(formula: Formula, node_column: &str) -> Self {
        Self {
            formula,
            family: Family::Gaussian,
            node_column: node_column.into(),
            rate: None,
            time_column: None,
            time_pattern: None,
            unit_seconds: None,
            missing_codes: USUAL_MISSING.map(String::from).into(),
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
    pub fn time(self, column: &str, pattern: Option<&str>) -> Self {
        Self { time_column: Some(column.into()), time_pattern: pattern.map(String::from), ..self }
    }

    /// The problem's unit of time, in seconds.
    #[must_use]
    pub fn unit(self, seconds: f64) -> Self {
        Self { unit_seconds: Some(seconds), ..self }
    }

    /// More codes for a missing cell. An empty cell, `NA`, `NaN`, `null` and the like always are.
    #[must_use]
    pub fn missing(mut self, codes: &[String]) -> Self {
        self.missing_codes.extend_from_slice(codes);
        self
    }

    pub(super) fn missing_cells(&self) -> Missing {
        Missing::new(&self.missing_codes)
    }
}
