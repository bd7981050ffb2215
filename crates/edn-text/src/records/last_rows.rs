//! The last rows that were read of a file, by which their place is found again once the file has been cut or edited.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::record::Record;

/// So many rows are remembered. Rows that have no time may repeat, but hardly in such a run.
const ROWS: usize = 8;

// Those of the hash FNV-1a, which no release of Rust can change.
const HASH_START: u32 = 0x811c_9dc5;
const HASH_PRIME: u32 = 0x0100_0193;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct LastRows {
    /// Of their cells, the latest last.
    pub(super) hashes: VecDeque<u32>,
    /// How many rows the file has up to the latest.
    pub(super) end: u64,
}

impl LastRows {
    pub(super) fn is_empty(&self) -> bool {
        self.hashes.is_empty()
    }

    /// Adds the `record` that follows so many `rows`, unless it has had that one.
    pub(super) fn add(&mut self, record: Record, rows: u64) {
        if rows < self.end {
            return;
        }
        let cells = (0..record.filled()).flat_map(|column| record.text(column).bytes().chain([0]));
        if self.hashes.len() == ROWS {
            self.hashes.pop_front();
        }
        self.hashes.push_back(
            cells.fold(HASH_START, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(HASH_PRIME)),
        );
        self.end = rows + 1;
    }

    /// Whether these rows end as some `earlier` ones did. Where either has fewer, since that is the start of its file,
    /// those are enough only if they `have_times`.
    pub(super) fn end_as(&self, earlier: &Self, have_times: impl Fn() -> bool) -> bool {
        let mut pairs = self.hashes.iter().rev().zip(earlier.hashes.iter().rev());
        let is_full_run = pairs.len() == ROWS;
        pairs.all(|(own, other)| own == other) && (is_full_run || have_times())
    }
}
