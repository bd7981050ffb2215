//! The driver of a station's sensor: its folder, its settings, and what it reports.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use edn_data::{Filter, Sent, Tally};
use edn_io::{FilterJob, Outlet};
use edn_node::Sensor;

use super::bookmark::Reading;
use super::broker::Broker;
use super::earlier::row_in_json;
use super::exit::{Exit, LineWriter};
use super::made::Made;
use super::queue::Queue;
use super::rotation::{ends_in_mid_line, files_before};
use super::run::{Outpost, Run};
use crate::edition::Editions;
use crate::error::Error;
use crate::node::{Node, filter_file};
use crate::numbers::RowNumbers;

const DEFAULT_QUEUE_BYTES: u64 = 256 << 20;

/// Sends one station's rows of one type, in packets on its routes.
pub struct Sender<'a> {
    folder: PathBuf,
    station: String,
    filter: Filter,
    /// Those of the present plan. There is none if only an earlier one used this station.
    routes: Vec<edn_node::Route>,
    /// The rows that it is to send again, unasked.
    again: Vec<RowNumbers>,
    outpost: Outpost<'a>,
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
    /// The rows that it has sent again.
    pub repeated: usize,
    /// Those that learners have asked for, and that wait for a later run, since the cap has no room for them yet.
    pub asked_for: u64,
    /// Those that it was to send [`again`](Sender::again), and that its journal lacks.
    pub not_in_journal: Vec<RowNumbers>,
    /// The packets that it has dropped from its queue, since they were damaged, or their routes have been forgotten.
    pub dropped_packets: usize,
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
        let label_type =
            chosen_type(&node, label_type).map_err(|cause| Error::invalid(folder, cause))?;
        let station = node
            .routes_from_here(label_type)
            .map(|route| route.station.clone())
            .next()
            .unwrap_or_default();
        let filter = edn_io::read_filter(filter_file(folder, label_type))?;
        let mut queue = Queue::open(folder, label_type)?;
        let (mut editions, mut routes) = (Editions::in_folder(folder), Vec::new());
        for route in node.routes_from_here(label_type) {
            let mut own = editions.of(route, &filter)?;
            let successor = route
                .ways(&node.routes)
                .first()
                .map(|way| way.number)
                .filter(|&way| way != route.number);
            own.iter_mut().for_each(|edition| edition.successor = successor);
            routes.extend(own.last().filter(|_| !route.is_retired).cloned());
            queue.editions.extend(own);
        }
        queue.payload = routes.first().and_then(|route| Some(route.terms.framing?.payload()));
        if queue.state.generation != node.generation {
            queue.state.take_up_plan(node.generation, &filter);
        }
        let exit = Exit::Broker(Box::new(Broker::new(node, label_type, warn)));
        let outpost = Outpost { queue, max_queue_bytes: DEFAULT_QUEUE_BYTES, exit, stop, warn };
        Ok(Self { folder: folder.into(), station, filter, routes, again: Vec::new(), outpost })
    }

    /// The size of queue at which it reads no more rows until some have left; 256 MiB by default.
    #[must_use]
    pub fn max_queue_bytes(mut self, max_queue_bytes: u64) -> Self {
        self.outpost.max_queue_bytes = max_queue_bytes;
        self
    }

    /// The size of the journal, in which its latest packets are kept to be sent again; 16 MiB by default. The file takes
    /// up to twice that, beside the queue. The folder remembers it for later runs.
    #[must_use]
    pub fn journal_bytes(mut self, journal_bytes: u64) -> Self {
        self.outpost.queue.state.journal_bytes = Some(journal_bytes);
        self
    }

    /// Has it send the packets that hold some `rows` again, at the start of its run.
    ///
    /// # Errors
    /// Their route does not start here.
    pub fn again(mut self, rows: RowNumbers) -> Result<Self, Error> {
        if !self.outpost.queue.editions.iter().any(|route| route.number == rows.route) {
            let cause = format!(
                "has no route {} of this type; name the folder of that route's station",
                rows.route
            );
            return Err(Error::invalid(&self.folder, cause));
        }
        self.again.push(rows);
        Ok(self)
    }

    /// Has it write each packet as a line of hex to an `output`, and use no broker. Errors call that `name`.
    #[must_use]
    pub fn packets_to(mut self, output: impl Write + 'a, name: &Path) -> Self {
        self.outpost.exit = Exit::Lines(LineWriter::to_writer(output, name));
        self
    }

    /// The same, with the lines added to a file, a named pipe or a device.
    ///
    /// # Errors
    /// It cannot be opened.
    pub fn packets_to_file(mut self, path: &Path) -> Result<Self, Error> {
        self.outpost.exit = Exit::Lines(LineWriter::to_file(path).map_err(Error::at(path))?);
        Ok(self)
    }

    /// Has it keep each route's cap by the machine's clock too, so that a backlog leaves no faster than was planned.
    ///
    /// # Errors
    /// The log has no unit of time.
    pub fn in_real_time(mut self) -> Result<Self, Error> {
        let cause = "real time needs a unit of time; give the log a `unit`, such as \"hour\", and deploy again";
        self.outpost.queue.real_time =
            Some(self.filter.unit_seconds().ok_or_else(|| Error::invalid(&self.folder, cause))?);
        Ok(self)
    }

    /// Has it start a new sampler, as another clock or burst needs. Its bookmarks and its packets are kept.
    #[must_use]
    pub fn afresh(mut self) -> Self {
        let state = &mut self.outpost.queue.state;
        state.sensor = std::mem::take(&mut state.sensor).afresh();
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
    /// an earlier run has read is passed over, also if the file has been cut, renamed or rotated since.
    ///
    /// # Errors
    /// The job fails, or the folder or the packets cannot be written.
    pub fn run(self, job: FilterJob, file: Option<&Path>) -> Result<Dispatch, Error> {
        if self.routes.is_empty() {
            (self.outpost.warn)(&format!(
                "only earlier plans had `{}` send these rows, so none are read",
                self.station
            ));
            return self.run_without_rows();
        }
        self.run_job(job, file)
    }

    /// The same with no new rows. It sends what waits in its queue, and what it is asked for or is to send [`again`](Self::again).
    ///
    /// # Errors
    /// The folder or the packets cannot be written.
    pub fn run_without_rows(self) -> Result<Dispatch, Error> {
        let filter = self.filter.clone();
        self.run_job(
            FilterJob::new(&filter, io::empty(), Path::new("no rows")).may_grow(true),
            None,
        )
    }

    /// Ends it, since its rows cannot be opened. The node's [status](crate::status) shows the `cause` until a run has read some.
    ///
    /// # Errors
    /// The folder cannot be written.
    pub fn give_up(mut self, cause: &str) -> Result<(), Error> {
        let queue = &mut self.outpost.queue;
        (queue.state.fault, queue.state.has_ended) = (Some(cause.into()), true);
        queue.commit(&[])
    }

    fn run_job(mut self, job: FilterJob, file: Option<&Path>) -> Result<Dispatch, Error> {
        // What an earlier run has left goes first, which may also make room on a disk that it has filled.
        self.outpost.queue.drain(&mut self.outpost.exit)?;
        let (job, mut made) = (job.skip_bad_rows(true), Made::default());
        let reading = file.map(|file| self.catch_up_with(file, &job, &mut made)).transpose()?;
        if let Some((file, rows @ 1..)) = file.zip(reading.as_ref().map(|it| it.surplus_rows)) {
            (self.outpost.warn)(&format!(
                "{}: it has {rows} more rows before the last that was read than were ever read, and they are passed over; if \
                 they are new, send them in a file of their own",
                file.display()
            ));
        }
        let mut run = self.start(job, reading, made)?;
        let mut not_in_journal = Vec::new();
        for &RowNumbers { route, ref numbers } in &self.again {
            let absent = run.sensor.repeat(route, numbers.clone());
            not_in_journal.extend(absent.into_iter().map(|numbers| RowNumbers { route, numbers }));
        }
        run.read_all(&mut self.outpost, self.routes.first().map(|route| &route.terms))?;
        run.end(&mut self.outpost)?;

        let queue = &self.outpost.queue;
        Ok(Dispatch {
            read_before: run.input.read_before(),
            too_large: run.made.too_large,
            queued: queue.waiting_rows()?,
            in_open_packets: queue.state.sensor.open_rows(),
            packets: run.made.packets,
            bytes: run.made.bytes,
            repeated: run.made.repeated_rows,
            asked_for: queue.state.sensor.rows_asked_for(),
            not_in_journal,
            dropped_packets: queue.dropped_packets,
            tally: run.input.tally(run.sensor),
        })
    }

    /// A `job`'s reading of a `file`. If that has been rotated since the last run, the rest of its earlier rows are read first,
    /// and their packets are added to those that were `made`.
    fn catch_up_with(
        &mut self,
        file: &Path,
        job: &FilterJob,
        made: &mut Made,
    ) -> Result<Reading, Error> {
        let reading = self.reading(file, file, job)?;
        if reading.follows_last_run {
            return Ok(reading);
        }
        let (warn, name) = (self.outpost.warn, file.display());
        let earlier_files =
            files_before(file, &self.outpost.queue.state.bookmarks, job).unwrap_or_default();
        if earlier_files.is_empty() {
            warn(&format!(
                "{name}: it no longer has the last row that was read from it, and no file beside it has; if rows came after \
                 that one and were moved or removed, they have not been sent, and if it was edited, its rows are read again"
            ));
        }
        for earlier in earlier_files {
            let reading = self.reading(&earlier, file, job)?;
            let mut run =
                self.start(job.for_earlier_file(&earlier).on_warning(warn), Some(reading), *made)?;
            match run.read_all(&mut self.outpost, None) {
                // It will not change, so to stop here would stop the station for good.
                Err(Error::Input(fault)) => {
                    warn(&format!("{fault}; the rest of that rotated file is not sent"))
                }
                other => other?,
            }
            *made = run.made;
            if job.leaves_unended_line() && ends_in_mid_line(&earlier).unwrap_or(false) {
                warn(&format!(
                    "{}: its last line was cut short when it was rotated, and is not sent",
                    earlier.display()
                ));
            }
            if let rows @ 1.. = run.input.tally(run.sensor).rows {
                warn(&format!(
                    "{name}: it has been rotated, so the unread rows of {} ({rows}) were read first",
                    earlier.display()
                ));
            }
        }
        self.reading(file, file, job)
    }

    /// A `job`'s reading of the `file` that has, or once had, this `name`.
    fn reading(&self, file: &Path, name: &Path, job: &FilterJob) -> Result<Reading, Error> {
        self.outpost.queue.state.bookmarks.open(file, name, job).map_err(Error::at(file))
    }

    /// A run that goes on from the last commit.
    fn start<'r>(
        &self,
        job: FilterJob<'r>,
        reading: Option<Reading>,
        made: Made,
    ) -> Result<Run<'r>, Error> {
        let queue = &self.outpost.queue;
        let job = reading.iter().fold(job, |job, reading| reading.resume(job));
        let sensor =
            self.sensor(job.filter()).with_journal(queue.journal()?, queue.editions.clone());
        Ok(Run::new(sensor, job.for_sensor(queue.state.half_rows.clone()), reading, made))
    }

    /// The sensor of the last commit, for rows that are read by a `filter`.
    fn sensor<'r>(&self, filter: &Filter) -> Sensor<'r> {
        Sensor::new(
            filter,
            &self.station,
            self.routes.clone(),
            self.outpost.queue.state.sensor.clone(),
        )
    }
}

/// For rows that a job's own sampler has chosen. Nothing says when their stream ends, so no packet waits to be filled.
/// Their packets go into the journal, but only a [`run`](Sender::run) sends heartbeats and answers requests.
impl Outlet for Sender<'_> {
    fn take(&mut self, rows: Vec<Sent<String>>) -> io::Result<()> {
        if !rows.is_empty() {
            let mut sensor = self.sensor(&self.filter);
            for sent in &rows {
                sensor.forward(sent, &row_in_json(&sent.row)?);
            }
            sensor.finish();
            let packets = sensor.take_packets();
            self.outpost.commit(&mut sensor, &packets).map_err(io::Error::other)?;
        }
        loop {
            self.outpost.queue.drain(&mut self.outpost.exit).map_err(io::Error::other)?;
            if !self.outpost.waits_for_room(self.outpost.max_queue_bytes) {
                return Ok(());
            }
        }
    }
}

/// The number of the type that is named, or else of the only one whose rows start at a `node`.
fn chosen_type(node: &Node, name: Option<&str>) -> Result<usize, String> {
    let types = Vec::from_iter(node.types_from_here());
    match (name, &types[..]) {
        (_, []) => {
            Err(format!("the plan sends no rows from `{}`; name a station's folder", node.name))
        }
        (None, [(only, _)]) => Ok(*only),
        _ => {
            let listed = Vec::from_iter(types.iter().map(|&(_, own)| own)).join("`, `");
            let named = types.iter().find(|&&(_, own)| Some(own) == name);
            named.map(|&(number, _)| number).ok_or(format!("it sends `{listed}`; choose one type"))
        }
    }
}
