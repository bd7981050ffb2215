//! The driver of a station's sensor.
//!
//! It pushes rows into the sensor until they pause. Then it commits the place in the input, the sensor's checkpoint and
//! the new packets in one step, and only then lets any of those leave. So after a crash, the rows since the last commit
//! are read again, and no packet has had them.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use edn_data::{Filter, Sent, Tally};
use edn_io::{FilterJob, Outlet, SensorInput};
use edn_node::{Packet, Sensor};
use edn_text::HalfRows;

use super::bookmark::Reading;
use super::earlier::row_in_json;
use super::exit::{Broker, Exit, LineWriter};
use super::made::Made;
use super::queue::{Queue, machine_seconds};
use crate::client::PATIENCE;
use crate::edition::Editions;
use crate::error::Error;
use crate::node::{Node, Route, filter_file};

const DEFAULT_QUEUE_BYTES: u64 = 256 << 20;

/// While rows come and none is chosen, the state is committed this often.
const IDLE_COMMITS: Duration = Duration::from_secs(60);

/// Sends one station's rows of one type, in packets on its routes.
pub struct Sender<'a> {
    folder: PathBuf,
    station: String,
    filter: Filter,
    /// Those of the present plan. There is none if only an earlier one used this station.
    routes: Vec<edn_node::Route>,
    queue: Queue,
    max_queue_bytes: u64,
    exit: Exit<'a>,
    stop: &'a AtomicBool,
    warn: &'a dyn Fn(&str),
}

/// What a [`Sender`] has done.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dispatch {
    /// What became of its station's rows.
    pub tally: Tally,
    /// The rows at the start of a file that an earlier run had read.
    pub read_before: u64,
    /// The chosen rows that were too large for a packet.
    pub too_large: usize,
    /// The rows that wait in its queue for the next run, since it was stopped before they could leave.
    pub queued: usize,
    /// The rows that wait for the next run in packets that are not full yet.
    pub in_open_packets: usize,
    /// The packets that it has made.
    pub packets: usize,
    /// Their bytes, without any overhead.
    pub bytes: usize,
}

/// A sensor at work on one input.
struct Run<'r> {
    sensor: Sensor<'r>,
    input: SensorInput<'r>,
    /// There is one if the input is a file.
    reading: Option<Reading>,
    last_commit: Progress,
    made: Made,
}

/// How far a run had got at some time.
#[derive(Debug, Clone, Copy)]
struct Progress {
    time: Instant,
    offered_rows: u64,
    chosen_rows: u64,
}

impl<'a> Sender<'a> {
    /// The sender in a node's folder. The type may be left out where the node sends only one. It ends in
    /// good order once `stop` is set.
    ///
    /// # Errors
    /// The folder is not that of a node that sends the type, or another sender is at work in it.
    pub fn open(
        folder: &Path,
        label_type: Option<&str>,
        stop: &'a AtomicBool,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self, Error> {
        let node = Node::read(folder)?;
        let first =
            first_route(&node, label_type).map_err(|cause| Error::invalid(folder, cause))?;
        let (label_type, station) = (first.label_type, first.station.clone());
        let filter = edn_io::read_filter(filter_file(folder, label_type))?;
        let mut queue = Queue::open(folder, label_type)?;
        let (mut editions, mut routes) = (Editions::in_folder(folder), Vec::new());
        for route in
            node.routes.iter().filter(|it| it.origin == node.name && it.label_type == label_type)
        {
            let own = editions.of(route, &filter)?;
            routes.extend(own.last().filter(|_| !route.is_retired).cloned());
            queue.editions.extend(own);
        }
        queue.payload = routes.first().and_then(|route| Some(route.terms.framing?.payload()));
        if queue.state.generation != node.generation {
            queue.state.sensor = std::mem::take(&mut queue.state.sensor).afresh();
            (queue.state.generation, queue.state.half_rows) =
                (node.generation, HalfRows::default());
        }
        Ok(Self {
            folder: folder.into(),
            station,
            filter,
            routes,
            queue,
            max_queue_bytes: DEFAULT_QUEUE_BYTES,
            exit: Exit::Broker(Box::new(Broker::new(node, label_type, warn))),
            stop,
            warn,
        })
    }

    /// The size of queue at which it reads no more rows until some have left; 256 MiB by default.
    #[must_use]
    pub fn max_queue_bytes(self, max_queue_bytes: u64) -> Self {
        Self { max_queue_bytes, ..self }
    }

    /// Has it write each packet as a line of hex to an `output`, and use no broker. Errors call that `name`.
    #[must_use]
    pub fn packets_to(self, output: impl Write + 'a, name: &Path) -> Self {
        Self { exit: Exit::Lines(LineWriter::to_writer(output, name)), ..self }
    }

    /// The same, with the lines added to a file, a named pipe or a device.
    ///
    /// # Errors
    /// It cannot be opened.
    pub fn packets_to_file(self, path: &Path) -> Result<Self, Error> {
        Ok(Self { exit: Exit::Lines(LineWriter::to_file(path).map_err(Error::at(path))?), ..self })
    }

    /// Has it keep each route's cap by the machine's clock too, so that a backlog leaves no faster than was planned.
    ///
    /// # Errors
    /// The log has no unit of time.
    pub fn in_real_time(mut self) -> Result<Self, Error> {
        let cause = "real time needs a unit of time; give the log a `unit`, such as \"hour\", and deploy again";
        self.queue.real_time =
            Some(self.filter.unit_seconds().ok_or_else(|| Error::invalid(&self.folder, cause))?);
        Ok(self)
    }

    /// Has it start a new sampler, as another clock or burst needs. Its bookmarks and its packets are kept.
    #[must_use]
    pub fn afresh(mut self) -> Self {
        self.queue.state.sensor = std::mem::take(&mut self.queue.state.sensor).afresh();
        self
    }

    /// The filter for a job.
    pub fn filter(&self) -> &Filter {
        &self.filter
    }

    /// The station whose rows it sends, which a job must be given.
    pub fn station(&self) -> &str {
        &self.station
    }

    /// Runs a job, and then waits until its packets have left. If its rows are in a `file`, the part of that which
    /// an earlier run has read is passed over.
    ///
    /// # Errors
    /// The job fails, or the folder or the packets cannot be written.
    pub fn run(mut self, job: FilterJob, file: Option<&Path>) -> Result<Dispatch, Error> {
        let open = |path: &Path| self.queue.state.bookmarks.open(path).map_err(Error::at(path));
        let reading = file.map(open).transpose()?;
        let job = reading.iter().fold(job.skip_bad_rows(true), |job, reading| reading.resume(job));
        let mut run = Run {
            sensor: self.sensor(job.filter()),
            input: job.for_sensor(self.queue.state.half_rows.clone()),
            reading,
            last_commit: Progress { time: Instant::now(), offered_rows: 0, chosen_rows: 0 },
            made: Made::default(),
        };
        // What an earlier run has left goes first, which also makes room on a disk that it has filled.
        self.queue.drain(&mut self.exit)?;
        self.queue.save_departures()?;
        self.read_all(&mut run)?;
        self.drain_to(0)?;
        self.queue.save_departures()?;
        Ok(Dispatch {
            read_before: run.input.read_before(),
            too_large: run.sensor.too_large(),
            queued: self.queue.waiting_rows()?,
            in_open_packets: run.sensor.open_rows(),
            packets: run.made.packets,
            bytes: run.made.bytes,
            tally: run.input.tally(run.sensor),
        })
    }

    /// The sensor of the last commit, for rows that are read by a `filter`.
    fn sensor<'r>(&self, filter: &Filter) -> Sensor<'r> {
        Sensor::new(filter, &self.station, self.routes.clone(), self.queue.state.sensor.clone())
    }

    fn read_all(&mut self, run: &mut Run) -> Result<(), Error> {
        let outcome = loop {
            match run.input.push_into(&mut run.sensor) {
                Ok(true) => run.sensor.tick(machine_seconds()),
                ended => break ended,
            }
            let packets = run.sensor.take_packets();
            if !packets.is_empty() || run.is_due_for_commit() {
                self.commit(run, &packets)?;
            }
            self.drain_to(self.max_queue_bytes)?;
        };
        run.sensor.tick(machine_seconds());
        let (mut packets, mut when_due) = (run.sensor.take_packets(), run.made);
        packets.iter().for_each(|packet| when_due.count(packet));
        self.routes
            .first()
            .and_then(|route| when_due.caution(&route.terms))
            .inspect(|it| (self.warn)(it));
        // After a fault in the rows, those before it are committed, and the stream stays open.
        if outcome.is_ok() && run.input.ends_stream() {
            run.sensor.finish();
        }
        packets.extend(run.sensor.take_packets());
        self.commit(run, &packets)?;
        Ok(outcome.map(drop)?)
    }

    fn commit(&mut self, run: &mut Run, packets: &[Packet]) -> Result<(), Error> {
        if let Some((position, half_rows)) = run.input.progress() {
            self.queue.state.half_rows = half_rows;
            let read = run.reading.as_ref().zip(position);
            if let Some(bookmarks) =
                read.and_then(|(it, position)| it.moved_to(position, run.input.read_before()))
            {
                self.queue.state.bookmarks = bookmarks;
            }
        }
        self.commit_sensor(&mut run.sensor, packets)?;
        run.last_commit = run.progress();
        packets.iter().for_each(|packet| run.made.count(packet));
        Ok(())
    }

    fn commit_sensor(&mut self, sensor: &mut Sensor, packets: &[Packet]) -> Result<(), Error> {
        sensor.take_notices().iter().for_each(|notice| (self.warn)(&notice.to_string()));
        self.queue.state.sensor = sensor.checkpoint();
        self.queue.commit(packets)
    }

    /// Hands over what it can, and waits for as long as the queue is over so many bytes.
    fn drain_to(&mut self, bytes: u64) -> Result<(), Error> {
        loop {
            self.queue.drain(&mut self.exit)?;
            let has_messages = bytes == 0 && self.queue.has_messages_for(&self.exit);
            let is_over = has_messages || self.queue.waiting_bytes() > bytes;
            if !is_over || self.stop.load(Ordering::Relaxed) {
                return Ok(());
            }
            std::thread::sleep(PATIENCE);
        }
    }
}

impl Run<'_> {
    fn progress(&self) -> Progress {
        let offered_rows = self.sensor.sampler().map_or(0, |sampler| sampler.offered());
        Progress { time: Instant::now(), offered_rows, chosen_rows: self.sensor.chosen_rows() }
    }

    /// A pipe cannot be read twice, so a row that has been chosen is put on disk at once, and any other soon.
    fn is_due_for_commit(&self) -> bool {
        let (now, last) = (self.progress(), self.last_commit);
        let is_overdue =
            now.offered_rows != last.offered_rows && now.time - last.time >= IDLE_COMMITS;
        is_overdue || now.chosen_rows > last.chosen_rows
    }
}

/// For rows that a job's own sampler has chosen. Nothing says when their stream ends, so no packet waits to be filled.
impl Outlet for Sender<'_> {
    fn take(&mut self, rows: Vec<Sent<String>>) -> io::Result<()> {
        if !rows.is_empty() {
            let mut sensor = self.sensor(&self.filter);
            for sent in &rows {
                sensor.forward(sent, &row_in_json(&sent.row)?);
            }
            sensor.finish();
            let packets = sensor.take_packets();
            self.commit_sensor(&mut sensor, &packets).map_err(io::Error::other)?;
        }
        self.drain_to(self.max_queue_bytes).map_err(io::Error::other)
    }
}

/// A route that starts at a node, of the type that is named or else of the only one.
fn first_route<'n>(node: &'n Node, label_type: Option<&str>) -> Result<&'n Route, String> {
    let own = node.routes.iter().filter(|route| route.origin == node.name);
    let by_type = BTreeMap::from_iter(
        own.filter_map(|it| Some((node.types.get(it.label_type)?.as_str(), it))),
    );
    let listed = Vec::from_iter(by_type.keys().copied()).join("`, `");
    match (label_type, by_type.values().next()) {
        (_, None) => {
            Err(format!("the plan sends no rows from `{}`; name a station's folder", node.name))
        }
        (None, Some(only)) if by_type.len() == 1 => Ok(only),
        (name, _) => by_type
            .get(name.unwrap_or_default())
            .copied()
            .ok_or(format!("it sends `{listed}`; choose one type")),
    }
}
