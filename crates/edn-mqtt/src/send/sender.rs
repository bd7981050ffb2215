//! From a sampler's rows to the broker.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use edn_data::{Filter, Sent, Tally};
use edn_io::{FilterJob, Outlet, Outputs, Sending};

use super::bookmark::Bookmark;
use super::ledger::{Ledger, ledger_file, sampler_file};
use super::queue::Queue;
use crate::client::{Client, PATIENCE, RETRY, refusal};
use crate::error::Error;
use crate::message::{MAX_MESSAGE_BYTES, Message};
use crate::node::{Node, Route, filter_file, sender};
use crate::storage;

const DEFAULT_QUEUE_BYTES: u64 = 256 << 20;

/// Publishes one station's rows of one type, each on one of its routes.
pub struct Sender<'a> {
    folder: PathBuf,
    node: Node,
    label_type: usize,
    /// Those of the present plan. There is none if only an earlier one used this station.
    routes: Vec<Route>,
    station: String,
    filter: Filter,
    ledger: Ledger,
    queue: Queue,
    max_queue_bytes: u64,
    client: Option<Client>,
    /// When it last failed to connect, if it has not connected since.
    failed_at: Option<Instant>,
    too_large: usize,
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
    /// The chosen rows that were too large for a message.
    pub too_large: usize,
    /// The rows that wait in its queue for the next run, since it was stopped while the broker was down.
    pub queued: usize,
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
        let is_own =
            |it: &&Route| it.origin == node.name && it.label_type == label_type && !it.is_retired;
        let queue_file = folder.join(format!("queue-{label_type}.txt"));
        let queue = Queue::open(storage::open_alone(&queue_file, "edn send")?);
        Ok(Self {
            queue: queue.map_err(Error::at(&queue_file))?,
            ledger: Ledger::open(folder, label_type, node.generation)?,
            filter: edn_io::read_filter(filter_file(folder, label_type))?,
            routes: node.routes.iter().filter(is_own).cloned().collect(),
            folder: folder.into(),
            node,
            label_type,
            station,
            max_queue_bytes: DEFAULT_QUEUE_BYTES,
            client: None,
            failed_at: None,
            too_large: 0,
            stop,
            warn,
        })
    }

    /// The size of queue at which it reads no more rows until the broker is back; 256 MiB by default.
    #[must_use]
    pub fn max_queue_bytes(self, max_queue_bytes: u64) -> Self {
        Self { max_queue_bytes, ..self }
    }

    /// The filter for a job.
    pub fn filter(&self) -> &Filter {
        &self.filter
    }

    /// The station whose rows it sends, which a job must be given.
    pub fn station(&self) -> &str {
        &self.station
    }

    /// Runs a job, and then waits until the broker has its rows. If those are in a `file`, the part of it
    /// that an earlier run has read is passed over.
    ///
    /// # Errors
    /// The job fails, or the folder cannot be written.
    pub fn run(mut self, job: FilterJob, file: Option<&Path>) -> Result<Dispatch, Error> {
        let look_up = |path: &Path| {
            let marks =
                Bookmark::at_start_of(path).and_then(|new| Ok((new, self.ledger.look_up(path)?)));
            marks.map_err(Error::at(path))
        };
        let (bookmark, earlier) = file.map(look_up).transpose()?.unzip();
        let earlier = earlier.unwrap_or_default();
        let rows_read = earlier.last().map_or(0, |mark| mark.rows);
        let no_inputs: [&Path; 0] = [];
        let state =
            Outputs::protecting(no_inputs).claim(sampler_file(&self.folder, self.label_type))?;
        let job = job
            .skip_bad_rows(true)
            .state(Some(&state))
            .resume_after(rows_read)
            .resume_from(earlier.iter().filter_map(|mark| mark.position.clone()).collect());
        let Sending { outcome, position, read_before, .. } = job.send(&mut self);
        // A run that was stopped before it had got as far as the last leaves that one's mark.
        if let Some((bookmark, position)) =
            bookmark.zip(position).filter(|_| read_before >= rows_read)
        {
            self.ledger.move_bookmark(&earlier, bookmark, position);
            self.save_ledger()?;
        }
        let tally = outcome?;
        self.publish_until(0).map_err(Error::at(&self.folder))?;
        Ok(Dispatch { tally, read_before, too_large: self.too_large, queued: self.queue.waiting() })
    }

    fn save_ledger(&self) -> Result<(), Error> {
        storage::write_json(&ledger_file(&self.folder, self.label_type), &self.ledger)
    }

    /// The route and the payload of a row, unless no route is for it or it is too large.
    fn message(&mut self, row: &Sent<String>) -> io::Result<Option<(u32, String)>> {
        let (mut weights, mut stands_for) = (BTreeMap::new(), BTreeMap::new());
        for &(learner, weight) in &row.learners {
            let name = &self.filter.learners()[learner];
            weights.insert(name.clone(), weight);
            if self.filter.adds_stands_for() {
                stands_for
                    .insert(name.clone(), self.filter.stands_for(row.station, learner, weight));
            }
        }
        let serves_them = |it: &&Route| it.learners.iter().map(|(name, _)| name).eq(weights.keys());
        let routes = Vec::from_iter(self.routes.iter().filter(serves_them));
        let Some(route) = self.ledger.take_turn(&routes) else { return Ok(None) };
        let count = self.ledger.counts.entry(route).or_default();
        let cells = serde_json::from_str(&row.row)?;
        let sender = self.ledger.name.clone();
        let message = Message { sender, number: *count, weights, stands_for, cells };
        *count += 1;
        let payload = serde_json::to_string(&message)?;
        self.too_large += usize::from(payload.len() > MAX_MESSAGE_BYTES);
        Ok((payload.len() <= MAX_MESSAGE_BYTES).then_some((route, payload)))
    }

    /// Publishes what it can, and waits for the broker while the queue is over so many bytes.
    fn publish_until(&mut self, bytes: u64) -> io::Result<()> {
        self.publish()?;
        while self.queue.bytes() > bytes && !self.stop.load(Ordering::Relaxed) {
            std::thread::sleep(PATIENCE);
            self.publish()?;
        }
        Ok(())
    }

    fn publish(&mut self) -> io::Result<()> {
        self.client.take_if(|client| client.keep_alive().is_err());
        if self.queue.bytes() == 0 || self.failed_at.is_some_and(|time| time.elapsed() < RETRY) {
            return Ok(());
        }
        let is_lasting = false;
        let connect = || Client::connect(&self.node, &sender(self.label_type), is_lasting);
        let refused = match self.client.take().map_or_else(connect, Ok) {
            Ok(mut client) => {
                if self.queue.drain(&mut client)? {
                    (self.client, self.failed_at) = (Some(client), None);
                    return Ok(());
                }
                None
            }
            Err(error) => refusal(&self.node, &error),
        };
        if self.failed_at.replace(Instant::now()).is_none() {
            let port = self.node.local_port;
            (self.warn)(&refused.unwrap_or(format!(
                "the broker on port {port} is down, or runs an earlier plan; the rows wait on disk until it is started"
            )));
        }
        Ok(())
    }
}

impl Outlet for Sender<'_> {
    fn take(&mut self, rows: Vec<Sent<String>>) -> io::Result<()> {
        let messages = rows.iter().filter_map(|row| self.message(row).transpose());
        let messages: Vec<_> = messages.collect::<Result<_, _>>()?;
        if !rows.is_empty() {
            // In this order a crash can leave a number unused, but never gives one to two rows.
            self.save_ledger().map_err(io::Error::other)?;
            self.queue.append(&messages)?;
        }
        self.publish_until(self.max_queue_bytes)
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
