//! What a row costs on a link, with its share of its packet.

use std::sync::Arc;

use crate::book::CodeBook;
use crate::packet::{HEADER_BITS, PacketWriter};
use crate::route::Framing;
use crate::row::Row;

/// On average, so many bits fill up a packet's last byte.
const MEAN_PADDING_BITS: f64 = 3.5;

/// A station has its own cost if so many of its rows show that it differs from that of all by over this share.
/// Otherwise chance would make a plan favour some stations, and its model lean towards them.
const TELLING_ROWS: f64 = 30.0;
const TELLING_DIFFERENCE: f64 = 0.15;

/// Some picks that follow one another, as in a packet, and their station.
pub(super) type Run = (usize, Vec<(Row, f64)>);

/// The mean length of a station's rows in a packet.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RowBits {
    /// A packet's first row has none before it to go by, and so is longer than the later ones.
    first: f64,
    later: f64,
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

/// The sum of some rows' bits, and their number.
#[derive(Debug, Clone, Copy, Default)]
struct Sum {
    bits: f64,
    rows: f64,
}

impl Sum {
    fn mean(self) -> Option<f64> {
        (self.rows > 0.0).then(|| self.bits / self.rows)
    }
}

/// The length of each station's rows.
pub(super) fn measure(book: &Arc<CodeBook>, runs: &[Run], stations: usize) -> Vec<RowBits> {
    // Each has one sum for first rows, and one for later rows.
    let (mut of_all, mut of_stations) = ([Sum::default(); 2], vec![[Sum::default(); 2]; stations]);
    for (station, run) in runs {
        let mut packet = PacketWriter::new(book, 0);
        for (place, (row, rows)) in run.iter().enumerate() {
            let before = packet.bits();
            packet.add(row, *rows, usize::MAX);
            for sums in [&mut of_all, &mut of_stations[*station]] {
                sums[place.min(1)].bits += (packet.bits() - before) as f64;
                sums[place.min(1)].rows += 1.0;
            }
        }
    }
    let means = |[first, later]: [Sum; 2]| {
        let first = first.mean().unwrap_or(1.0);
        RowBits { first, later: later.mean().unwrap_or(first) }
    };
    let usual = means(of_all);
    let telling = |sums: [Sum; 2]| {
        let differs = (means(sums).later / usual.later - 1.0).abs() > TELLING_DIFFERENCE;
        if differs && sums[1].rows >= TELLING_ROWS { means(sums) } else { usual }
    };
    of_stations.into_iter().map(telling).collect()
}
