//! Streaming a table through a filter.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use edn_data::{Cells, Filter, FilterRun, FrameRow, Pacing, Sampler, SamplerSettings, Tally};
use edn_text::{Frame, MAX_TABLE_BYTES, RowStream, StreamRow};

use super::pass::{Choice, Pass};
use super::state::StateFile;
use super::writer::{Dialect, RowWriter};
use crate::error::{Error, ErrorKind};
use crate::output::Destination;
use crate::text_file::unreadable;

/// The most that is read at once. A file's first piece shows its dialect, and this much holds a
/// thousand ordinary rows.
const PIECE_BYTES: usize = 256 << 10;

/// So many skipped rows get a warning each. The rest are only counted.
const WARNED_ROWS: usize = 5;

/// Passes a table through a [`Filter`]'s [`Sampler`], and writes the rows to send with `learner` and `weight` added.
///
/// Text is streamed in constant memory. A file's rows keep their order. Those of any other input are
/// handed over as their slots end, before every wait for more.
/// Rows keep their delimiter and quotes, and come out as UTF-8 with `\n` for line endings. A
/// workbook is read whole, and comes out as CSV.
pub struct FilterJob<'a> {
    filter: &'a Filter,
    input: Box<dyn Read + 'a>,
    /// What errors call the input.
    name: &'a Path,
    /// Whether the input may go on for ever.
    is_live: bool,
    station: Option<&'a str>,
    sheet: Option<&'a str>,
    settings: SamplerSettings,
    is_independent: bool,
    lists_probabilities: bool,
    /// The rows that have been skipped, if bad ones are to be.
    skipped_rows: Option<usize>,
    state: Option<StateFile>,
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
            station: None,
            sheet: None,
            settings: SamplerSettings::default(),
            is_independent: false,
            lists_probabilities: false,
            skipped_rows: None,
            state: None,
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

    /// The station that all rows are from, so that they need no node column.
    pub fn station(self, station: Option<&'a str>) -> Self {
        Self { station, ..self }
    }

    /// The sheet of a workbook, by default the first that is not hidden.
    pub fn sheet(self, sheet: Option<&'a str>) -> Self {
        Self { sheet, ..self }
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
    pub fn write_to(self, mut output: impl Write) -> Result<Tally, Error> {
        let is_replaced = false;
        self.run(&mut output, is_replaced)?.map_or(Ok(Tally::default()), conclude)
    }

    /// As [`write_to`](Self::write_to). If the rows are in a file, the destination is replaced whole
    /// or not at all. Other input may never end, so then it is replaced at once, and grows.
    ///
    /// # Errors
    /// Those of [`write_to`](Self::write_to).
    pub fn write_to_file(self, destination: &Destination) -> Result<Tally, Error> {
        let is_replaced = !self.is_live;
        let mut sink = destination.open(self.is_live)?;
        let pass = self.run(&mut sink, is_replaced).map_err(|error| match error.kind() {
            ErrorKind::WriteFailed if error.path().is_none() => destination.failure(error),
            _ => error,
        })?;
        sink.publish().map_err(|error| destination.failure(error))?;
        pass.map_or(Ok(Tally::default()), conclude)
    }

    /// Filters all the rows. There is no pass if the run was stopped before the header came. After a
    /// fault the state is saved for what was written, unless the output `is_replaced` only when whole.
    fn run(mut self, output: &mut dyn Write, is_replaced: bool) -> Result<Option<Pass<'a>>, Error> {
        let mut piece = vec![0; PIECE_BYTES];
        let first = loop {
            match self.read_piece(&mut piece)? {
                Piece::Bytes(length) => break &piece[..length],
                Piece::Pause => {}
                Piece::Stop => return Ok(None),
            }
        };
        let started = if Frame::is_workbook(first) {
            Some(self.filter_workbook(first)?)
        } else if self.sheet.is_some() {
            return Err(self.fault(edn_text::Error::SheetOfText));
        } else {
            let mut stream = RowStream::new();
            if self.skipped_rows.is_some() {
                stream = stream.lenient();
            }
            stream.feed(first).map_err(|error| self.fault(error))?;
            self.filter_text(stream, &mut piece, output)?
        };
        let Some((mut pass, outcome)) = started else { return Ok(None) };
        pass.close(output)?;
        if outcome.is_err() && !is_replaced {
            pass.save()?;
        }
        outcome.map(|()| Some(pass))
    }

    fn filter_text(
        &mut self,
        mut stream: RowStream,
        piece: &mut [u8],
        output: &mut dyn Write,
    ) -> Result<Option<Ended<'a>>, Error> {
        let mut has_more = true;
        let header = loop {
            match stream.header() {
                Some(header) => break header,
                None if has_more => has_more = self.refill(&mut stream, piece)?,
                None => return Ok(None),
            }
        };
        let dialect = Dialect {
            delimiter: header.delimiter().unwrap_or(' '),
            has_decimal_commas: header.has_decimal_commas(),
        };
        let mut pass = self.start(header.headings(), header.as_written(), dialect)?;
        let mut take_all = || loop {
            pass.tick();
            self.take_rows(&mut stream, &mut pass)?;
            if !(pass.flush(output)? && has_more) {
                return Ok(());
            }
            has_more = self.refill(&mut stream, piece)?;
        };
        let outcome = take_all();
        Ok(Some((pass, outcome)))
    }

    fn filter_workbook(&mut self, first: &[u8]) -> Result<Ended<'a>, Error> {
        let mut bytes = first.to_vec();
        let mut piece = vec![0; PIECE_BYTES];
        while bytes.len() <= MAX_TABLE_BYTES {
            match self.read_piece(&mut piece)? {
                Piece::Bytes(0) | Piece::Stop => break,
                Piece::Bytes(length) => bytes.extend_from_slice(&piece[..length]),
                Piece::Pause => {}
            }
        }
        let frame = Frame::from_bytes(bytes, self.sheet).map_err(|error| self.fault(error))?;
        let no_header = || self.fault(edn_text::Error::NoHeader { row: frame.line(0) });
        let headings = frame.headings().ok_or_else(no_header)?;

        let header = Dialect::CSV.join(headings.iter().map(String::as_str));
        let mut pass = self.start(headings, &header, Dialect::CSV)?;
        pass.tick();
        let outcome = (0..frame.height()).try_for_each(|row| {
            let written = Dialect::CSV.join((0..frame.width()).map(|at| frame.text(row, at)));
            self.take_row(&FrameRow::new(&frame, row), &written, &mut pass)
        });
        Ok((pass, outcome))
    }

    /// Binds the filter to the headings, and writes the header.
    fn start(
        &mut self,
        headings: &[String],
        header: &str,
        dialect: Dialect,
    ) -> Result<Pass<'a>, Error> {
        let run = self.filter.start(headings, self.station, self.settings.seed);
        let run = run.map_err(|error| self.fault(error))?;
        let dialect = if self.lists_probabilities { Dialect::CSV } else { dialect };
        let mut writer = RowWriter::new(dialect, self.filter.learners());
        let choice = if self.lists_probabilities {
            writer.chances_header();
            Choice::Listing
        } else {
            writer.sent_header(header, headings, &mut self.warn);
            match self.is_independent {
                true => Choice::OneByOne,
                false => Choice::Together(Box::new(self.sampler(&run, header)?)),
            }
        };
        let state = self.state.clone().map(|file| (file, header.to_owned()));
        Ok(Pass::new(run, choice, writer, state, self.is_live))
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

    /// Filters all the rows that have arrived.
    fn take_rows(&mut self, stream: &mut RowStream, pass: &mut Pass) -> Result<(), Error> {
        loop {
            match stream.next_row() {
                Ok(Some(row)) => self.take_row(&StreamCells(row), row.as_written(), pass)?,
                Ok(None) => return Ok(()),
                Err(fault) => {
                    self.skip(fault)?;
                    pass.skip_line();
                }
            }
        }
    }

    fn take_row(
        &mut self,
        cells: &impl Cells,
        written: &str,
        pass: &mut Pass,
    ) -> Result<(), Error> {
        pass.take(cells, written).or_else(|fault| self.skip(fault))?;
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

    /// Waits for more input, and says whether there may be more after that.
    fn refill(&mut self, stream: &mut RowStream, piece: &mut [u8]) -> Result<bool, Error> {
        let (outcome, has_more) = match self.read_piece(piece)? {
            Piece::Bytes(0) => (stream.finish(), false),
            Piece::Bytes(length) => (stream.feed(&piece[..length]), true),
            Piece::Pause => (Ok(()), true),
            Piece::Stop => (Ok(()), false),
        };
        outcome.map(|()| has_more).map_err(|error| self.fault(error))
    }

    fn read_piece(&mut self, piece: &mut [u8]) -> Result<Piece, Error> {
        use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
        if self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Ok(Piece::Stop);
        }
        match self.input.read(piece) {
            Ok(length) => Ok(Piece::Bytes(length)),
            Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => {
                Ok(Piece::Pause)
            }
            Err(error) => Err(unreadable(self.name, &error)),
        }
    }

    fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(self.name, cause)
    }
}

/// What a wait for input gives.
enum Piece {
    /// So many bytes, which are none only at the end.
    Bytes(usize),
    Pause,
    Stop,
}

/// A pass that has had all its rows, or has met a fault.
type Ended<'a> = (Pass<'a>, Result<(), Error>);

/// Saves the state of a pass whose rows are safely written.
fn conclude(mut pass: Pass) -> Result<Tally, Error> {
    pass.save()?;
    Ok(pass.finish())
}

struct StreamCells<'a>(StreamRow<'a>);

impl Cells for StreamCells<'_> {
    fn line(&self) -> usize {
        self.0.line()
    }

    fn text(&self, column: usize) -> &str {
        self.0.text(column)
    }

    fn number(&self, column: usize) -> Option<f64> {
        self.0.number(column).ok()
    }
}
