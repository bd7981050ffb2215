//! A station's sampler, with the packets that its rows fill.

use std::collections::BTreeMap;

use edn_data::{Driver, Filter, FilterRun, Sampler, SamplerSettings, Sent, Tally};
use edn_text::BoundRecord;
use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::notice::Notice;
use super::outbox::{Ledger, Moment, Packet};
use super::packer::Packer;
use crate::error::Error;
use crate::route::Route;
use crate::row::Row;

/// One station at work: records go in, and packets come out. It does no I/O, and has no clock.
///
/// Whoever drives it takes the packets that are ready, and stores them with its [`Checkpoint`] and the place in the
/// input, in one step, before any of them leaves. A sensor that starts from that checkpoint goes on as if it had
/// never stopped. So a crash loses no row, and doubles none.
///
/// In any span of the rows' time, a route sends at most the bytes that were planned for that span, plus two packets,
/// plus the bytes of as many rows as the sampler's burst.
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
    /// The machine's time at the last tick.
    now: Option<f64>,
    chosen_rows: u64,
    too_large: usize,
    notices: Vec<Notice>,
}

/// All that a [`Sensor`] has to keep: its sampler, its open packets and its numbering.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    sampler: Option<Sampler<Row>>,
    /// By the numbers of their routes.
    ledgers: BTreeMap<u32, Ledger>,
    /// The packets that nobody had taken.
    ready: Vec<Packet>,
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
            packer: Packer::resume(filter, routes, checkpoint.ledgers, checkpoint.ready),
            now: None,
            chosen_rows: 0,
            too_large: 0,
            notices: Vec::new(),
        }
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
        self.pack_chosen_rows();
        Ok(is_used)
    }

    /// Sends a `row` that another sampler of the same filter has `sent`. Its bytes do not slow that sampler down.
    pub fn forward<R>(&mut self, sent: &Sent<R>, row: &Row) {
        let came_at = Moment { steady: sent.came_at, machine: self.now };
        self.chosen_rows += 1;
        if let Err(payload) = self.packer.add(sent.quota, (row, sent.rows), came_at) {
            self.too_large += 1;
            self.notices.extend((self.too_large == 1).then_some(Notice::RowTooLarge { payload }));
        }
    }

    /// Shows it the machine's clock, in seconds since 1970. Call it before and after each wait for rows.
    ///
    /// A packet then leaves if it has waited its time, or if its route has no framing.
    pub fn tick(&mut self, seconds: f64) {
        self.now = Some(seconds);
        self.driver.iter_mut().for_each(|driver| driver.tick(seconds));
        self.pack_chosen_rows();
        self.packer.close(|route| route.terms.framing.is_none());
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
        std::mem::take(&mut self.packer.ready)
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

    /// How many rows are in packets that are not full yet.
    pub fn open_rows(&self) -> usize {
        self.packer.outboxes().map(|outbox| outbox.open_rows()).sum()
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
