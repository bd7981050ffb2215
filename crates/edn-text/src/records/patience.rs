//! How long a row waits for a reading that may never come, since it has a default or holds until the next.
//!
//! Waiting is counted in readings, and not in time, so that no wrong date can stall a stream.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// A row waits for at least so many readings,
const LEAST_READINGS: usize = 8;

/// and for this many times as many as any row has needed.
const MARGIN: usize = 2;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Patience {
    longest_wait: usize,
    /// The columns that have had a reading.
    columns: BTreeSet<usize>,
}

impl Patience {
    /// Notes a reading for one column, for which a row has waited over so many others.
    pub(super) fn note(&mut self, column: usize, wait: usize) {
        self.longest_wait = self.longest_wait.max(wait);
        self.columns.insert(column);
    }

    /// Whether a `wait` has been long enough. None has, until each of the `awaited` columns has had a reading, since a
    /// table may list one name after another.
    pub(super) fn is_spent_by(&self, wait: usize, awaited: &[usize]) -> bool {
        wait > LEAST_READINGS.max(MARGIN * self.longest_wait)
            && awaited.iter().all(|column| self.columns.contains(column))
    }

    /// The same, once each column has moved to its `new_place`, if it has one.
    pub(super) fn moved(self, new_place: impl Fn(usize) -> Option<usize>) -> Self {
        Self { columns: self.columns.into_iter().filter_map(new_place).collect(), ..self }
    }
}
