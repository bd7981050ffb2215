//! Streaming a table through a filter.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use edn_data::{Filter, Tally};
use edn_text::{FoundPosition, HalfRows, Input, Keep, Position};

use super::chooser::Method;
use super::feed::Feed;
use super::intake::Intake;
use super::outlet::{Outlet, Sending};
use super::pass::{Output, Pass};
use super::sensor::SensorInput;
use super::state::StateFile;
use crate::error::{Error, ErrorKind};
use crate::output::Destination;
use crate::rows::TableSettings;
use crate::text_file::unreadable;

/// Passes a table through a [`Filter`]'s [`Sampler`](edn_data::Sampler), and writes the rows to send with `learner` and `weight` added.
///
/// Text is streamed in constant memory. A file's rows keep their order, unless its newest comes first. Those of any other input are
/// handed over as their slots end, before every wait for more.
/// Rows keep their format, delimiter and quotes, and come out as UTF-8 with `\n` for line endings. A
/// workbook is read whole, and comes out as CSV.
pub struct FilterJob<'a> {
    filter: &'a Filter,
    feed: Feed<'a>,
    method: Method,
    warn: Box<dyn FnMut(&str) + 'a>,
}

impl<'a> FilterJob<'a> {
    /// A job on the rows that `input` gives. Errors call it `name`.
    ///
    /// An input that times out, or would block, is asked again. That is when the wall clock is read,
    /// and the flag of [`stop_on`](Self::stop_on).
    pub fn new(filter: &'a Filter, input: impl Read + 'a, name: &'a Path) -> Self {
        let is_live = true;
        Self::fed_by(filter, Feed::new(vec![Input::reader(name, input)], is_live))
    }

    /// A job on the rows in a file, or in a named pipe.
    ///
    /// # Errors
    /// It cannot be opened.
    pub fn open(filter: &'a Filter, path: &'a Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|error| unreadable(path, &error))?;
        Ok(Self::fed_by(filter, Feed::new(vec![Input::reader(path, file)], !path.is_file())))
    }

    /// A job on the rows of several files. They come out as CSV, with every column that any file has. A sampler takes
    /// them in the order of time, and any other choice file after file.
    pub fn of_files(filter: &'a Filter, files: &'a [PathBuf]) -> Self {
        let is_live = false;
        Self::fed_by(filter, Feed::new(files.iter().map(Input::file).collect(), is_live))
    }

    fn fed_by(filter: &'a Filter, feed: Feed<'a>) -> Self {
        Self { filter, feed, method: Method::default(), warn: Box::new(|_| {}) }
    }

    /// A job with the same settings, on a `file` whose rows come before its own, and so do not end the stream. It has no
    /// positions, and gives no warnings yet.
    pub fn for_earlier_file(&self, file: &Path) -> Self {
        let is_live = false;
        let feed = Feed {
            table: self.feed.table.clone(),
            stop: self.feed.stop,
            may_grow: self.feed.may_grow,
            ..Feed::new(vec![Input::file(file)], is_live)
        };
        let method = Method { settings: self.method.settings, ..Method::default() };
        Self { method, ..Self::fed_by(self.filter, feed) }
    }

    /// The places at which its rows have the last ones of some `earlier` positions, which a [sensor's input](Self::for_sensor) gave.
    pub fn find_again(self, earlier: &[Position]) -> Vec<FoundPosition> {
        let (_, _, intake) = self.into_parts(HalfRows::default(), Keep::Never);
        intake.records.find_again(earlier)
    }

    /// Whether it leaves out a last line that has not ended, as [`may_grow`](Self::may_grow) asks.
    pub fn leaves_unended_line(&self) -> bool {
        self.feed.may_grow
    }

    /// Its filter.
    pub fn filter(&self) -> &'a Filter {
        self.filter
    }

    /// The station that all rows are from, so that they need no node column.
    pub fn station(mut self, station: Option<&'a str>) -> Self {
        self.feed.table.station = station.map(String::from);
        self
    }

    /// The sheet of a workbook, by default the first that is not hidden.
    pub fn sheet(mut self, sheet: Option<&'a str>) -> Self {
        self.feed.table.sheet = sheet.map(String::from);
        self
    }

    /// The station, the sheet and the line of the header at once. Any other format is the filter's to
    /// [`adopt`](Filter::adopt).
    pub fn table(mut self, table: TableSettings) -> Self {
        let skips_bad_rows = self.feed.table.skips_bad_rows || table.skips_bad_rows;
        self.feed.table = TableSettings { skips_bad_rows, ..table };
        self
    }

    /// The seed of the draws, by default 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.method.settings.seed = seed;
        self
    }

    /// The most rows by which a quota may run ahead of its rate; 10 by default.
    pub fn burst(mut self, burst: usize) -> Self {
        self.method.settings.burst = burst;
        self
    }

    /// Whether time is the machine's, and not that of the rows.
    pub fn wall_clock(mut self, wall_clock: bool) -> Self {
        self.method.settings.wall_clock = wall_clock;
        self
    }

    /// Whether to draw each row alone and at once, which keeps no cap.
    pub fn independent(mut self, is_independent: bool) -> Self {
        self.method.is_independent = is_independent;
        self
    }

    /// Whether a row that cannot be read is counted and passed over, and is no error.
    pub fn skip_bad_rows(mut self, skips: bool) -> Self {
        self.feed.table.skips_bad_rows = skips;
        self
    }

    /// A file in which the sampler's debts, open slots and allowance last from one run to the next, as do
    /// the half rows of a long table. A live run also writes it as it goes.
    pub fn state(mut self, file: Option<&Destination>) -> Self {
        self.method.state = file.map(StateFile::new);
        self
    }

    /// Whether the open slots end with the rows even where a state is kept, unless the run is stopped.
    pub fn ends_stream(mut self, ends_stream: bool) -> Self {
        self.method.ends_stream = ends_stream;
        self
    }

    /// Whether the text is still being written, so that a last line without its ending is left out.
    pub fn may_grow(mut self, may_grow: bool) -> Self {
        self.feed.may_grow = may_grow;
        self
    }

    /// Passes over so many rows first, as [`send_to`](Self::send_to) counted them in an earlier run.
    pub fn resume_after(mut self, rows: u64) -> Self {
        self.feed.rows_to_pass_over = rows;
        self
    }

    /// Passes over the rows up to one of these positions, which [`send`](Self::send) gave in earlier runs on the same
    /// file: that which is in the same sheet, and has the same choice of rows. Rows that could not be used then are
    /// tried again, if the table's settings have changed.
    pub fn resume_from(mut self, positions: Vec<Position>) -> Self {
        self.feed.positions = positions;
        self
    }

    /// The headings that its file had in an earlier run. They hold if it has lost its header since, and starts with a row.
    pub fn earlier_headings(mut self, headings: &[String]) -> Self {
        self.feed.earlier_headings = headings.to_vec();
        self
    }

    /// Ends the run in good order once this flag is set. A line that has not ended is left out.
    pub fn stop_on(mut self, flag: &'a AtomicBool) -> Self {
        self.feed.stop = Some(flag);
        self
    }

    /// Whether to draw nothing, and write `row,learner,probability,weight` for every chance that a
    /// row has. `row` counts all rows of data, from 1.
    pub fn probabilities(mut self, lists_probabilities: bool) -> Self {
        self.method.lists_probabilities = lists_probabilities;
        self
    }

    /// Calls `warn` with each warning as it arises.
    pub fn on_warning(self, warn: impl FnMut(&str) + 'a) -> Self {
        Self { warn: Box::new(warn), ..self }
    }

    /// Runs until the input ends, or `output` is a pipe that has been closed.
    ///
    /// # Errors
    /// Reading or writing fails, the header does not suit the filter, or a row is faulty. The rows
    /// above a faulty one have been written.
    pub fn write_to(self, mut output: impl Write) -> Result<Tally, Error> {
        let is_replaced = false;
        self.run(&mut Output::Text(&mut output), is_replaced).conclude().outcome
    }

    /// As [`write_to`](Self::write_to). If the rows are in a file, the destination is replaced whole
    /// or not at all. Other input may never end, so then it is replaced at once, and grows.
    ///
    /// # Errors
    /// Those of [`write_to`](Self::write_to).
    pub fn write_to_file(self, destination: &Destination) -> Result<Tally, Error> {
        let mut sink = destination.open(self.feed.is_live)?;
        let is_replaced = !self.feed.is_live;
        let Ending { intake, pass, has_started } =
            self.run(&mut Output::Text(&mut sink), is_replaced);
        let pass = pass.map_err(|error| match error.kind() {
            ErrorKind::WriteFailed if error.path().is_none() => destination.failure(error),
            _ => error,
        })?;
        sink.publish().map_err(|error| destination.failure(error))?;
        Ending { intake, pass: Ok(pass), has_started }.conclude().outcome
    }

    /// Runs the sampler as the sensor at its [`station`](Self::station) does: rows that name another are passed over.
    pub fn send(mut self, outlet: &mut dyn Outlet) -> Sending {
        (self.method.is_independent, self.method.lists_probabilities) = (false, false);
        let is_replaced = false;
        self.run(&mut Output::Outlet(outlet), is_replaced).conclude()
    }

    /// As [`send`](Self::send). With the tally, or an error of [`write_to`](Self::write_to), comes the number of rows of
    /// data that were met.
    pub fn send_to(self, outlet: &mut dyn Outlet) -> (Result<Tally, Error>, u64) {
        let sending = self.send(outlet);
        (sending.outcome, sending.rows_met)
    }

    /// Opens its rows for a [`Sensor`](edn_node::Sensor), which has the sampler and keeps its state. So any
    /// [`state`](Self::state) of the job is not used. It goes on with the `half_rows` of an earlier run.
    pub fn for_sensor(mut self, half_rows: HalfRows) -> SensorInput<'a> {
        (self.method.is_independent, self.method.lists_probabilities) = (false, false);
        let keep = if self.method.ends_stream { Keep::IfStopped } else { Keep::Always };
        let (filter, method, mut intake) = self.into_parts(half_rows, keep);
        intake.records = intake.records.noting_last_rows();
        SensorInput::new(filter, method.settings, intake, keep)
    }

    fn into_parts(self, half_rows: HalfRows, keep: Keep) -> (&'a Filter, Method, Intake<'a>) {
        let Self { filter, mut feed, method, warn } = self;
        let mut records = feed.open(filter).keeping_half_rows(keep).after(half_rows);
        if method.has_sampler() && !method.settings.wall_clock && filter.time_column().is_some() {
            records = records.in_order_of_time();
        }
        (filter, method, Intake::new(records, feed, warn))
    }

    /// Filters all the rows. After a fault the state is saved for what was written, unless the output `is_replaced`
    /// only when whole.
    fn run(self, output: &mut Output, is_replaced: bool) -> Ending<'a> {
        let file = self.method.state.as_ref().filter(|_| self.method.has_sampler());
        let mut stored = file.map_or(Ok(None), StateFile::read);
        let half_rows = match &mut stored {
            Ok(Some((_, half_rows))) => std::mem::take(half_rows),
            _ => HalfRows::default(),
        };
        let keep = self.method.keep();
        let (filter, method, mut intake) = self.into_parts(half_rows, keep);
        let mut has_started = false;
        let pass = stored.and_then(|stored| {
            let state = stored.map(|(state, _)| state);
            let Some(mut pass) = Pass::start((filter, method, state), &mut intake, output)? else {
                return Ok(None);
            };
            has_started = true;
            let outcome = pass.take_all(&mut intake, output);
            pass.close(&mut intake, output)?;
            if outcome.is_err() && !is_replaced {
                pass.save(&intake.records)?;
            }
            outcome.map(|()| Some(pass))
        });
        Ending { intake, pass, has_started }
    }
}

/// A job whose rows have all been handed over. It has no pass if it was stopped before their header came.
struct Ending<'a> {
    intake: Intake<'a>,
    pass: Result<Option<Pass<'a>>, Error>,
    /// If not, any row that was looked at for its header is still to be read.
    has_started: bool,
}

impl Ending<'_> {
    /// Saves the state, once the rows are safely written.
    fn conclude(self) -> Sending {
        let Intake { records, counts, .. } = &self.intake;
        let tally = |mut pass: Pass| {
            pass.save(records)?;
            let mut tally = pass.finish();
            tally.of_other_stations = counts.rows_of_other_stations;
            Ok(tally)
        };
        Sending {
            outcome: self.pass.and_then(|pass| pass.map_or(Ok(Tally::default()), tally)),
            position: records.position().filter(|_| self.has_started).cloned(),
            read_before: self.intake.rows_read_before(),
            rows_met: counts.rows_met,
        }
    }
}
