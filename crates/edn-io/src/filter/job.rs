//! Streaming a table through a filter.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use edn_data::{Cells, Filter, FilterRun, FrameRow, Tally};
use edn_text::{Frame, MAX_TABLE_BYTES, RowStream, StreamRow};

use super::writer::{Dialect, RowWriter};
use crate::error::{Error, ErrorKind};
use crate::output::Destination;
use crate::text_file::unreadable;

/// The most that is read at once. A file's first piece shows its dialect, and this much holds a
/// thousand ordinary rows.
const PIECE_BYTES: usize = 256 << 10;

/// Passes a table through a [`Filter`], and writes the rows to send with `learner` and `weight` added.
///
/// Text is streamed in constant memory, and the output is flushed before every wait for input.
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
    seed: u64,
    lists_probabilities: bool,
    warn: Box<dyn FnMut(&str) + 'a>,
}

impl<'a> FilterJob<'a> {
    /// A job on the rows that `input` gives. Errors call it `name`.
    pub fn new(filter: &'a Filter, input: impl Read + 'a, name: &'a Path) -> Self {
        Self {
            filter,
            input: Box::new(input),
            name,
            is_live: true,
            station: None,
            sheet: None,
            seed: 0,
            lists_probabilities: false,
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
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether to draw nothing, and write `row,learner,probability,weight` for every chance that a
    /// row has. `row` counts all rows of data, from 1.
    pub fn probabilities(self, lists_probabilities: bool) -> Self {
        Self { lists_probabilities, ..self }
    }

    /// Calls `warn` with each warning as it arises, such as one of drift.
    pub fn on_warning(self, warn: impl FnMut(&str) + 'a) -> Self {
        Self { warn: Box::new(warn), ..self }
    }

    /// Runs until the input ends, or `output` is a pipe that has been closed.
    ///
    /// # Errors
    /// Reading or writing fails, the header does not suit the filter, or a row is faulty. The rows
    /// above a faulty one have been written.
    pub fn write_to(mut self, mut output: impl Write) -> Result<Tally, Error> {
        let mut piece = vec![0; PIECE_BYTES];
        let first = self.read_piece(&mut piece)?;
        if Frame::is_workbook(first) {
            self.filter_workbook(first, &mut output)
        } else if self.sheet.is_some() {
            Err(self.fault(edn_text::Error::SheetOfText))
        } else {
            let mut stream = RowStream::new();
            stream.feed(first).map_err(|error| self.fault(error))?;
            self.filter_text(stream, &mut piece, &mut output)
        }
    }

    /// As [`write_to`](Self::write_to). If the rows are in a file, the destination is replaced whole
    /// or not at all. Other input may never end, so then it is replaced at once, and grows.
    ///
    /// # Errors
    /// Those of [`write_to`](Self::write_to).
    pub fn write_to_file(self, destination: &Destination) -> Result<Tally, Error> {
        let mut sink = destination.open(self.is_live)?;
        let tally = self.write_to(&mut sink).map_err(|error| match error.kind() {
            ErrorKind::WriteFailed => destination.failure(error),
            _ => error,
        })?;
        sink.publish().map_err(|error| destination.failure(error))?;
        Ok(tally)
    }

    fn filter_text(
        &mut self,
        mut stream: RowStream,
        piece: &mut [u8],
        output: &mut dyn Write,
    ) -> Result<Tally, Error> {
        let mut has_more = true;
        let header = loop {
            match stream.header() {
                Some(header) => break header,
                None => has_more = self.refill(&mut stream, piece)?,
            }
        };
        let dialect = Dialect {
            delimiter: header.delimiter().unwrap_or(' '),
            has_decimal_commas: header.has_decimal_commas(),
        };
        let mut pass = self.start(header.headings(), header.as_written(), dialect)?;
        loop {
            let outcome = self.take_rows(&mut stream, &mut pass);
            let is_open = pass.flush(output)?;
            outcome?;
            if !(has_more && is_open) {
                return Ok(pass.run.finish());
            }
            has_more = self.refill(&mut stream, piece)?;
        }
    }

    fn filter_workbook(&mut self, first: &[u8], output: &mut dyn Write) -> Result<Tally, Error> {
        let mut bytes = first.to_vec();
        let mut rest = self.input.by_ref().take(MAX_TABLE_BYTES as u64);
        rest.read_to_end(&mut bytes).map_err(|error| unreadable(self.name, &error))?;
        let frame = Frame::from_bytes(bytes, self.sheet).map_err(|error| self.fault(error))?;
        let no_header = || self.fault(edn_text::Error::NoHeader { row: frame.line(0) });
        let headings = frame.headings().ok_or_else(no_header)?;

        let header = Dialect::CSV.join(headings.iter().map(String::as_str));
        let mut pass = self.start(headings, &header, Dialect::CSV)?;
        let outcome = (0..frame.height()).try_for_each(|row| {
            let written = Dialect::CSV.join((0..frame.width()).map(|at| frame.text(row, at)));
            self.take_row(&FrameRow::new(&frame, row), &written, &mut pass)
        });
        pass.flush(output)?;
        outcome.map(|()| pass.run.finish())
    }

    /// Binds the filter to the headings, and writes the header.
    fn start(
        &mut self,
        headings: &[String],
        header: &str,
        dialect: Dialect,
    ) -> Result<Pass<'a>, Error> {
        let run = self.filter.start(headings, self.station, self.seed);
        let run = run.map_err(|error| self.fault(error))?;
        let dialect = if self.lists_probabilities { Dialect::CSV } else { dialect };
        let mut writer = RowWriter::new(dialect, self.filter.learners());
        if self.lists_probabilities {
            writer.chances_header();
        } else {
            writer.sent_header(header, headings, &mut self.warn);
        }
        Ok(Pass { run, writer, rows: 0 })
    }

    /// Filters all the rows that have arrived.
    fn take_rows(&mut self, stream: &mut RowStream, pass: &mut Pass) -> Result<(), Error> {
        while let Some(row) = stream.next_row().map_err(|error| self.fault(error))? {
            self.take_row(&StreamCells(row), row.as_written(), pass)?;
        }
        Ok(())
    }

    fn take_row(
        &mut self,
        cells: &impl Cells,
        written: &str,
        pass: &mut Pass,
    ) -> Result<(), Error> {
        pass.rows += 1;
        if self.lists_probabilities {
            let chances = pass.run.chances(cells).map_err(|error| self.fault(error))?;
            pass.writer.chances(pass.rows, chances);
        } else {
            for &chance in pass.run.offer(cells).map_err(|error| self.fault(error))? {
                pass.writer.sent_row(written, chance);
            }
        }
        if let Some(drift) = pass.run.take_drift() {
            (self.warn)(&drift.to_string());
        }
        Ok(())
    }

    /// Waits for more input, and says whether there was any.
    fn refill(&mut self, stream: &mut RowStream, piece: &mut [u8]) -> Result<bool, Error> {
        let bytes = self.read_piece(piece)?;
        let outcome = if bytes.is_empty() { stream.finish() } else { stream.feed(bytes) };
        outcome.map_err(|error| self.fault(error))?;
        Ok(!bytes.is_empty())
    }

    /// Whatever has arrived, which is nothing only at the end.
    fn read_piece<'p>(&mut self, piece: &'p mut [u8]) -> Result<&'p [u8], Error> {
        loop {
            match self.input.read(piece) {
                Ok(length) => return Ok(&piece[..length]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(self.name, &error)),
            }
        }
    }

    fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(self.name, cause)
    }
}

/// A job from its header on.
struct Pass<'a> {
    run: FilterRun<'a>,
    writer: RowWriter,
    rows: usize,
}

impl Pass<'_> {
    /// Hands over the lines so far, and says whether anybody still reads them.
    fn flush(&mut self, output: &mut dyn Write) -> Result<bool, Error> {
        let outcome = output.write_all(self.writer.text.as_bytes()).and_then(|()| output.flush());
        self.writer.text.clear();
        match outcome {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            Err(error) => {
                Err(Error::new(ErrorKind::WriteFailed, format!("the rows were cut short: {error}")))
            }
        }
    }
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
