//! Readings that come on their own clocks, and hold until the next.
//!
//! A row takes the latest value of each name, at or before its own time. That is certain only once the name has had a
//! reading at or after that time, since a file may list one name's readings after all of another's.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::binding::rank;
use super::joiner::OpenRow;

/// The readings that rows may yet need.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct LastValues {
    stations: BTreeMap<String, Station>,
    /// How many readings it holds.
    count: usize,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Station {
    /// For each column of the wide table, its values by the [`rank`] of their times.
    columns: BTreeMap<usize, BTreeMap<i64, String>>,
    /// The same of the latest row that has been filled.
    filled_until: Option<i64>,
}

impl LastValues {
    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// The same, once each column has moved to its `new_place`, if it has one.
    pub(super) fn moved(mut self, new_place: impl Fn(usize) -> Option<usize>) -> Self {
        for Station { columns, .. } in self.stations.values_mut() {
            let kept = std::mem::take(columns).into_iter();
            columns.extend(kept.filter_map(|(column, values)| Some((new_place(column)?, values))));
        }
        self.count =
            self.stations.values().flat_map(|it| it.columns.values()).map(BTreeMap::len).sum();
        self
    }

    /// Takes a reading for one column. It is *late* if a row that should have had it is gone.
    pub(super) fn add(&mut self, column: usize, mut reading: OpenRow) -> bool {
        let (station, time) = (self.stations.entry(reading.key).or_default(), rank(reading.time));
        let value = reading.cells[column].take().unwrap_or_default();
        self.count +=
            usize::from(station.columns.entry(column).or_default().insert(time, value).is_none());
        station.filled_until.is_some_and(|filled| time < filled)
    }

    /// Whether it holds a value for the very time of this reading.
    pub(super) fn has_rival(&self, column: usize, reading: &OpenRow) -> bool {
        let values = self.stations.get(&reading.key).and_then(|it| it.columns.get(&column));
        values.is_some_and(|values| values.contains_key(&rank(reading.time)))
    }

    /// Whether every cell that a row lacks is certain.
    pub(super) fn settles(&self, row: &OpenRow) -> bool {
        let latest = |column: usize| {
            self.stations.get(&row.key)?.columns.get(&column)?.keys().next_back().copied()
        };
        (0..row.cells.len())
            .all(|column| row.cells[column].is_some() || latest(column) >= Some(rank(row.time)))
    }

    /// Gives a row the values at its time, and forgets those before them.
    pub(super) fn fill(&mut self, row: &mut OpenRow) {
        let Some(station) = self.stations.get_mut(&row.key) else { return };
        station.filled_until = station.filled_until.max(Some(rank(row.time)));
        for (&column, values) in &mut station.columns {
            let Some((&time, value)) = values.range(..=rank(row.time)).next_back() else {
                continue;
            };
            row.cells.get_mut(column).into_iter().for_each(|cell| *cell = Some(value.clone()));
            while let Some(earlier) = values.first_entry().filter(|it| *it.key() < time) {
                earlier.remove();
                self.count = self.count.saturating_sub(1);
            }
        }
    }
}
