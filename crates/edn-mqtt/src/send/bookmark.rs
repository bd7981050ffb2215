//! How far a file of rows has been read, so that the same file, or one that has grown, is not sent twice.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use edn_text::Position;
use serde::{Deserialize, Serialize};

// Those of the hash FNV-1a, which no release of Rust can change.
const HASH_START: u64 = 0xcbf2_9ce4_8422_2325;
const HASH_PRIME: u64 = 0x0100_0000_01b3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Bookmark {
    /// The file's length then, and the hash of those bytes.
    length: u64,
    hash: u64,
    /// The whole rows that were read, in a mark that has no `position`.
    pub(super) rows: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) position: Option<Position>,
}

impl Bookmark {
    /// A mark at the start of a file as it is now.
    pub(super) fn at_start_of(path: &Path) -> io::Result<Self> {
        Self::of_first(u64::MAX, path)
    }

    /// Whether a file starts with the one that was marked.
    pub(super) fn is_in(&self, path: &Path) -> io::Result<bool> {
        let start = Self::of_first(self.length, path)?;
        Ok((start.length, start.hash) == (self.length, self.hash))
    }

    /// Whether a run on the same file that has got to this `position` has gone on from it.
    pub(super) fn leads_to(&self, position: &Position) -> bool {
        self.position.as_ref().is_none_or(|own| own.is_in_part_of(position))
    }

    fn of_first(bytes: u64, path: &Path) -> io::Result<Self> {
        let mut reader = BufReader::new(File::open(path)?.take(bytes));
        let (mut length, mut hash) = (0, HASH_START);
        while let piece @ [_, ..] = reader.fill_buf()? {
            hash = piece
                .iter()
                .fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(HASH_PRIME));
            let read = piece.len();
            length += read as u64;
            reader.consume(read);
        }
        Ok(Self { length, hash, rows: 0, position: None })
    }
}
