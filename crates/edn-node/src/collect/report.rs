//! What a collector can say of a route. Its own times are in seconds since 1970.
//!
//! A row's time is as the row has it. For rows without one, it is when their packet came, in UTC. The rows of one
//! slot leave in any order, so a gap's times are right only to a slot.

use std::ops::Range;

/// How things stand on one route.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// The rows that have come.
    pub rows: u64,
    /// The bytes of their packets, without any overhead.
    pub bytes: u64,
    /// When a new packet or a heartbeat last came.
    pub last_word: Option<u64>,
    /// Whether a heartbeat ever has. If so, each gap will in the end be filled, or known to be lost.
    pub has_heartbeats: bool,
    /// In the order of their numbers.
    pub gaps: Vec<Gap>,
    /// The earliest comes first.
    pub restores: Vec<Restore>,
}

/// Rows that were sent, and have not come.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// Their numbers on their route.
    pub numbers: Range<u64>,
    /// The time of a row before them that has come: the last, where that is known.
    pub after: Option<String>,
    /// The same for a row after them.
    pub before: Option<String>,
    /// Whether their station has said that it no longer has them.
    pub is_lost: bool,
    /// When they were found to be missing, or else to be lost.
    pub noticed_at: u64,
}

/// A station has gone back in its numbering, as one does that is restored from a backup, or replaced. It cannot be
/// asked for what it had sent before, and new rows fill those rows' gaps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Restore {
    /// Up to the row of this time, nothing was missing. Any later row that no journal has is lost unless it has come, and
    /// may be in no gap.
    pub after: Option<String>,
    /// The rows that were known to be missing. There may have been more.
    pub missing: u64,
    /// When it showed.
    pub noticed_at: u64,
}

/// What cannot be made good.
#[derive(Debug, Clone, PartialEq)]
pub enum Loss {
    /// Its station no longer has these rows.
    Gap(Gap),
    /// Its station has lost its latest state.
    Restore(Restore),
}
