//! What a row costs on a link, with its share of its packet.

use crate::packet::HEADER_BITS;
use crate::route::Framing;

/// On average, so many bits fill up a packet's last byte.
const MEAN_PADDING_BITS: f64 = 3.5;

/// The mean length of a station's rows in a packet.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RowBits {
    /// A packet's first row has none before it to go by, and so is longer than the later ones.
    pub(super) first: f64,
    pub(super) later: f64,
}

impl RowBits {
    /// The length of a packet that has so many `rows`, which may be a mean.
    pub fn packet_bytes(self, rows: f64) -> f64 {
        (HEADER_BITS as f64 + self.first + (rows - 1.0) * self.later + MEAN_PADDING_BITS) / 8.0
    }

    /// The mean rows in a packet, on a route that sends so many `rows_a_second`.
    pub fn rows_in_packet(self, framing: Framing, rows_a_second: f64) -> f64 {
        // On average, there is room left for half a row.
        let room = 8.0 * framing.payload() as f64 - HEADER_BITS as f64 - self.first;
        let when_full = 0.5 + room / self.later;
        let in_the_wait = framing.wait_seconds().map_or(f64::INFINITY, |wait| wait * rows_a_second);
        when_full.min(in_the_wait).max(1.0)
    }

    /// The bytes that a row takes of a link, on such a route.
    pub fn size(self, framing: Framing, rows_a_second: f64) -> f64 {
        let rows = self.rows_in_packet(framing, rows_a_second);
        (self.packet_bytes(rows) + framing.overhead() as f64) / rows
    }

    /// The rows that a route can send in a second with so many `bytes_a_second`.
    pub fn rows_bought(self, framing: Framing, bytes_a_second: f64) -> f64 {
        let when_full = bytes_a_second / self.size(framing, f64::INFINITY);
        let Some(wait) = framing.wait_seconds().filter(|&wait| wait > 0.0) else {
            return when_full;
        };
        // A packet leaves in each wait, if the bytes allow that. Otherwise each row leaves alone.
        let alone = self.size(framing, 0.0);
        let more_rows = (wait * bytes_a_second - alone) / (self.later / 8.0);
        if more_rows > 0.0 {
            when_full.min((1.0 + more_rows) / wait)
        } else {
            bytes_a_second / alone
        }
    }
}
