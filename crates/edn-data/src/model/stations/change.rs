//! What is said of a station whose sensors have changed.

use std::fmt;

use serde::Serialize;

/// A change in a station's rows that the seasons cannot explain. It displays as the rest of a sentence about the station.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// What has happened.
    #[serde(flatten)]
    pub kind: ChangeKind,
    /// About when: a time or, without times, a row.
    pub since: String,
}

/// What has happened to a station's rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant names its fields")]
pub enum ChangeKind {
    /// The readings in a `column` have been multiplied by about a `factor` that only another unit gives.
    Unit { column: String, factor: f64 },
    /// A `column` that used to vary has kept one `value`.
    Stuck { column: String, value: f64 },
    /// The `label` is about a `factor` times what its model and the other stations lead one to expect.
    Gain { label: String, factor: f64 },
    /// Every row has lacked the cell in a `column`.
    Missing { column: String },
    /// Rows have come, and the fit could use none.
    Unusable,
    /// No row has come.
    Silent,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let since = &self.since;
        let cure = "correct those rows or leave them out, since they spoil the fit";
        match &self.kind {
            ChangeKind::Unit { column, factor } => {
                let (times, way) =
                    if *factor > 1.0 { (*factor, "larger") } else { (factor.recip(), "smaller") };
                let times: f64 = format!("{times:.0e}").parse().unwrap_or(times);
                write!(
                    f,
                    "has had `{column}` about {times} times {way} since {since}; if its unit has changed, {cure}"
                )
            }
            ChangeKind::Stuck { column, value } => {
                write!(
                    f,
                    "has had `{column}` stuck at {value} since {since}; check that probe, and {cure}"
                )
            }
            ChangeKind::Gain { label, factor } => write!(
                f,
                "has had `{label}` at about {factor:.2} times what its model and the other stations suggest, since around \
                 {since}; if that sensor has changed, {cure}"
            ),
            ChangeKind::Missing { column } => {
                write!(f, "has had no `{column}` since {since}; check that probe")
            }
            ChangeKind::Unusable => {
                write!(f, "has sent no row that the model can use since {since}; check its probes")
            }
            ChangeKind::Silent => write!(
                f,
                "has been silent since {since}; unless its rows wait for a packet to fill, check its link, and its probes \
                 and their units, since incomplete or wild rows come only under `incomplete = \"send\"`"
            ),
        }
    }
}
