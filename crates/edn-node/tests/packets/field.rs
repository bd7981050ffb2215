//! A station and its learners on a simulated network, hour by hour. Each end keeps on its "disk" just what a real driver
//! does, as text, and a crash takes all else.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use edn_data::SamplerSettings;
use edn_node::{
    Checkpoint, Collector, Journal, Loss, Packet, Route, Sensor, looks_like_a_heartbeat, unpack,
};
use edn_text::{Frame, Input, Step};
use rand::{RngExt, SeedableRng};

use crate::station::{HEADINGS, HOUR, Rng, Station, later_readings};

/// The machine's clock at the first hour.
const START: f64 = 1.9e9;

/// After the last packet the network is sound for so long, in which all that can be is made good.
const CALM_HOURS: usize = 4000;

/// What goes wrong. Each chance is for one message, or for one hour.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mishaps {
    pub(crate) loss: f64,
    pub(crate) repeats: f64,
    pub(crate) longest_delay: usize,
    pub(crate) crashes: f64,
    /// The hours in which no message gets through.
    pub(crate) outage: Range<usize>,
    /// At the end of these hours, the station is put back as it was at their start.
    pub(crate) restore: Option<Range<usize>>,
    /// A learner, and the hour from which it never hears or says anything.
    pub(crate) death: Option<(&'static str, usize)>,
}

/// A row, by its route, its packet's checksum and its number.
pub(crate) type RowId = (u32, u32, u64);

/// A row that a sensor has put in a packet, or that a collector has delivered.
#[derive(Debug, Clone)]
pub(crate) struct Trace {
    pub(crate) id: RowId,
    pub(crate) time: String,
    /// When that was.
    pub(crate) hour: usize,
}

#[derive(Debug, Clone)]
struct Disk {
    checkpoint: String,
    packets: Vec<String>,
    rows_read: usize,
}

pub(crate) struct Learner {
    pub(crate) routes: Vec<Route>,
    pub(crate) collector: Collector,
    events: Vec<String>,
    pub(crate) rows: Vec<Trace>,
    /// Those that it was told of as they showed.
    pub(crate) losses: Vec<(u32, Loss)>,
    /// The route of each message that has reached it, and the hour at which that was sent.
    pub(crate) heard: BTreeSet<(u32, usize)>,
}

/// A message on its way.
#[derive(Debug, Clone)]
struct Letter {
    /// A learner, or else the station.
    to: Option<String>,
    route: u32,
    bytes: Vec<u8>,
    hour: usize,
}

pub(crate) struct Field<'a> {
    station: &'a Station,
    mishaps: Mishaps,
    pub(crate) journal_bytes: u64,
    readings: Vec<Vec<String>>,
    hour: usize,
    rng: Rng,
    sensor: Sensor<'a>,
    rows_read: usize,
    disk: Disk,
    backup: Option<Disk>,
    /// By the hour at which they arrive.
    under_way: BTreeMap<usize, Vec<Letter>>,
    pub(crate) learners: BTreeMap<String, Learner>,
    pub(crate) chosen: Vec<Trace>,
    /// Each packet that has left the station, with its hour.
    pub(crate) sent: Vec<(usize, Packet)>,
}

impl<'a> Field<'a> {
    /// Runs a `station` for so many `hours`, and then lets things settle.
    pub(crate) fn run(
        station: &'a Station,
        hours: usize,
        mishaps: Mishaps,
        journal_bytes: u64,
        seed: u64,
    ) -> Self {
        let checkpoint = serde_json::to_string(&Checkpoint::default()).unwrap();
        let disk = Disk { checkpoint, packets: Vec::new(), rows_read: 0 };
        let names = station.routes.iter().flat_map(|route| &route.learners).map(|(name, _)| name);
        let mut field = Self {
            station,
            mishaps,
            journal_bytes,
            readings: later_readings(hours, seed),
            hour: 0,
            rng: Rng::seed_from_u64(seed),
            sensor: sensor_on(&disk, station, journal_bytes),
            rows_read: 0,
            disk,
            backup: None,
            under_way: BTreeMap::new(),
            learners: names.map(|name| (name.clone(), Learner::new(station, name))).collect(),
            chosen: Vec::new(),
            sent: Vec::new(),
        };
        for hour in 0..hours + CALM_HOURS {
            field.hour = hour;
            if hour == hours + 1 {
                field.mishaps = Mishaps { death: field.mishaps.death, ..Mishaps::default() };
            }
            field.upset_station();
            let letters = field.under_way.remove(&hour).unwrap_or_default();
            field.run_station(&letters);
            field.run_learners(&letters);
        }
        field
    }

    fn upset_station(&mut self) {
        let restore = self.mishaps.restore.clone();
        if restore.as_ref().is_some_and(|hours| hours.start == self.hour) {
            self.backup = Some(self.disk.clone());
        }
        let is_restored = restore.is_some_and(|hours| hours.end == self.hour);
        if is_restored {
            // Its logger starts a new file.
            self.disk = Disk { rows_read: self.hour, ..self.backup.take().unwrap() };
        }
        if is_restored || self.rng.random_bool(self.mishaps.crashes) {
            self.sensor = sensor_on(&self.disk, self.station, self.journal_bytes);
            self.rows_read = self.disk.rows_read;
        }
    }

    fn run_station(&mut self, letters: &[Letter]) {
        let requests = Vec::from_iter(letters.iter().filter(|letter| letter.to.is_none()));
        requests.iter().for_each(|request| assert!(self.sensor.hear(&request.bytes)));
        let end = self.readings.len().min(self.hour + 1);
        if self.rows_read < end {
            let table =
                Frame::from_rows(&HEADINGS, self.readings[self.rows_read..end].to_vec()).unwrap();
            let mut records =
                self.station.filter.shape().records(vec![Input::table("rows", table)]);
            while let Step::Record(record) = records.step().unwrap() {
                assert!(self.sensor.push(&record).unwrap());
            }
            self.rows_read = end;
        }
        self.sensor.tick(START + HOUR * self.hour as f64);
        if self.hour == self.readings.len() {
            self.sensor.finish();
        }

        let (packets, heartbeats) = (self.sensor.take_packets(), self.sensor.take_heartbeats());
        if !packets.is_empty() || !requests.is_empty() {
            self.disk.checkpoint = serde_json::to_string(&self.sensor.checkpoint()).unwrap();
            self.disk.packets.extend(packets.iter().map(|it| serde_json::to_string(it).unwrap()));
            self.disk.rows_read = self.rows_read;
        }
        for packet in packets {
            self.send(packet.route, &packet.bytes);
            if !packet.is_repeat {
                self.chosen.extend(traces(self.route(packet.route), &packet.bytes, self.hour));
            }
            self.sent.push((self.hour, packet));
        }
        heartbeats.iter().for_each(|heartbeat| self.send(heartbeat.route, &heartbeat.bytes));
    }

    fn run_learners(&mut self, letters: &[Letter]) {
        let (hour, mut requests) = (self.hour, Vec::new());
        for (name, learner) in &mut self.learners {
            if self.mishaps.death.is_some_and(|(dead, since)| dead == name && since <= hour) {
                continue;
            }
            let own = || letters.iter().filter(|letter| letter.to.as_ref() == Some(name));
            if self.rng.random_bool(self.mishaps.crashes) {
                // It had taken them, and had not committed them, so its carrier hands them over again.
                learner.take(own(), hour);
                learner.restart();
            }
            let rows = learner.take(own(), hour);
            requests.extend(learner.collector.take_requests());
            learner.rows.extend(rows);
            learner.losses.extend(learner.collector.take_losses());
            let events = learner.collector.take_events();
            learner.events.extend(events.iter().map(|event| serde_json::to_string(event).unwrap()));
        }
        requests.into_iter().for_each(|request| {
            self.post(Letter { to: None, route: request.route, bytes: request.bytes, hour })
        });
    }

    /// That of the reading at an `hour`.
    pub(crate) fn time_at(&self, hour: usize) -> String {
        self.readings[hour][0].clone()
    }

    pub(crate) fn route(&self, number: u32) -> &'a Route {
        self.station.routes.iter().find(|route| route.number == number).unwrap()
    }

    /// Each branch of a tree has its own luck.
    fn send(&mut self, route: u32, bytes: &[u8]) {
        for (learner, _) in &self.route(route).learners {
            self.post(Letter {
                to: Some(learner.clone()),
                route,
                bytes: bytes.to_vec(),
                hour: self.hour,
            });
        }
    }

    fn post(&mut self, letter: Letter) {
        let Mishaps { loss, repeats, longest_delay, ref outage, .. } = self.mishaps;
        if outage.contains(&self.hour) || self.rng.random_bool(loss) {
            return;
        }
        for _ in 0..1 + usize::from(self.rng.random_bool(repeats)) {
            let arrival = self.hour + 1 + self.rng.random_range(0..=longest_delay);
            self.under_way.entry(arrival).or_default().push(letter.clone());
        }
    }
}

impl Learner {
    fn new(station: &Station, name: &str) -> Self {
        let own =
            station.routes.iter().filter(|route| route.learners.iter().any(|(own, _)| own == name));
        let routes = Vec::from_iter(own.cloned());
        let (events, rows, losses, heard) = Default::default();
        Self { collector: Collector::new(routes.clone()), routes, events, rows, losses, heard }
    }

    fn restart(&mut self) {
        self.collector = Collector::new(self.routes.clone());
        self.events
            .iter()
            .for_each(|text| self.collector.remember(&serde_json::from_str(text).unwrap()));
    }

    /// The new rows in some `letters`.
    fn take<'l>(&mut self, letters: impl Iterator<Item = &'l Letter>, hour: usize) -> Vec<Trace> {
        self.collector.tick(START + HOUR * hour as f64);
        let mut rows = Vec::new();
        for Letter { route, bytes, hour: sent, .. } in letters {
            self.heard.insert((*route, *sent));
            if looks_like_a_heartbeat(bytes) {
                assert!(self.collector.hear(*route, bytes));
            } else if let Ok(delivery) = self.collector.take(bytes, Some(*route)) {
                rows.extend(traces(delivery.route, bytes, hour));
            }
        }
        rows
    }
}

fn sensor_on<'a>(disk: &Disk, station: &'a Station, journal_bytes: u64) -> Sensor<'a> {
    let mut journal = Journal::new(journal_bytes);
    disk.packets.iter().for_each(|text| journal.keep(&serde_json::from_str(text).unwrap()));
    let checkpoint = serde_json::from_str(&disk.checkpoint).unwrap();
    let mut sensor = Sensor::new(&station.filter, "roof", station.routes.clone(), checkpoint)
        .with_journal(journal, Vec::new());

    let table = Frame::from_rows(&HEADINGS, later_readings(1, 0)).unwrap();
    let mut records = station.filter.shape().records(vec![Input::table("rows", table)]);
    let header = records.header().unwrap().unwrap();
    let run = station.filter.start_on((&records, &header), Some("roof"), 0).unwrap();
    sensor.start(run, SamplerSettings::default()).unwrap();
    sensor.note_connection();
    sensor
}

fn traces(route: &Route, packet: &[u8], hour: usize) -> Vec<Trace> {
    let checksum = u32::from_be_bytes(*packet.last_chunk().unwrap());
    let contents = unpack(route, packet).unwrap();
    let rows = contents.rows.iter().zip(contents.number..);
    rows.map(|((row, _), number)| Trace {
        id: (route.number, checksum, number),
        time: row.cell(0).into(),
        hour,
    })
    .collect()
}
