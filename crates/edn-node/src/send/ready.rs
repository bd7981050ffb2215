//! A packet on its way out of a station, with what the station has to know of it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::packet::Envelope;

/// A packet that is ready to leave.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Packet {
    /// The number of its route.
    pub route: u32,
    /// How many rows it has.
    pub rows: usize,
    /// The time in which its route earns what it costs, in the log's unit.
    pub duration: f64,
    /// Whether it holds an alarm.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_alarm: bool,
    /// When it became ready, in seconds since 1970 by the machine's clock, if that had been read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ready_at: Option<u64>,
    /// Whether it has left before, and was asked for.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_repeat: bool,
    /// What a carrier is to take.
    #[serde(with = "hex")]
    pub bytes: Vec<u8>,
    /// A checksum of its route, its count of rows and its bytes, against damage on a disk.
    #[serde(default)]
    check: Option<u32>,
}

impl Packet {
    pub(super) fn new(route: u32, rows: usize, duration: f64, bytes: Vec<u8>) -> Self {
        let packet = Self {
            route,
            rows,
            duration,
            has_alarm: false,
            ready_at: None,
            is_repeat: false,
            bytes,
            check: None,
        };
        Self { check: Some(packet.own_check()), ..packet }
    }

    /// Whether it is as it was made, after it has been stored.
    pub fn is_sound(&self) -> bool {
        self.check.is_none_or(|check| check == self.own_check())
    }

    /// Those of its rows, among all the rows of its route.
    pub fn numbers(&self) -> Range<u64> {
        let first = Envelope::open(&self.bytes).and_then(|envelope| envelope.number()).unwrap_or(0);
        first..first.saturating_add(self.rows.max(1) as u64)
    }

    /// The [key](crate::Route::key) that it was made with, which tells its plan.
    pub fn key(&self) -> Option<u32> {
        Envelope::open(&self.bytes).map(|envelope| envelope.key)
    }

    pub(super) fn checksum(&self) -> u32 {
        Envelope::open(&self.bytes).map_or(0, |envelope| envelope.checksum)
    }

    fn own_check(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&self.route.to_be_bytes());
        hasher.update(&(self.rows as u64).to_be_bytes());
        hasher.update(&self.bytes);
        hasher.finalize()
    }
}
