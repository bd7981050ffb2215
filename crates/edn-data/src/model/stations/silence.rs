//! A station from which no row of use has come for long.

use super::change::{Change, ChangeKind};
use super::history::{Entry, History, Table};
use crate::cells::FrameRow;

/// A station is missed once its silence is this share of the time that all the rows cover,
const SILENT_SHARE: f64 = 0.1;

/// and as long as this many of its usual gaps, which rows at random times do not reach by chance.
const SILENT_GAPS: f64 = 20.0;

/// What has become of a station's rows, if none has been of use for long. All the rows lie from `start` to `end`.
pub(super) fn change(history: &History, (start, end): (f64, f64), table: Table) -> Option<Change> {
    let entries = &history.entries;
    let (first, last) = (entries.first()?, entries.last()?);
    let usual_gap = (last.time - first.time) / (entries.len() - 1).max(1) as f64;
    let is_long_ago = |entry: &Entry| {
        end - entry.time > (SILENT_SHARE * (end - start)).max(SILENT_GAPS * usual_gap)
    };
    if is_long_ago(last) {
        return Some(Change { kind: ChangeKind::Silent, since: table.moment(last) });
    }
    let unused = &entries
        [entries.iter().rposition(|entry| entry.place.is_some()).map_or(0, |used| used + 1)..];
    let first_unused = unused.first().filter(|entry| is_long_ago(entry))?;
    let is_always_missing = |&(heading, column): &(&String, usize)| {
        let codes = table.schema.codes(heading);
        unused.iter().all(|entry| codes.matches(&FrameRow::new(table.frame, entry.row), column))
    };
    let kind = match table.columns().find(is_always_missing) {
        Some((heading, _)) => ChangeKind::Missing { column: heading.clone() },
        None => ChangeKind::Unusable,
    };
    Some(Change { kind, since: table.moment(first_unused) })
}
