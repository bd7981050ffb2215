//! The last rows that were read of a file, by which their place is found again once the file has been cut or edited.
//!
//! To take new rows for old ones would lose them in silence, while to miss the place only sends some rows twice, and is
//! warned of. So a doubtful likeness counts as none.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::record::Record;

/// So many rows are remembered.
const ROWS: usize = 8;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct LastRows {
    /// Of their cells, the latest last.
    checksums: VecDeque<u32>,
    /// That of the file's first row.
    first: Option<u32>,
    /// The bits of the latest's time, if that could be read.
    time: Option<u64>,
    /// How many rows the file has up to the latest.
    pub(super) end: u64,
    /// How many more were read, and have since been cut from its start.
    pub(super) cut: u64,
}

/// How far some rows are those that were last read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    None,
    /// The file starts with the same row, and no row so far is later than the very last. A power cut may have taken that.
    InTime,
    /// The very last is the same, and so are half of them or more.
    Edited,
    Same,
}

impl LastRows {
    pub(super) fn is_empty(&self) -> bool {
        self.checksums.is_empty()
    }

    /// Adds the `record` that follows so many `rows`, with any `time` that it has, unless it has had that one.
    pub(super) fn add(&mut self, (record, time): (Record, Option<f64>), rows: u64) {
        if rows == 0 {
            self.first = Some(checksum(record));
        }
        if rows < self.end {
            return;
        }
        if self.checksums.len() == ROWS {
            self.checksums.pop_front();
        }
        self.checksums.push_back(checksum(record));
        (self.time, self.end) = (time.map(f64::to_bits), rows + 1);
    }

    pub(super) fn time(&self) -> Option<f64> {
        self.time.map(f64::from_bits)
    }

    /// Compares these rows with some `earlier` ones. Either may be fewer, at the start of its file.
    ///
    /// Rows that have no time can repeat, as those of an idle sensor do. So they must all be there, be varied, and
    /// come no later in the file than they did.
    pub(super) fn likeness_to(&self, earlier: &Self) -> Likeness {
        let is_in_time = self.time().zip(earlier.time()).is_some_and(|(own, last)| own <= last);
        let otherwise = if is_in_time && self.first == earlier.first && self.first.is_some() {
            Likeness::InTime
        } else {
            Likeness::None
        };
        if self.checksums.back() != earlier.checksums.back() {
            return otherwise;
        }
        let mut pairs = self.checksums.iter().rev().zip(earlier.checksums.iter().rev());
        let (compared, are_same) = (pairs.len(), pairs.all(|(own, other)| own == other));
        let [own, others] = [self, earlier].map(|rows| BTreeSet::from_iter(&rows.checksums));
        let shared = own.intersection(&others).count();
        match self.time.is_some() {
            true if are_same => Likeness::Same,
            true if 2 * shared >= compared => Likeness::Edited,
            false
                if are_same
                    && compared == ROWS
                    && 2 * shared >= ROWS
                    && self.end <= earlier.read() =>
            {
                Likeness::Same
            }
            _ => otherwise,
        }
    }

    /// All the rows that have been read of the file.
    pub(super) fn read(&self) -> u64 {
        self.end + self.cut
    }
}

fn checksum(record: Record) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for column in 0..record.filled() {
        hasher.update(record.text(column).as_bytes());
        hasher.update(&[0]);
    }
    hasher.finalize()
}
