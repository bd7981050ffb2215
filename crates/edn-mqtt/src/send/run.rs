//! A sensor at work on one input.
//!
//! Rows are pushed into the sensor until they pause. Then the place in the input, the sensor's checkpoint and the new
//! packets are committed in one step, and only then do any of those leave. So after a crash, the rows since the last commit
//! are read again, and no packet has had them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use edn_io::SensorInput;
use edn_node::{Packet, Sensor};

use super::bookmark::Reading;
use super::exit::Exit;
use super::made::Made;
use super::queue::Queue;
use crate::client::PATIENCE;
use crate::error::Error;
use crate::time::machine_seconds;

/// While no row is chosen, any other change is committed this often.
const IDLE_COMMITS: Duration = Duration::from_secs(60);

/// Where a station's packets go: into its queue, and on by its exit.
pub(super) struct Outpost<'a> {
    pub(super) queue: Queue,
    /// With more in the queue, no rows are read.
    pub(super) max_queue_bytes: u64,
    pub(super) exit: Exit<'a>,
    pub(super) stop: &'a AtomicBool,
    pub(super) warn: &'a dyn Fn(&str),
}

impl Outpost<'_> {
    /// Puts a `sensor` on disk, with the `packets` that it has made since the last time.
    pub(super) fn commit(&mut self, sensor: &mut Sensor, packets: &[Packet]) -> Result<(), Error> {
        sensor.take_notices().iter().for_each(|notice| (self.warn)(&notice.to_string()));
        self.queue.state.sensor = sensor.checkpoint();
        self.queue.commit(packets)
    }

    /// Waits a moment if the queue is over so many `bytes`, and says whether it has. Once it is to stop, it never does.
    pub(super) fn waits_for_room(&self, bytes: u64) -> bool {
        let waits = self.has_more_than(bytes) && !self.stop.load(Ordering::Relaxed);
        if waits {
            std::thread::sleep(PATIENCE);
        }
        waits
    }

    fn has_more_than(&self, bytes: u64) -> bool {
        self.queue.waiting_bytes() > bytes
            || (bytes == 0 && self.queue.has_messages_for(&self.exit))
    }
}

pub(super) struct Run<'r> {
    pub(super) sensor: Sensor<'r>,
    pub(super) input: SensorInput<'r>,
    /// There is one if the input is a file.
    reading: Option<Reading>,
    last_commit: Progress,
    pub(super) made: Made,
}

/// How far a run had got at some time.
#[derive(Debug, Clone, Copy)]
struct Progress {
    time: Instant,
    offered_rows: u64,
    chosen_rows: u64,
}

impl<'r> Run<'r> {
    pub(super) fn new(
        sensor: Sensor<'r>,
        input: SensorInput<'r>,
        reading: Option<Reading>,
        made: Made,
    ) -> Self {
        Self { last_commit: Progress::of(&sensor), sensor, input, reading, made }
    }

    /// Reads to the end of the input, and commits all that has come of it.
    pub(super) fn read_all(
        &mut self,
        outpost: &mut Outpost,
        terms: Option<&edn_node::Terms>,
    ) -> Result<(), Error> {
        let outcome = loop {
            match self.input.push_into(&mut self.sensor) {
                Ok(true) => self.exchange_down_to(outpost.max_queue_bytes, outpost)?,
                ended => break ended,
            }
        };
        self.sensor.tick(machine_seconds());
        let (mut packets, mut when_due) = (self.sensor.take_packets(), self.made);
        packets.iter().for_each(|packet| when_due.count(packet));
        terms.and_then(|terms| when_due.caution(terms)).inspect(|it| (outpost.warn)(it));
        // After a fault in the rows, those before it are committed, and the stream stays open.
        if outcome.is_ok() && self.input.ends_stream() {
            self.sensor.finish();
        }
        packets.extend(self.sensor.take_packets());
        self.note_fault(outcome.as_ref().err(), outpost);
        self.made.too_large += self.sensor.too_large();
        self.commit(&packets, outpost)?;
        Ok(outcome.map(drop)?)
    }

    /// Waits until every packet has left, or it is told to stop.
    pub(super) fn end(&mut self, outpost: &mut Outpost) -> Result<(), Error> {
        self.sensor.note_end_of_run();
        self.exchange_down_to(0, outpost)?;
        outpost.queue.state.has_ended = true;
        let is_saved = !outpost.queue.has_unsaved_departures && !outpost.has_more_than(0);
        if is_saved { Ok(()) } else { self.commit(&[], outpost) }
    }

    /// Keeps any `error` in its rows for the node's status. It is no error for a file that may grow to lack its header, but
    /// that may never come.
    fn note_fault(&self, error: Option<&edn_io::Error>, outpost: &mut Outpost) {
        let has_started = self.input.progress().is_some();
        let is_stopped = outpost.stop.load(Ordering::Relaxed);
        let fault = match (error, &self.reading) {
            (Some(error), _) => Some(error.to_string()),
            (None, Some(reading)) if !has_started && !is_stopped && reading.has_rows => {
                let warning = "the file has no header with the model's columns yet, so none of it was read; if none will come, name \
                               its columns by `--headings`";
                (outpost.warn)(warning);
                Some(warning.into())
            }
            _ if has_started => None,
            _ => return,
        };
        outpost.queue.state.fault = fault;
    }

    /// Goes on until the queue has so many `bytes` at most, or it is told to stop.
    fn exchange_down_to(&mut self, bytes: u64, outpost: &mut Outpost) -> Result<(), Error> {
        self.exchange(outpost)?;
        while outpost.waits_for_room(bytes) {
            self.exchange(outpost)?;
        }
        Ok(())
    }

    /// Hears any requests, commits what has to be, and lets all leave that may. Any heartbeats go last.
    fn exchange(&mut self, outpost: &mut Outpost) -> Result<(), Error> {
        let news = outpost.exit.listen();
        if news.has_connected {
            self.sensor.note_connection();
        }
        let heeded = news.requests.iter().filter(|request| self.sensor.hear(request)).count();
        self.sensor.tick(machine_seconds());
        let packets = self.sensor.take_packets();
        if !packets.is_empty() || heeded > 0 || self.is_due_for_commit(&outpost.queue) {
            self.commit(&packets, outpost)?;
        }
        outpost.queue.drain(&mut outpost.exit)?;

        let is_drained = !outpost.has_more_than(0);
        if let Some(broker) = outpost.exit.broker()
            && is_drained
            && broker.is_ready()
            && let heartbeats @ [_, ..] = &self.sensor.take_heartbeats()[..]
        {
            // If this fails, the next connection brings another.
            broker
                .publish(&Vec::from_iter(heartbeats.iter().map(|it| (it.route, it.bytes.clone()))));
            self.commit(&[], outpost)?;
        }
        Ok(())
    }

    fn commit(&mut self, packets: &[Packet], outpost: &mut Outpost) -> Result<(), Error> {
        if let Some((position, half_rows)) = self.input.progress() {
            let state = &mut outpost.queue.state;
            state.half_rows = half_rows;
            let read = self.reading.as_ref().zip(position);
            if let Some(bookmarks) =
                read.and_then(|(it, position)| it.moved_to(position, self.input.read_before()))
            {
                state.bookmarks = bookmarks;
            }
        }
        outpost.commit(&mut self.sensor, packets)?;
        self.last_commit = Progress::of(&self.sensor);
        packets.iter().for_each(|packet| self.made.count(packet));
        Ok(())
    }

    /// A pipe cannot be read twice, so a row that has been chosen is put on disk at once, and any other soon.
    fn is_due_for_commit(&self, queue: &Queue) -> bool {
        let (now, last) = (Progress::of(&self.sensor), self.last_commit);
        let has_changed = now.offered_rows != last.offered_rows || queue.has_unsaved_departures;
        now.chosen_rows > last.chosen_rows || (has_changed && now.time - last.time >= IDLE_COMMITS)
    }
}

impl Progress {
    fn of(sensor: &Sensor) -> Self {
        let offered_rows = sensor.sampler().map_or(0, |sampler| sampler.offered());
        Self { time: Instant::now(), offered_rows, chosen_rows: sensor.chosen_rows() }
    }
}
