//! What a collector learns, in the form in which it is stored.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::signal::Span;

/// What tells a packet from every other.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PacketId {
    /// The number of its route.
    pub route: u32,
    /// Its checksum.
    pub checksum: u32,
    /// Those of its rows, among all the rows of that route.
    pub numbers: Range<u64>,
}

/// Something that a [`Collector`](crate::Collector) has learnt or done. Its events are all its state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub(super) route: u32,
    /// In seconds since 1970, by the collector's clock. It is 0 if that is not known.
    pub(super) at: u64,
    #[serde(flatten)]
    pub(super) kind: Kind,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Packet(PacketSeen),
    Heartbeat(HeartbeatSeen),
    /// It has asked for so many rows.
    Request(u64),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct PacketSeen {
    pub(super) checksum: u32,
    pub(super) numbers: (u64, u64),
    pub(super) bytes: u64,
    /// Those of its first row and its last.
    pub(super) times: Option<(String, String)>,
}

/// A heartbeat, with the verdict on its spans. To check them all again at each start would take too long.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct HeartbeatSeen {
    pub(super) sent_at: u64,
    pub(super) end: u64,
    /// The numbers in the station's journal.
    pub(super) kept: Vec<Range<u64>>,
    /// The spans that still had gaps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) unchecked: Vec<Span>,
    /// The numbers of those under which other packets had come than the station has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) wrong: Vec<Range<u64>>,
    /// Whether the same holds for the route's rows as a whole, though none was missing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) has_other_history: bool,
}

/// That these rows of a packet have come, at no known time.
impl From<PacketId> for Event {
    fn from(PacketId { route, checksum, numbers }: PacketId) -> Self {
        let seen =
            PacketSeen { checksum, numbers: (numbers.start, numbers.end), bytes: 0, times: None };
        Self { route, at: 0, kind: Kind::Packet(seen) }
    }
}
