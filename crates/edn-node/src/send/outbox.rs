//! One route's open packet, and the numbering of its rows.

use serde::{Deserialize, Serialize};

use super::meter::Meter;
use super::ready::Packet;
use crate::packet::{MAX_PACKET_BYTES, PacketWriter, unpack};
use crate::route::{Framing, Route};
use crate::row::Row;
use crate::signal::digest;

/// A time by the station's steady clock, and by the machine's if that has been read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Moment {
    pub(super) steady: f64,
    pub(super) machine: Option<f64>,
}

/// What lasts of an outbox from one run to the next.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Ledger {
    /// The rows of all the packets that have left. It is the number of the next packet's first.
    pub(super) rows_sent: u64,
    /// That of those rows, for heartbeats.
    #[serde(default)]
    pub(super) digest: u32,
    /// The slots that the route is owed, by its share of its quota.
    pub(super) credit: f64,
    meter: Meter,
    /// The slots that its rows and packets have taken beyond one for each row, since they were last collected.
    pub(super) extra_slots: f64,
    /// When the open packet's first row came.
    pub(super) opened_at: Moment,
    /// That packet, as it would leave now. A ledger that is in use has none, since its outbox has the packet.
    open: Option<Packet>,
}

impl Ledger {
    pub(super) fn open_rows(&self) -> usize {
        self.open.as_ref().map_or(0, |packet| packet.rows)
    }

    /// Starts afresh but for the numbering, and returns any packet that was open.
    pub(super) fn settle(&mut self) -> Option<Packet> {
        let open = self.open.take();
        open.iter().for_each(|packet| self.count(packet));
        *self = Self { rows_sent: self.rows_sent, digest: self.digest, ..Self::default() };
        open
    }

    fn count(&mut self, packet: &Packet) {
        self.rows_sent += packet.rows as u64;
        self.digest =
            digest([(self.digest, 1), (packet.checksum(), packet.rows as u64)].into_iter());
    }
}

#[derive(Debug)]
pub(super) struct Outbox {
    pub(super) route: Route,
    pub(super) ledger: Ledger,
    writer: PacketWriter,
    /// The rows that are planned in the wait of its packets, if they have one.
    rows_in_wait: Option<f64>,
}

impl Outbox {
    /// Goes on from a `ledger`, where the route's rate is for so many `unit_seconds`. If its open packet is of another plan, that is added to those that are `ready`.
    pub(super) fn resume(
        route: Route,
        unit_seconds: Option<f64>,
        mut ledger: Ledger,
        ready: &mut Vec<Packet>,
    ) -> Self {
        let writer = ledger.open.as_ref().and_then(|packet| reopen(&route, &packet.bytes));
        if writer.is_none() && ledger.open.is_some() {
            ready.extend(ledger.settle());
        }
        ledger.open = None;
        let writer = writer.unwrap_or_else(|| PacketWriter::new(&route.book, ledger.rows_sent));
        let wait = route.terms.framing.and_then(Framing::wait_seconds);
        let rows_in_wait = wait.zip(unit_seconds).map(|(wait, unit)| route.rate * wait / unit);
        Self { route, ledger, writer, rows_in_wait }
    }

    pub(super) fn saved_ledger(&self) -> Ledger {
        Ledger { open: self.open_packet(), ..self.ledger.clone() }
    }

    /// The most bytes in a packet that has only one row.
    pub(super) fn largest_packet(&self) -> usize {
        self.route.terms.framing.map_or(MAX_PACKET_BYTES, Framing::payload)
    }

    /// Adds a row that stands for so many `rows`, and says whether any packet could hold it. A packet that has no
    /// room for it is added to those that are `ready`.
    pub(super) fn add(
        &mut self,
        (row, rows): (&Row, f64),
        came_at: Moment,
        ready: &mut Vec<Packet>,
    ) -> bool {
        let payload = self.route.terms.framing.unwrap_or(Framing::MQTT).payload();
        let mut bits_before = self.writer.bits();
        if self.writer.rows() == 0 || !self.writer.add(row, rows, payload) {
            let number = self.ledger.rows_sent + self.writer.rows() as u64;
            let mut next = PacketWriter::new(&self.route.book, number);
            bits_before = next.bits();
            if !next.add(row, rows, self.largest_packet()) {
                // The open packet is not full for that.
                if let Some(writer) = reopen(&self.route, &self.writer.seal(&self.route)) {
                    self.writer = writer;
                }
                return false;
            }
            ready.extend(self.close().inspect(|full| self.ledger.meter.note_full(full.rows)));
            (self.writer, self.ledger.opened_at) = (next, came_at);
        }
        let bits = self.writer.bits() - bits_before;
        self.ledger.extra_slots +=
            self.ledger.meter.charge_row(&self.route.terms, bits, self.rows_in_wait);
        true
    }

    pub(super) fn close(&mut self) -> Option<Packet> {
        let packet = self.open_packet()?;
        self.ledger.extra_slots +=
            self.ledger.meter.charge_packet(&self.route.terms, packet.bytes.len());
        self.ledger.count(&packet);
        self.writer = PacketWriter::new(&self.route.book, self.ledger.rows_sent);
        Some(packet)
    }

    fn open_packet(&self) -> Option<Packet> {
        let (Route { number, rate, terms, .. }, rows) = (&self.route, self.writer.rows());
        let duration = terms.slots_of(rows, self.writer.bytes()) / rate;
        (rows > 0).then(|| Packet::new(*number, rows, duration, self.writer.seal(&self.route)))
    }
}

/// The writer that has made a `packet`, if that is of this route.
fn reopen(route: &Route, packet: &[u8]) -> Option<PacketWriter> {
    let contents = unpack(route, packet)?;
    let mut writer = PacketWriter::new(&route.book, contents.number);
    let has_all = contents.rows.iter().all(|(row, rows)| writer.add(row, *rows, packet.len()));
    has_all.then_some(writer)
}
