//! Cutting a stream into rows, in constant memory.

use memchr::memchr;

use super::decoder::StreamDecoder;
use super::header::StreamHeader;
use crate::error::Error;
use crate::limits::MAX_ROW_BYTES;
use crate::number::DecimalMarks;
use crate::record::{Record, Splitter};

/// The most text that is held while the header is in doubt: room for it and one row.
const MAX_HEAD_BYTES: usize = 2 * MAX_ROW_BYTES;

/// A table with a header, read as its bytes arrive. It does no I/O, and so never waits.
///
/// The rules are those of [`Frame`](crate::Frame), applied to what has come so far: the dialect
/// is settled once there is a header and a row, and a number such as `1,234` is judged by the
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
    marks_in_table: DecimalMarks,
}

impl Default for RowStream {
    fn default() -> Self {
        Self::new()
    }
}

impl RowStream {
    /// A stream that has had no bytes.
    pub fn new() -> Self {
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
            marks_in_table: DecimalMarks::default(),
        }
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
        let done = if self.splitter.is_in_quotes() { self.record_start } else { self.consumed };
        self.text.drain(..done);
        self.consumed -= done;
        self.record_start = 0;
        self.text += &self.decoder.decode(bytes, self.is_finished)?;
        if self.is_finished && !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
        if self.header.is_none() {
            self.find_header()?;
        }
        Ok(())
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
        fit_to_width(&mut self.written, record.written(), width, header.delimiter);

        // Until a comma shows, every mark is a decimal point, and there is nothing to learn.
        if self.marks_in_table.has_comma() || memchr(b',', record.text().as_bytes()).is_some() {
            header
                .marks
                .iter_mut()
                .zip(record.cells())
                .for_each(|(marks, cell)| marks.observe(cell));
            self.marks_in_table = header.marks_in_table();
        }
        Ok(Some(StreamRow {
            record,
            written: &self.written,
            marks: &header.marks,
            marks_in_table: self.marks_in_table,
        }))
    }

    fn find_header(&mut self) -> Result<(), Error> {
        let whole_lines = self.text.rfind('\n').map_or(0, |ending| ending + 1);
        if self.text.len() - whole_lines > MAX_ROW_BYTES {
            return Err(Error::RowTooLong { row: self.text.lines().count() });
        }
        let is_all = self.is_finished || whole_lines > MAX_HEAD_BYTES;
        let Some(mut header) = StreamHeader::detect(&self.text[..whole_lines], is_all)? else {
            return Ok(());
        };
        self.splitter = Splitter::new(header.delimiter);
        while self.next_record()? && self.splitter.record().line < header.line {}
        header.written.clone_from(&self.written);
        self.marks_in_table = header.marks_in_table();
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
            if self.written.len() + ending.unwrap_or(rest.len()) > MAX_ROW_BYTES {
                return Err(self.skip_line(Error::RowTooLong { row }));
            }
            let line = ending.map(|ending| &rest[..ending]);
            if self.splitter.is_in_quotes() && line.map_or(self.is_finished, |it| self.is_a_row(it))
            {
                return Err(self.skip_line(Error::UnclosedQuote { row }));
            }
            let Some(line) = line else { return Ok(false) };
            self.consumed += line.len() + 1;
            if let Some(record) = self.splitter.feed(line) {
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
            header.delimiter.is_some_and(|delimiter| line.split(delimiter).count() >= header.filled)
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

/// One row of a [`RowStream`]. Columns count from 0, as the headings do.
#[derive(Debug, Clone, Copy)]
pub struct StreamRow<'a> {
    record: &'a Record,
    written: &'a str,
    marks: &'a [DecimalMarks],
    marks_in_table: DecimalMarks,
}

impl<'a> StreamRow<'a> {
    /// The line on which the row starts, from 1.
    pub fn line(&self) -> usize {
        self.record.line
    }

    /// A cell, trimmed and unquoted. It is empty past the end of the row.
    #[inline]
    pub fn text(&self, column: usize) -> &'a str {
        self.record.cell(column)
    }

    /// The number in a cell, as [`Frame::number`](crate::Frame::number) reads it.
    ///
    /// # Errors
    /// The cell is empty, is not a finite number, or is ambiguous.
    #[inline]
    pub fn number(&self, column: usize) -> Result<f64, Error> {
        let marks = match self.marks.get(column) {
            Some(&marks) if marks != DecimalMarks::default() => marks,
            _ => self.marks_in_table,
        };
        marks.number(self.text(column), self.line(), column + 1)
    }

    /// The row as it was written, without a comment or a line ending, and with a cell for each
    /// heading. So more columns can follow it.
    pub fn as_written(&self) -> &'a str {
        self.written
    }
}
