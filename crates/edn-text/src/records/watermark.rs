//! The time up to which a long table's readings have all come, as far as their order shows.
//!
//! A reading that holds until the next, or that has a default, may never come for a row. Such a row goes on once
//! the table is well past its time. A table that lists one name after another is never well past any.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// A reading may come this many times as late as any has so far.
const MARGIN: f64 = 2.0;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Watermark {
    latest: Option<f64>,
    /// The most by which a reading has been behind that.
    lag: f64,
    /// The columns that have had a reading.
    columns: BTreeSet<usize>,
}

impl Watermark {
    pub(super) fn note(&mut self, column: usize, time: f64) {
        let latest = self.latest.map_or(time, |latest| latest.max(time));
        (self.latest, self.lag) = (Some(latest), self.lag.max(latest - time));
        self.columns.insert(column);
    }

    /// That time. There is none until each of so many `names` has had a reading.
    pub(super) fn time(&self, names: usize) -> Option<f64> {
        self.latest.filter(|_| self.columns.len() == names).map(|latest| latest - MARGIN * self.lag)
    }
}
