//! One station's rows in a fit's table, in the order of time.

use edn_text::Frame;

use crate::cells::find_column;
use crate::log::Schema;
use crate::time::{Clock, seconds_in};

/// So many of a station's rows show a change as well as more would.
const ENOUGH_ROWS: usize = 2000;

/// The rows that a learner got from one station.
#[derive(Debug)]
pub(in crate::model) struct History {
    /// It is empty if the rows do not name their station.
    pub(super) station: String,
    /// There is at least one.
    pub(super) entries: Vec<Entry>,
}

/// One row.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Entry {
    /// Its place in the table.
    pub(in crate::model) row: usize,
    /// If the table has no times, its place there stands in.
    pub(in crate::model) time: f64,
    /// Its place among the training rows, unless it was left out.
    pub(in crate::model) place: Option<usize>,
}

impl History {
    pub(in crate::model) fn new(station: &str, mut entries: Vec<Entry>) -> Self {
        entries.sort_by(|a, b| a.time.total_cmp(&b.time));
        Self { station: station.into(), entries }
    }

    /// Enough of its entries, evenly spaced back from the last.
    pub(super) fn spaced(&self) -> impl Iterator<Item = &Entry> {
        let step = self.entries.len().div_ceil(ENOUGH_ROWS);
        self.entries.iter().rev().step_by(step).rev()
    }
}

/// The earliest and the latest time of some `histories`.
pub(super) fn span(histories: &[History]) -> (f64, f64) {
    let times = || histories.iter().flat_map(|it| &it.entries).map(|entry| entry.time);
    (times().fold(f64::INFINITY, f64::min), times().fold(f64::NEG_INFINITY, f64::max))
}

/// The table that the entries are of.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Table<'a> {
    pub(in crate::model) frame: &'a Frame,
    pub(in crate::model) schema: &'a Schema,
    pub(in crate::model) has_times: bool,
}

impl<'a> Table<'a> {
    /// The clock of its times, if it has any.
    fn clock(self) -> Option<&'a Clock> {
        self.schema.clock.as_ref().filter(|_| self.has_times)
    }

    /// The time of an entry, if the table has times.
    pub(super) fn time_text(self, entry: &Entry) -> Option<String> {
        Some(self.clock()?.format.write(entry.time))
    }

    /// The days from one entry's time to another's, if the table has times.
    pub(super) fn days_in(self, (start, end): (f64, f64)) -> Option<f64> {
        Some((end - start) * self.clock()?.format.unit_seconds() / seconds_in("day")?)
    }

    /// The time of an entry, or else its line.
    pub(super) fn moment(self, entry: &Entry) -> String {
        self.time_text(entry).unwrap_or_else(|| self.frame.name_rows(&[entry.row]))
    }

    /// The heading of each column that the model reads, but for the station and the time, with its place.
    pub(super) fn columns(self) -> impl Iterator<Item = (&'a String, usize)> {
        let is_time = move |heading: &str| {
            self.schema.clock.iter().flat_map(Clock::columns).any(|it| it == heading)
        };
        let readings = self.schema.design.formula().all_columns();
        readings
            .filter(move |&heading| *heading != self.schema.node_column && !is_time(heading))
            .filter_map(move |heading| {
                Some((heading, find_column(self.frame.headings(), heading).ok()?))
            })
    }
}
