//! Cutting a stream into rows, in constant memory.

use std::collections::HashMap;

use memchr::memchr;

use super::asides::{Asides, Kind};
use super::decoder::StreamDecoder;
use super::header::StreamHeader;
use super::locate::uncommented;
use super::row::StreamRow;
use crate::error::Error;
use crate::header::SAMPLE_ROWS;
use crate::keyed::Keyed;
use crate::limits::{MAX_ROW_BYTES, MAX_TABLE_BYTES};
use crate::options::ReadOptions;
use crate::packing::refuse_parquet;
use crate::record::Splitter;
use crate::style::Syntax;

/// A whole text goes through a stream in pieces of about this size.
const PIECE_BYTES: usize = 256 << 10;

/// The most text that is held while the header is in doubt: room for it and one row.
const MAX_HEAD_BYTES: usize = 2 * MAX_ROW_BYTES;

/// A table with a header, read as its bytes arrive. It does no I/O, and so never waits.
///
/// A [`Frame`](crate::Frame) is read by one too, and differs only in what it can look ahead to. Here
/// the dialect is settled once there is a header and a row, and a number such as `1,234` is judged by the
/// decimal marks seen by then. Blank columns are kept. A row may take up [`MAX_ROW_BYTES`].
///
/// ```
/// let mut stream = edn_text::RowStream::new();
/// stream.feed(b"site;dose\nroof;0,5\ncel")?;
/// assert_eq!(stream.header().unwrap().headings(), ["site", "dose"]);
/// assert_eq!(stream.next_row()?.unwrap().number(1)?, 0.5);
/// assert!(stream.next_row()?.is_none());
///
/// stream.feed(b"lar;2")?;
/// stream.finish()?;
/// assert_eq!(stream.next_row()?.unwrap().text(0), "cellar");
/// # Ok::<(), edn_text::Error>(())
/// ```
#[derive(Debug)]
pub struct RowStream {
    decoder: StreamDecoder,
    text: String,
    /// How much of `text` has gone to the splitter.
    consumed: usize,
    /// Where the splitter's record starts in `text`.
    record_start: usize,
    /// Whether what comes is the rest of a line that was too long.
    is_in_long_line: bool,
    is_finished: bool,
    splitter: Splitter,
    /// The lines of the splitter's record.
    written: String,
    header: Option<StreamHeader>,
    options: ReadOptions,
    asides: Asides,
    struck_out_rows: usize,
    max_row_bytes: usize,
}

impl Default for RowStream {
    fn default() -> Self {
        Self::new()
    }
}

impl RowStream {
    /// A stream that has had no bytes.
    pub fn new() -> Self {
        Self::with_options(ReadOptions::default())
    }

    /// The same, for a table of which something is known.
    pub fn with_options(options: ReadOptions) -> Self {
        Self {
            decoder: StreamDecoder::default(),
            text: String::new(),
            consumed: 0,
            record_start: 0,
            is_in_long_line: false,
            is_finished: false,
            splitter: Splitter::new(None),
            written: String::new(),
            header: None,
            options,
            asides: Asides::default(),
            struck_out_rows: 0,
            max_row_bytes: MAX_ROW_BYTES,
        }
    }

    /// Passes each row of a whole `text` to `take`, and returns the stream at its end. There need be no
    /// header, and rows may be of any length.
    pub(crate) fn read_whole(
        text: &str,
        options: &ReadOptions,
        mut take: impl FnMut(StreamRow) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut stream =
            Self { max_row_bytes: MAX_TABLE_BYTES, ..Self::with_options(options.clone()) };
        let head_lines = 2 * SAMPLE_ROWS + options.header.unwrap_or(0).min(text.len());
        let mut end = text.split_inclusive('\n').take(head_lines).map(str::len).sum();
        let mut rest = text;
        while !stream.is_finished {
            let piece;
            (piece, rest) = rest.split_at(end);
            stream.is_finished = rest.is_empty();
            stream.push_text(piece);
            if stream.header.is_none() {
                stream.find_header(true)?;
            }
            while let Some(row) = stream.next_row()? {
                take(row)?;
            }
            end = rest.ceil_char_boundary(PIECE_BYTES);
        }
        Ok(stream)
    }

    /// The same stream, for a reader that goes on after a faulty row. Bytes that are no text then spoil
    /// only their row. A quoted cell ends, as a fault, before a line that is a whole row by itself.
    #[must_use]
    pub fn lenient(mut self) -> Self {
        self.decoder.is_lenient = true;
        self
    }

    /// Takes more bytes, which may end anywhere. Take the rows out before feeding it again.
    ///
    /// # Errors
    /// The bytes are no text, or the table has no header.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if self.header.is_none() {
            refuse_parquet(bytes)?;
        }
        let text = self.decoder.decode(bytes, self.is_finished)?;
        self.push_text(&text);
        if self.header.is_none()
            && (self.is_finished || text.contains('\n') || self.text.len() > MAX_ROW_BYTES)
        {
            self.find_header(self.is_finished || self.text.len() > MAX_HEAD_BYTES)?;
            if let Some(header) = self.header.as_ref().filter(|header| !header.has_headings()) {
                return Err(Error::NoHeader { row: header.line });
            }
        }
        Ok(())
    }

    fn push_text(&mut self, text: &str) {
        let done = if self.splitter.is_in_quotes() { self.record_start } else { self.consumed };
        self.text.drain(..done);
        self.consumed -= done;
        self.record_start = 0;
        self.text += text;
        if self.is_finished && !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }

    /// The rows so far that were passed over because a `#` stands before them.
    pub fn struck_out_rows(&self) -> usize {
        self.struck_out_rows
    }

    /// Marks the end of the bytes, which completes a last line that has no ending.
    ///
    /// # Errors
    /// Those of [`feed`](Self::feed), or there was no table.
    pub fn finish(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.is_finished, true) { Ok(()) } else { self.feed(&[]) }
    }

    /// The header, once enough has come to tell it.
    pub fn header(&self) -> Option<&StreamHeader> {
        self.header.as_ref()
    }

    /// The next row of data, if all of it has come.
    ///
    /// # Errors
    /// The row is ragged or too long, or a quote is not closed. The stream may go on, from the line
    /// after the first of that row.
    pub fn next_row(&mut self) -> Result<Option<StreamRow<'_>>, Error> {
        if self.header.is_none() || !self.next_record()? {
            return Ok(None);
        }
        let Some(header) = &self.header else { return Ok(None) };
        let record = self.splitter.record();
        let width = header.headings().len();
        let found = record.filled_ends().len();
        if record.written() < header.filled || found > width {
            let fault = Error::Ragged { row: record.line, found, expected: header.filled };
            return Err(self.skip_line(fault));
        }
        let Some(header) = &mut self.header else { return Ok(None) };
        let record = self.splitter.record();
        if let Syntax::Delimited(delimiter) = header.syntax {
            fit_to_width(&mut self.written, record.written(), width, delimiter);
        }
        header.marks.observe(record.cells());
        Ok(Some(StreamRow { record, written: &self.written, marks: &header.marks }))
    }

    /// Looks for the header in the text so far, which may be all that it gets, and moves on to the rows.
    fn find_header(&mut self, is_all: bool) -> Result<(), Error> {
        let whole_lines = self.text.rfind('\n').map_or(0, |ending| ending + 1);
        if self.text.len() - whole_lines > self.max_row_bytes {
            return Err(Error::RowTooLong { row: self.text.lines().count() });
        }
        let head = &self.text[..whole_lines];
        let found = StreamHeader::detect(head, is_all, &self.options, self.decoder.is_lenient)?;
        let Some(mut header) = found else { return Ok(()) };

        self.splitter = Splitter::new(header.delimiter());
        self.splitter.resume_after(header.line - 1);
        self.consumed = head.split_inclusive('\n').take(header.line - 1).map(str::len).sum();
        if header.is_hidden {
            self.consumed = self.text.len() - uncommented(&self.text[self.consumed..]).len();
        }
        for record in 0..header.records {
            if self.next_record()? && record == 0 {
                header.written.clone_from(&self.written);
            }
        }
        self.asides = Asides::new(&self.text[..self.consumed], &header, &self.options);
        self.header = Some(header);
        Ok(())
    }

    /// Gives lines to the splitter, and says whether they completed a record.
    fn next_record(&mut self) -> Result<bool, Error> {
        loop {
            if self.is_in_long_line {
                self.pass_line_at(self.consumed);
            }
            if !self.splitter.is_in_quotes() {
                self.written.clear();
                self.record_start = self.consumed;
            }
            let row = self.splitter.next_record_line();
            let rest = &self.text[self.consumed..];
            let ending = memchr(b'\n', rest.as_bytes());
            if self.written.len() + ending.unwrap_or(rest.len()) > self.max_row_bytes {
                return Err(self.skip_line(Error::RowTooLong { row }));
            }
            let line = ending.map(|ending| &rest[..ending]);
            if self.splitter.is_in_quotes() && line.map_or(self.is_finished, |it| self.is_a_row(it))
            {
                return Err(self.skip_line(Error::UnclosedQuote { row }));
            }
            let Some(line) = line else { return Ok(false) };
            self.consumed += line.len() + 1;
            let record = match self.header.as_ref().filter(|_| !self.splitter.is_in_quotes()) {
                None => self.splitter.feed(line),
                Some(header) => match (self.asides.kind_of(line, header), header.syntax) {
                    (Kind::Row, Syntax::Delimited(_)) => self.splitter.feed_row(line),
                    (Kind::Row, Syntax::Keyed(format)) => {
                        self.written += line;
                        return fill(&mut self.splitter, format, line, header.headings())
                            .map(|()| true);
                    }
                    (kind, _) => {
                        self.struck_out_rows += usize::from(kind == Kind::StruckOut);
                        self.splitter.feed("")
                    }
                },
            };
            if let Some(record) = record {
                self.written += &line[..line.len() - record.comment_bytes];
                let checked = self.splitter.check_quotes();
                return checked.map(|()| true).map_err(|fault| self.skip_line(fault));
            }
            self.written += line;
            self.written.push('\n');
        }
    }

    /// Whether a lenient stream takes a line for a row of its own, though a quote is open.
    fn is_a_row(&self, line: &str) -> bool {
        let is_whole = |header: &StreamHeader| {
            header
                .delimiter()
                .is_some_and(|delimiter| line.split(delimiter).count() >= header.filled)
        };
        self.decoder.is_lenient && self.header.as_ref().is_some_and(is_whole)
    }

    /// Gives up the first line of the record with this `fault`. Its other lines are read again.
    fn skip_line(&mut self, fault: Error) -> Error {
        let line = match fault {
            Error::RowTooLong { row } => row,
            _ => self.splitter.record().line,
        };
        self.splitter.resume_after(line);
        self.pass_line_at(self.record_start);
        fault
    }

    fn pass_line_at(&mut self, start: usize) {
        let ending = memchr(b'\n', &self.text.as_bytes()[start..]);
        self.consumed = ending.map_or(self.text.len(), |ending| start + ending + 1);
        self.is_in_long_line = ending.is_none();
    }
}

/// Makes the splitter's record of a `line` that names its own cells.
fn fill(
    splitter: &mut Splitter,
    format: Keyed,
    line: &str,
    headings: &[String],
) -> Result<(), Error> {
    let record = splitter.start_record();
    let malformed = |cause| Error::Malformed { row: record.line, format: format.name(), cause };
    let fields = format.fields(line).map_err(malformed)?;
    let by_name: HashMap<&str, &str> =
        fields.iter().map(|(name, text)| (&**name, &**text)).collect();
    headings.iter().for_each(|heading| record.push(by_name.get(&**heading).unwrap_or(&"")));
    Ok(())
}

/// Adds or removes empty cells at the end of a row that has `cells`, so that it has `width`.
fn fit_to_width(row: &mut String, cells: usize, width: usize, delimiter: Option<char>) {
    for _ in cells..width {
        match delimiter {
            Some(delimiter) => row.push(delimiter),
            None => row.push_str(" \"\""),
        }
    }
    for _ in width..cells {
        let last_delimiter = match delimiter {
            Some(delimiter) => row.rfind(delimiter),
            None => row.trim_end().rfind(char::is_whitespace),
        };
        row.truncate(last_delimiter.unwrap_or(row.len()));
    }
}
