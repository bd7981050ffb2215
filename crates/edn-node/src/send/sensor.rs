//! A station's sampler, with the packets that its rows fill.

use std::collections::BTreeMap;
use std::ops::Range;

use edn_data::{Driver, Filter, FilterRun, Sampler, SamplerSettings, Sent, Tally};
use edn_text::BoundRecord;
use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::courier::{Courier, Duties};
use super::journal::Journal;
use super::notice::Notice;
use super::outbox::{Ledger, Moment};
use super::packer::Packer;
use super::ready::Packet;
use crate::error::Error;
use crate::route::Route;
use crate::row::Row;
use crate::signal::Signal;

/// One station at work: records go in, and packets come out. It does no I/O, and has no clock.
///
/// Whoever drives it takes the packets that are ready, and stores them with its [`Checkpoint`] and the place in the
/// input, in one step, before any of them leaves. A sensor that starts from that checkpoint goes on as if it had
/// never stopped. So a crash loses no row, and doubles none.
///
/// In any span of the rows' time, a route sends at most the bytes that were planned for that span, plus two packets,
/// plus the bytes of as many rows as the sampler's burst. An alarm's packet leaves at once, within that same cap.
///
/// With a [`Journal`], it also sends [heartbeats](Self::take_heartbeats), and sends again the packets that a collector
/// [asks for](Self::hear). Those take the slots of later rows, and can double that burst.
/// Where the links have [room to spare](crate::Terms::spare_slots), they take the room that earlier rows have left unused instead.
#[derive(Debug)]
pub struct Sensor<'a> {
    station: String,
    /// That station's place in the filter, once it has started.
    place: usize,
    /// There is one once it has [started](Self::start). Until then, the checkpoint's sampler is stored.
    driver: Option<Driver<'a, Row>>,
    stored: Option<Sampler<Row>>,
    columns: Columns,
    packer: Packer,
    courier: Courier,
    /// The machine's time at the last tick.
    now: Option<f64>,
    chosen_rows: u64,
    too_large: usize,
    notices: Vec<Notice>,
}

/// All that a [`Sensor`] has to keep: its sampler, its open packets, its numbering, and what it has been asked for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    sampler: Option<Sampler<Row>>,
    /// By the numbers of their routes.
    ledgers: BTreeMap<u32, Ledger>,
    /// The packets that nobody had taken.
    ready: Vec<Packet>,
    #[serde(default)]
    duties: Duties,
}

impl Checkpoint {
    /// That of a sensor that has sent no packet, and goes on with a `sampler` that has run elsewhere.
    pub fn of_sampler(sampler: Sampler<Row>) -> Self {
        Self { sampler: Some(sampler), ..Self::default() }
    }

    /// The same with a new sampler, as another plan, clock or burst needs. The open packets leave as they are, and
    /// the numbering goes on.
    #[must_use]
    pub fn afresh(mut self) -> Self {
        self.ready.extend(self.ledgers.values_mut().filter_map(Ledger::settle));
        Self { sampler: None, ..self }
    }

    /// That of its sampler, if it has one.
    pub fn filter(&self) -> Option<&Filter> {
        self.sampler.as_ref().map(Sampler::filter)
    }

    /// How many rows are in packets that are not full yet.
    pub fn open_rows(&self) -> usize {
        self.ledgers.values().map(Ledger::open_rows).sum()
    }

    /// When the first of those came, in seconds since 1970 by the machine's clock.
    pub fn open_since(&self) -> Option<f64> {
        let open = self.ledgers.values().filter(|ledger| ledger.open_rows() > 0);
        open.filter_map(|ledger| ledger.opened_at.machine).reduce(f64::min)
    }

    /// How many rows have been asked for, and wait until the cap lets them go again.
    pub fn rows_asked_for(&self) -> u64 {
        self.duties.wanted_rows()
    }
}

impl<'a> Sensor<'a> {
    /// The sensor at one of a `filter`'s stations, with the `routes` that start there. They all have one book.
    pub fn new(filter: &Filter, station: &str, routes: Vec<Route>, checkpoint: Checkpoint) -> Self {
        let book = routes.first().map(|route| route.book.clone()).unwrap_or_default();
        let fills_packets = routes.iter().any(|route| route.terms.framing.is_some());
        Self {
            station: station.into(),
            place: 0,
            driver: None,
            stored: checkpoint.sampler,
            columns: Columns::new(book, filter.shape(), fills_packets),
            courier: Courier::new(&routes, filter.unit_seconds(), checkpoint.duties),
            packer: Packer::resume(filter, routes, checkpoint.ledgers, checkpoint.ready),
            now: None,
            chosen_rows: 0,
            too_large: 0,
            notices: Vec::new(),
        }
    }

    /// Gives it a `journal` of the packets that it has made so far. It also answers for those of some `earlier` routes,
    /// which its plan no longer has.
    #[must_use]
    pub fn with_journal(mut self, journal: Journal, earlier: Vec<Route>) -> Self {
        self.courier.adopt(journal, earlier, &self.packer);
        self
    }

    /// Starts on a `run` of its filter for its station, once the rows have shown their header.
    ///
    /// # Errors
    /// A setting is out of range, the filter has no such station, or the checkpoint's sampler was made for another plan, clock or burst.
    pub fn start(&mut self, run: FilterRun<'a>, settings: SamplerSettings) -> Result<(), Error> {
        let sampler = match self.sampler() {
            Some(stored) => stored
                .check(&run, settings)
                .map(|()| stored.clone())
                .map_err(Error::OtherSampler)?,
            None => Sampler::new(&run, settings)?,
        };
        let place = sampler.filter().stations().position(|name| name == self.station);
        self.place = place.ok_or_else(|| {
            Error::Invalid(format!("the filter has no station `{}`", self.station))
        })?;
        self.packer.clock_seconds = sampler.clock_seconds(self.place);
        (self.driver, self.stored) = (Some(Driver::resume(run, sampler)), None);
        Ok(())
    }

    /// Takes the next row, and says whether it could be used. None can before the [`start`](Self::start).
    ///
    /// # Errors
    /// A cell that the model uses is neither missing nor of its kind. The sensor may go on.
    pub fn push(&mut self, record: &BoundRecord) -> Result<bool, edn_data::Error> {
        let Self { driver: Some(driver), columns, notices, .. } = self else { return Ok(false) };
        let is_used = driver.push(record, || columns.row_of(record.record(), notices))?;
        notices.extend(driver.take_alerts().into_iter().map(Notice::Clock));
        notices.extend(driver.take_held_alarms().into_iter().map(Notice::HeldAlarm));
        self.pack_chosen_rows();
        Ok(is_used)
    }

    /// Sends a `row` that another sampler of the same filter has `sent`. Its bytes do not slow that sampler down.
    pub fn forward<R>(&mut self, sent: &Sent<R>, row: &Row) {
        let came_at = Moment { steady: sent.came_at, machine: self.now };
        self.chosen_rows += 1;
        let marked =
            (!sent.alarms.is_empty()).then(|| row.clone().with_alarms(sent.alarms.clone()));
        let row = marked.as_ref().unwrap_or(row);
        if let Err(payload) =
            self.packer.add(sent.quota, (row, sent.rows), came_at, sent.extra_slots)
        {
            self.too_large += 1;
            self.notices.extend((self.too_large == 1).then_some(Notice::RowTooLarge { payload }));
        }
    }

    /// Shows it the machine's clock, in seconds since 1970. Call it before and after each wait for rows.
    ///
    /// A packet then leaves if it has waited its time, or if its route has no framing. So does one that was asked for,
    /// once the cap allows.
    pub fn tick(&mut self, seconds: f64) {
        self.now = Some(seconds);
        self.driver.iter_mut().for_each(|driver| driver.tick(seconds));
        self.pack_chosen_rows();
        self.packer.close(|route| route.terms.framing.is_none());
        self.courier.repeat_due(&mut self.packer, seconds);
        self.charge_sampler();
    }

    /// Takes a collector's `request`. It says whether that is signed by a learner on one of its routes, and heeds no other.
    /// The packets follow from the next [tick](Self::tick) on.
    pub fn hear(&mut self, request: &[u8]) -> bool {
        self.courier.hear(request)
    }

    /// Sends the packets with these `numbers` of a route again, at once. Later rows or repeats make up for their bytes.
    /// Returns the numbers that its journal lacks.
    pub fn repeat(&mut self, route: u32, numbers: Range<u64>) -> Vec<Range<u64>> {
        let absent = self.courier.repeat_now((route, numbers), &mut self.packer, self.now);
        self.charge_sampler();
        absent
    }

    /// Tells it that a carrier has just been reached, at the start of a run or after a break. A heartbeat then goes early.
    pub fn note_connection(&mut self) {
        let only_with_news = false;
        self.courier.want_heartbeat(only_with_news);
    }

    /// Tells it that its run ends. A heartbeat then goes early, if a packet has left since the last.
    pub fn note_end_of_run(&mut self) {
        let only_with_news = true;
        self.courier.want_heartbeat(only_with_news);
    }

    /// A heartbeat for each route that has a secret, if they are due. Call it only once all its packets have left, or a
    /// collector would ask for those too.
    pub fn take_heartbeats(&mut self) -> Vec<Signal> {
        let now = self.now.filter(|_| self.packer.ready.is_empty());
        now.map_or(Vec::new(), |now| self.courier.heartbeats(&self.packer, now))
    }

    /// Ends the stream. Each open slot sends its row by the chance that it has earned, and every packet leaves.
    pub fn finish(&mut self) {
        self.driver.iter_mut().for_each(Driver::flush);
        self.pack_chosen_rows();
        self.packer.close(|_| true);
        self.charge_sampler();
    }

    /// The packets that have become ready since the last call, in the order in which they are to leave.
    pub fn take_packets(&mut self) -> Vec<Packet> {
        let mut packets = std::mem::take(&mut self.packer.ready);
        for packet in &mut packets {
            packet.ready_at = self.now.map(|seconds| seconds as u64);
            self.courier.keep(packet, self.now);
        }
        packets
    }

    /// The warnings since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    /// Its state as it is now.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            sampler: self.sampler().cloned(),
            ledgers: self.packer.ledgers(),
            ready: self.packer.ready.clone(),
            duties: self.courier.duties.clone(),
        }
    }

    /// Its sampler, unless it has never started.
    pub fn sampler(&self) -> Option<&Sampler<Row>> {
        self.driver.as_ref().map(Driver::sampler).or(self.stored.as_ref())
    }

    /// The run that it has started on, in which rows that never reach it can be counted.
    pub fn run_mut(&mut self) -> Option<&mut FilterRun<'a>> {
        self.driver.as_mut().map(Driver::run_mut)
    }

    /// How many rows have been chosen since it was made.
    pub fn chosen_rows(&self) -> u64 {
        self.chosen_rows
    }

    /// How many of those were too large for any packet, and were dropped.
    pub fn too_large(&self) -> usize {
        self.too_large
    }

    /// What became of the rows that were pushed.
    pub fn into_tally(self) -> Tally {
        self.driver.map(|driver| driver.finish().1).unwrap_or_default()
    }

    fn pack_chosen_rows(&mut self) {
        for sent in self.driver.as_mut().map(Driver::take_sent).unwrap_or_default() {
            self.forward(&sent, &sent.row);
            self.charge_sampler();
        }
        let steady = self.driver.as_ref().map_or(0.0, |it| it.sampler().clock_of(self.place));
        self.packer.close_overdue(Moment { steady, machine: self.now });
        self.charge_sampler();
    }

    /// Before the start, the charges wait.
    fn charge_sampler(&mut self) {
        if let Self { driver: Some(driver), packer, place, .. } = self {
            packer.collect_charges(|quota, slots| driver.charge(*place, quota, slots));
        }
    }
}
