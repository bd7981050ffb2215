//! The last rows that were read of a file, by which their place is found again once the file has been cut or edited.
//!
//! To take new rows for old ones would lose them in silence, while to miss the place only sends some rows twice, and is
//! warned of. So a doubtful likeness counts as none.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::record::Record;

/// So many rows are remembered, and the last so many of those are compared.
const REMEMBERED: usize = 64;
const COMPARED: usize = 8;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct LastRows {
    /// Of their cells, the latest last.
    checksums: VecDeque<u32>,
    /// How many rows the file has up to the latest.
    pub(super) end: u64,
    /// How many more were read, and have since been cut from its start.
    pub(super) cut: u64,
}

/// How far some rows are those that were last read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    None,
    /// They end with two that were read shortly before the last. A power cut may have taken the rest.
    Earlier,
    /// The very last is the same, and so are half of them or more.
    Edited,
    Same,
}

impl LastRows {
    pub(super) fn is_empty(&self) -> bool {
        self.checksums.is_empty()
    }

    /// Adds the `record` that follows so many `rows`, unless it has had that one.
    pub(super) fn add(&mut self, record: Record, rows: u64) {
        if rows < self.end {
            return;
        }
        let mut hasher = crc32fast::Hasher::new();
        for column in 0..record.filled() {
            hasher.update(record.text(column).as_bytes());
            hasher.update(&[0]);
        }
        if self.checksums.len() == REMEMBERED {
            self.checksums.pop_front();
        }
        self.checksums.push_back(hasher.finalize());
        self.end = rows + 1;
    }

    /// Compares these rows with some `earlier` ones. Either may be fewer, at the start of its file.
    ///
    /// Rows that do not `have_times` can repeat, as those of an idle sensor do. So they must all be there, be varied, and
    /// come no later in the file than they did.
    pub(super) fn likeness_to(
        &self,
        earlier: &Self,
        have_times: impl FnOnce() -> bool,
    ) -> Likeness {
        if !self.checksums.back().is_some_and(|last| earlier.checksums.contains(last)) {
            return Likeness::None;
        }
        let [own, others] =
            [self, earlier].map(|rows| Vec::from_iter(rows.checksums.iter().rev().copied()));
        let compared = COMPARED.min(own.len()).min(others.len());
        let are_same = own[..compared] == others[..compared];
        let shared =
            BTreeSet::from_iter(own[..compared].iter().filter(|row| others.contains(row))).len();
        match have_times() {
            true if are_same => Likeness::Same,
            true if own[0] == others[0] && 2 * shared >= compared => Likeness::Edited,
            true if others.windows(2).any(|pair| own.starts_with(pair)) => Likeness::Earlier,
            false
                if are_same
                    && compared == COMPARED
                    && 2 * shared >= COMPARED
                    && self.end <= earlier.read() =>
            {
                Likeness::Same
            }
            _ => Likeness::None,
        }
    }

    /// All the rows that have been read of the file.
    pub(super) fn read(&self) -> u64 {
        self.end + self.cut
    }
}
