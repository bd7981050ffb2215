//! How far an input has been read, so that a later run can go on from there.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::last_rows::LastRows;

/// So many runs of unused rows are remembered. Older ones count as used.
const MAX_UNUSED_RUNS: usize = 1024;

/// A place among the rows of some inputs, as they come from their files. The readings of a long table count one
/// by one. With its [`HalfRows`](crate::HalfRows), it is all the state of a [`Records`](crate::Records).
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    /// What was read of the file: its sheet, and the rows that were chosen.
    pub(super) selection: String,
    /// A fingerprint of everything else that was stated about it.
    pub(super) settings_hash: u64,
    /// The rows that have been had.
    pub(super) rows: u64,
    /// Those among them of which nothing came. They are sorted, and do not touch.
    unused: Vec<Range<u64>>,
    /// There are some only if it was [asked for](crate::Records::noting_last_rows).
    #[serde(default, skip_serializing_if = "LastRows::is_empty")]
    pub(super) last_rows: LastRows,
    /// Those that they stood under.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) headings: Vec<String>,
}

/// An earlier [`Position`], as it has been [found again](crate::Records::find_again) in another file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FoundPosition {
    /// Its place among those that were looked for.
    pub earlier: usize,
    /// If not, this file has only some rows before that one, and the position is after those.
    pub has_last_row: bool,
    /// Where it is in this file.
    pub position: Position,
    /// How many more rows this file has before it than were ever read of the other.
    pub surplus_rows: u64,
}

impl Position {
    /// Whether both are in the same part of a file: in one sheet, with one choice of rows.
    pub fn is_in_part_of(&self, other: &Self) -> bool {
        self.selection == other.selection
    }

    /// The same place in another file, which has so many `rows` up to the last of those that were noted.
    pub(super) fn moved_to(&self, rows: u64) -> Self {
        let moved = |row: u64| (row + rows).saturating_sub(self.last_rows.end);
        let unused =
            self.unused.iter().map(|run| moved(run.start)..moved(run.end.min(self.last_rows.end)));
        let mut position =
            Self { rows, unused: unused.filter(|run| !run.is_empty()).collect(), ..self.clone() };
        (position.last_rows.end, position.last_rows.cut) =
            (rows, self.last_rows.read().saturating_sub(rows));
        position
    }

    /// The headings of the file's last row, if its [last rows](crate::Records::noting_last_rows) were noted.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// Whether it is further on than another, in the same file.
    pub fn is_beyond(&self, other: &Self) -> bool {
        self.rows > other.rows
    }

    /// Whether a row is to be read, by a run that goes on from here. If it `tries_again`, an unused one is.
    pub(super) fn takes(&mut self, row: u64, tries_again: bool) -> bool {
        if row >= self.rows {
            self.rows = row + 1;
            return true;
        }
        let place = self.unused.partition_point(|run| run.end <= row);
        let Some(run) = self.unused.get(place).filter(|run| tries_again && run.contains(&row))
        else {
            return false;
        };
        let rest = [run.start..row, row + 1..run.end];
        self.unused.splice(place..=place, rest.into_iter().filter(|run| !run.is_empty()));
        true
    }

    /// Notes that nothing came of a row that it took.
    pub(super) fn note_unused(&mut self, row: u64) {
        let touching = self.unused.partition_point(|run| run.end < row)
            ..self.unused.partition_point(|run| run.start <= row + 1);
        let grown =
            |all: Range<u64>, run: &Range<u64>| all.start.min(run.start)..all.end.max(run.end);
        let run = self.unused[touching.clone()].iter().fold(row..row + 1, grown);
        self.unused.splice(touching, [run]);
        self.unused.drain(..self.unused.len().saturating_sub(MAX_UNUSED_RUNS));
    }

    /// Goes back before the last row, which is to be read again.
    pub(super) fn step_back(&mut self) {
        let last = self.rows - 1;
        self.takes(last, true);
        self.rows = last;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn just_the_unused_rows_are_tried_again(unused in proptest::collection::vec(0..40_u64, 0..30)) {
            let mut position = Position::default();
            proptest::prop_assert!((0..40).all(|row| position.takes(row, false)));
            unused.iter().for_each(|&row| position.note_unused(row));
            for row in 0..45 {
                proptest::prop_assert_eq!(position.clone().takes(row, false), row >= 40);
                proptest::prop_assert_eq!(position.takes(row, true), row >= 40 || unused.contains(&row));
            }
            proptest::prop_assert!(position.unused.is_empty());
        }
    }
}
