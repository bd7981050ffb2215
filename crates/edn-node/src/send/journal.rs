//! A station's latest packets, which it can send again.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::ready::Packet;
use crate::signal::{MAX_RUNS, Span, digest};

/// A stored packet is counted as its bytes in hex, and so many more for what is noted beside them.
const NOTE_BYTES: u64 = 120;

/// The latest packets of a station's routes, up to a stated size. The oldest make room.
///
/// It is not part of a [`Checkpoint`](crate::Checkpoint), since whoever drives a sensor stores the packets anyway. That
/// driver fills a journal with them again before the next run.
#[derive(Debug, Default)]
pub struct Journal {
    max_bytes: u64,
    bytes: u64,
    /// By their routes, and the numbers of their first rows.
    packets: BTreeMap<(u32, u64), Packet>,
    /// The same keys, the oldest first.
    order: VecDeque<(u32, u64)>,
}

impl Journal {
    /// An empty journal, for as many packets as take so many bytes on a disk.
    pub fn new(max_bytes: u64) -> Self {
        Self { max_bytes, ..Self::default() }
    }

    /// Adds a route's next packet. A repeat is not added.
    pub fn keep(&mut self, packet: &Packet) {
        if packet.is_repeat {
            return;
        }
        // Any under its numbers, or beyond them, are from before its station lost its state.
        self.drop_from(packet.route, packet.numbers().start);
        let key = (packet.route, packet.numbers().start);
        self.bytes += stored_bytes(packet);
        self.packets.insert(key, packet.clone());
        self.order.push_back(key);
        while self.bytes > self.max_bytes
            && let Some(oldest) = self.order.pop_front()
        {
            self.remove(oldest);
        }
    }

    /// All its packets, the oldest first.
    pub fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.order.iter().map(|key| &self.packets[key])
    }

    /// Drops a route's packets that have any row from this number on.
    pub(super) fn drop_from(&mut self, route: u32, number: u64) {
        let stale = Vec::from_iter(
            self.with_rows(route, number..u64::MAX).map(|it| (route, it.numbers().start)),
        );
        if !stale.is_empty() {
            stale.iter().for_each(|&key| self.remove(key));
            self.order.retain(|key| self.packets.contains_key(key));
        }
    }

    /// A route's packets that have any of these numbers, in order.
    pub(super) fn with_rows(
        &self,
        route: u32,
        numbers: Range<u64>,
    ) -> impl DoubleEndedIterator<Item = &Packet> {
        let before = self.packets.range((route, 0)..(route, numbers.start)).next_back();
        let reaching_in = before.filter(|(_, packet)| packet.numbers().end > numbers.start);
        let within =
            self.packets.range((route, numbers.start)..(route, numbers.end.max(numbers.start)));
        reaching_in.into_iter().chain(within).map(|(_, packet)| packet)
    }

    /// A route's packets, in spans that double in length from the latest backwards. So a heartbeat stays short, and a
    /// collector that finds a span's digest wrong asks for at most twice as much as has come since the fault.
    pub(super) fn spans(&self, route: u32) -> Vec<Span> {
        let mut packets = self.with_rows(route, 0..u64::MAX).rev().peekable();
        let (mut spans, mut packets_so_far) = (Vec::new(), 0);
        while spans.len() < MAX_RUNS
            && let Some(last) = packets.next()
        {
            let (mut numbers, mut members) = (last.numbers(), vec![last]);
            while members.len() < packets_so_far
                && let Some(earlier) = packets.next_if(|it| it.numbers().end == numbers.start)
            {
                numbers.start = earlier.numbers().start;
                members.push(earlier);
            }
            packets_so_far += members.len();
            let digest =
                digest(members.iter().map(|packet| (packet.checksum(), packet.rows as u64)));
            spans.push(Span { numbers, digest });
        }
        spans.reverse();
        spans
    }

    fn remove(&mut self, key: (u32, u64)) {
        self.bytes -= self.packets.remove(&key).map_or(0, |packet| stored_bytes(&packet));
    }
}

fn stored_bytes(packet: &Packet) -> u64 {
    2 * packet.bytes.len() as u64 + NOTE_BYTES
}
