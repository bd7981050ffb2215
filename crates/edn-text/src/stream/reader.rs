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
            is_finished: false,
            splitter: Splitter::new(None),
            written: String::new(),
            header: None,
            marks_in_table: DecimalMarks::default(),
        }
    }

    /// Takes more bytes, which may end anywhere. Take the rows out before feeding it again.
    ///
    /// # Errors
    /// The bytes are no text, or the table has no header.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.text.drain(..self.consumed);
        self.consumed = 0;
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
    /// The row is ragged or too long, or a quote is not closed.
    pub fn next_row(&mut self) -> Result<Option<StreamRow<'_>>, Error> {
        if self.header.is_none() || !self.next_record()? {
            return Ok(None);
        }
        let Some(header) = &mut self.header else { return Ok(None) };
        let record = self.splitter.record();
        let width = header.headings().len();
        let found = record.filled_ends().len();
        if record.written() < header.filled || found > width {
            return Err(Error::Ragged { row: record.line, found, expected: header.filled });
        }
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
            if !self.splitter.is_in_quotes() {
                self.written.clear();
            }
            let rest = &self.text[self.consumed..];
            let ending = memchr(b'\n', rest.as_bytes());
            if self.written.len() + ending.unwrap_or(rest.len()) > MAX_ROW_BYTES {
                return Err(Error::RowTooLong { row: self.splitter.next_record_line() });
            }
            let Some(ending) = ending else {
                if self.is_finished {
                    self.splitter.check_quotes()?;
                }
                return Ok(false);
            };
            self.consumed += ending + 1;
            let line = &rest[..ending];
            if let Some(record) = self.splitter.feed(line) {
                self.written += &line[..line.len() - record.comment_bytes];
                return self.splitter.check_quotes().map(|()| true);
            }
            self.written += line;
            self.written.push('\n');
        }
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
