//! Streaming a table through a filter.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use edn_data::{Cells, Filter, FilterRun, Pacing, Sampler, SamplerSettings, Tally};
use edn_text::MAX_TABLE_BYTES;

use super::outlet::{Outlet, Output};
use super::pass::{Choice, Pass};
use super::source::{Input, Line, Source};
use super::state::StateFile;
use super::writer::RowWriter;
use crate::error::{Error, ErrorKind};
use crate::files::Files;
use crate::output::Destination;
use crate::rows::{RowInput, Rows, TableSettings};
use crate::text_file::unreadable;

/// So many skipped rows get a warning each. The rest are only counted.
const WARNED_ROWS: usize = 5;

/// Passes a table through a [`Filter`]'s [`Sampler`], and writes the rows to send with `learner` and `weight` added.
///
/// Text is streamed in constant memory. A file's rows keep their order. Those of any other input are
/// handed over as their slots end, before every wait for more.
/// Rows keep their format, delimiter and quotes, and come out as UTF-8 with `\n` for line endings. A
/// workbook is read whole, and comes out as CSV.
pub struct FilterJob<'a> {
    filter: &'a Filter,
    input: Box<dyn Read + 'a>,
    /// Several files, which stand in for that.
    files: &'a [PathBuf],
    /// What errors call the input.
    name: &'a Path,
    /// Whether the input may go on for ever.
    is_live: bool,
    table: TableSettings,
    settings: SamplerSettings,
    is_independent: bool,
    lists_probabilities: bool,
    /// The rows that have been skipped, if bad ones are to be.
    skipped_rows: Option<usize>,
    state: Option<StateFile>,
    /// Whether the open slots end with the rows, though the state is kept.
    ends_stream: bool,
    may_grow: bool,
    lines_to_pass_over: u64,
    lines_met: u64,
    stop: Option<&'a AtomicBool>,
    warn: Box<dyn FnMut(&str) + 'a>,
}

impl<'a> FilterJob<'a> {
    /// A job on the rows that `input` gives. Errors call it `name`.
    ///
    /// An input that times out, or would block, is asked again. That is when the wall clock is read,
    /// and the flag of [`stop_on`](Self::stop_on).
    pub fn new(filter: &'a Filter, input: impl Read + 'a, name: &'a Path) -> Self {
        Self {
            filter,
            input: Box::new(input),
            name,
            is_live: true,
            files: &[],
            table: TableSettings::default(),
            settings: SamplerSettings::default(),
            is_independent: false,
            lists_probabilities: false,
            skipped_rows: None,
            state: None,
            ends_stream: false,
            may_grow: false,
            lines_to_pass_over: 0,
            lines_met: 0,
            stop: None,
            warn: Box::new(|_| {}),
        }
    }

    /// A job on the rows in a file, or in a named pipe.
    ///
    /// # Errors
    /// It cannot be opened.
    pub fn open(filter: &'a Filter, path: &'a Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|error| unreadable(path, &error))?;
        Ok(Self { is_live: !path.is_file(), ..Self::new(filter, file, path) })
    }

    /// A job on the rows of several files in turn. They are read whole, and come out as CSV.
    pub fn of_files(filter: &'a Filter, files: &'a [PathBuf]) -> Self {
        let name = files.first().map_or(Path::new("rows"), |first| first);
        Self { files, is_live: false, ..Self::new(filter, io::empty(), name) }
    }

    /// The station that all rows are from, so that they need no node column.
    pub fn station(mut self, station: Option<&'a str>) -> Self {
        self.table.station = station.map(String::from);
        self
    }

    /// The sheet of a workbook, by default the first that is not hidden.
    pub fn sheet(mut self, sheet: Option<&'a str>) -> Self {
        self.table.sheet = sheet.map(String::from);
        self
    }

    /// The station, the sheet and the line of the header at once. Any other format is the filter's to
    /// [`adopt`](Filter::adopt).
    pub fn table(self, table: TableSettings) -> Self {
        Self { table, ..self }
    }

    /// The seed of the draws, by default 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The most rows by which a quota may run ahead of its rate; 10 by default.
    pub fn burst(mut self, burst: usize) -> Self {
        self.settings.burst = burst;
        self
    }

    /// Whether time is the machine's, and not that of the rows.
    pub fn wall_clock(mut self, wall_clock: bool) -> Self {
        self.settings.wall_clock = wall_clock;
        self
    }

    /// Whether to draw each row alone and at once, which keeps no cap.
    pub fn independent(self, is_independent: bool) -> Self {
        Self { is_independent, ..self }
    }

    /// Whether a row that cannot be read is counted and passed over, and is no error.
    pub fn skip_bad_rows(self, skips: bool) -> Self {
        Self { skipped_rows: skips.then_some(0), ..self }
    }

    /// A file in which the sampler's debts, open slots and allowance last from one run to the next. A
    /// live run also writes it as it goes.
    pub fn state(self, file: Option<&Destination>) -> Self {
        Self { state: file.map(StateFile::new), ..self }
    }

    /// Whether the open slots end with the rows even where a state is kept, unless the run is stopped.
    pub fn ends_stream(self, ends_stream: bool) -> Self {
        Self { ends_stream, ..self }
    }

    /// Whether the text is still being written, so that a last line without its ending is left out.
    pub fn may_grow(self, may_grow: bool) -> Self {
        Self { may_grow, ..self }
    }

    /// Passes over so many rows first, as [`send_to`](Self::send_to) counted them in an earlier run.
    pub fn resume_after(self, rows: u64) -> Self {
        Self { lines_to_pass_over: rows, ..self }
    }

    /// Ends the run in good order once this flag is set. A line that has not ended is left out.
    pub fn stop_on(self, flag: &'a AtomicBool) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Whether to draw nothing, and write `row,learner,probability,weight` for every chance that a
    /// row has. `row` counts all rows of data, from 1.
    pub fn probabilities(self, lists_probabilities: bool) -> Self {
        Self { lists_probabilities, ..self }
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
    pub fn write_to(mut self, mut output: impl Write) -> Result<Tally, Error> {
        let is_replaced = false;
        self.run(&mut Output::Text(&mut output), is_replaced)?
            .map_or(Ok(Tally::default()), conclude)
    }

    /// As [`write_to`](Self::write_to). If the rows are in a file, the destination is replaced whole
    /// or not at all. Other input may never end, so then it is replaced at once, and grows.
    ///
    /// # Errors
    /// Those of [`write_to`](Self::write_to).
    pub fn write_to_file(mut self, destination: &Destination) -> Result<Tally, Error> {
        let is_replaced = !self.is_live;
        let mut sink = destination.open(self.is_live)?;
        let pass =
            self.run(&mut Output::Text(&mut sink), is_replaced).map_err(|error| {
                match error.kind() {
                    ErrorKind::WriteFailed if error.path().is_none() => destination.failure(error),
                    _ => error,
                }
            })?;
        sink.publish().map_err(|error| destination.failure(error))?;
        pass.map_or(Ok(Tally::default()), conclude)
    }

    /// Runs the sampler as the sensor at its [`station`](Self::station) does: rows that name another are
    /// passed over. With the tally, or an error of [`write_to`](Self::write_to), comes the number of rows of
    /// data that were met.
    pub fn send_to(mut self, outlet: &mut dyn Outlet) -> (Result<Tally, Error>, u64) {
        (self.is_independent, self.lists_probabilities) = (false, false);
        let is_replaced = false;
        let pass = self.run(&mut Output::Outlet(outlet), is_replaced);
        (pass.and_then(|pass| pass.map_or(Ok(Tally::default()), conclude)), self.lines_met)
    }

    /// Filters all the rows. There is no pass if the run was stopped before the header came. After a
    /// fault the state is saved for what was written, unless the output `is_replaced` only when whole.
    fn run(&mut self, output: &mut Output, is_replaced: bool) -> Result<Option<Pass<'a>>, Error> {
        let reader = std::mem::replace(&mut self.input, Box::new(io::empty()));
        let (mut input, is_workbook) =
            Input { reader, name: self.name, stop: self.stop, may_grow: self.may_grow }.open()?;
        let shape = self.filter.shape();
        let rows;
        let source = if is_workbook || !self.files.is_empty() {
            let (files, bytes) = (Files::default(), input.read_at_least(MAX_TABLE_BYTES + 1)?);
            let input = match is_workbook {
                true => RowInput::Reader(Box::new(Cursor::new(bytes)), self.name),
                false => RowInput::Files(&files, self.files),
            };
            let station_of = |path: &Path| self.station_of(path).filter(|_| !is_workbook);
            rows = Rows::read(input, &shape, &self.table, station_of)?;
            rows.warnings().iter().for_each(|warning| (self.warn)(warning));
            Some(Source::whole(rows.frame()))
        } else if self.table.sheet.is_some() {
            return Err(self.fault(edn_text::Error::SheetOfText));
        } else {
            let manner = (self.skipped_rows.is_some(), self.is_live);
            Source::streamed(input, self.table.options(&shape), &shape, manner)?
        };
        let Some(mut source) = source else { return Ok(None) };

        let mut pass = self.start(&source, matches!(output, Output::Outlet(_)))?;
        let outcome = self.take_all(&mut source, &mut pass, output);
        let is_stopped = self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed));
        pass.close(output, self.state.is_none() || (self.ends_stream && !is_stopped))?;
        if outcome.is_err() && !is_replaced {
            pass.save()?;
        }
        for warning in source.warnings() {
            (self.warn)(&format!("{}: {warning}", self.name.display()));
        }
        outcome.map(|()| Some(pass))
    }

    fn take_all(
        &mut self,
        source: &mut Source,
        pass: &mut Pass,
        output: &mut Output,
    ) -> Result<(), Error> {
        loop {
            pass.tick();
            let has_more = source.drain(|line| self.take(line, pass))?;
            if !(pass.flush(output)? && has_more) {
                return Ok(());
            }
            source.wait()?;
        }
    }

    fn station_of(&self, path: &Path) -> Option<String> {
        self.table.station_of(path, self.filter.stations())
    }

    /// Binds the filter to the headings, and writes the header.
    fn start(&mut self, source: &Source, has_outlet: bool) -> Result<Pass<'a>, Error> {
        let Source { headings, header, style, .. } = source;
        let node = self.filter.shape().node;
        let node_column = edn_text::find_heading(headings, &node);
        let has_stations = node_column.is_some();
        let station =
            if has_stations { self.table.station.clone() } else { self.station_of(self.name) };
        let run = self.filter.start(headings, station.as_deref(), self.settings.seed);
        let run = run.map_err(|error| self.fault(error))?;
        if self.lists_probabilities {
            let writer = RowWriter::of_chances(self.filter);
            return Ok(Pass::new(run, Choice::Listing, writer, None, self.is_live));
        }
        // Rows that wait for an outlet name their own cells, so any header may follow.
        let state_header = if has_outlet { "" } else { header };
        let needs_stations = self.filter.models_stations() || self.filter.weighs_stations_apart();
        let added = station.filter(|_| needs_stations && !has_stations).map(|it| [node, it]);
        let writer =
            RowWriter::of_rows(self.filter, (headings, header, *style), added, &mut self.warn);
        let choice = match self.is_independent {
            true => Choice::OneByOne,
            false => Choice::Together(Box::new(self.sampler(&run, state_header)?)),
        };
        let state = self.state.clone().map(|file| (file, state_header.into()));
        let mut pass = Pass::new(run, choice, writer, state, self.is_live);
        if has_outlet {
            pass.json_headings = Some(headings.clone());
            pass.own_station = node_column.zip(self.table.station.clone());
        }
        Ok(pass)
    }

    /// The sampler that an earlier run left, or else a new one.
    fn sampler(&mut self, run: &FilterRun, header: &str) -> Result<Sampler<String>, Error> {
        let mut sampler = Sampler::new(run, self.settings).map_err(|error| self.fault(error))?;
        if let Some(file) = &self.state
            && let Some(stored) = file.read(header)?
        {
            stored.check(run, self.settings).map_err(|error| file.refusal(error))?;
            sampler = stored;
        }
        let least_burst = self.filter.least_burst();
        match (sampler.pacing(), self.filter.time_column()) {
            (Pacing::Rows, Some(column)) => (self.warn)(&format!(
                "the rows have no column `{column}`, so the cap is a share of them and not a rate; \
                 add it, or use the wall clock"
            )),
            (Pacing::Timestamps, _) if least_burst > self.settings.burst => (self.warn)(&format!(
                "many slots share one timestamp, so the cap holds the rows under their planned rate; \
                 allow a burst of {least_burst}, or use finer timestamps"
            )),
            _ => {}
        }
        Ok(sampler)
    }

    fn take(&mut self, line: Line, pass: &mut Pass) -> Result<(), Error> {
        self.lines_met += 1;
        if self.lines_met <= self.lines_to_pass_over {
            return Ok(());
        }
        let cells = match line {
            Ok(cells) => cells,
            Err(fault) => return self.skip(fault).map(|()| pass.skip_line()),
        };
        pass.take(&cells).or_else(|fault| self.skip(fault))?;
        if let Some(drift) = pass.run.take_drift() {
            (self.warn)(&drift.to_string());
        }
        if let Some(station) = pass.run.take_stuck_clock() {
            (self.warn)(&format!(
                "near row {}, the clock of `{station}` stands still, and it sends nothing until that \
                 moves; set it, or use the wall clock",
                cells.line()
            ));
        }
        Ok(())
    }

    /// Passes over a row with this fault, if bad rows are to be skipped.
    fn skip(&mut self, fault: impl Display) -> Result<(), Error> {
        let Some(skipped_rows) = &mut self.skipped_rows else { return Err(self.fault(fault)) };
        *skipped_rows += 1;
        if *skipped_rows <= WARNED_ROWS {
            let more =
                if *skipped_rows == WARNED_ROWS { " (any more are only counted)" } else { "" };
            (self.warn)(&format!("{}: skipped {fault}{more}", self.name.display()));
        }
        Ok(())
    }

    fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(self.name, cause)
    }
}

/// Saves the state of a pass whose rows are safely written.
fn conclude(mut pass: Pass) -> Result<Tally, Error> {
    pass.save()?;
    Ok(pass.finish())
}
