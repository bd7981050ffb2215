//! Cutting a stream into rows, in constant memory.

mod headers;
mod rows;

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use super::asides::Asides;
use super::decoder::StreamDecoder;
use super::header::Header;
use super::lines::Lines;
use super::locate::Found;
use super::row::StreamRow;
use super::widths::{Breaks, Widths};
use crate::doubt::Doubt;
use crate::error::Error;
use crate::header::SAMPLE_ROWS;
use crate::keyed::Unfolder;
use crate::limits::MAX_ROW_BYTES;
use crate::memory::check_memory;
use crate::options::ReadOptions;
use crate::packing::refuse_parquet;
use crate::split::Splitter;
use crate::style::Syntax;

/// So many lines show the dialect of a text that is all there.
const HEAD_LINES: usize = 2 * SAMPLE_ROWS;

/// Text that waits to be cut may take this many times its size, in trials of each delimiter.
const COPIES_OF_TEXT: usize = 12;

/// How [`Records`](crate::Records) has a stream read, beyond what the public one does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamMode {
    /// Whether the header may be absent, or change. Its reader must then look at it with each row.
    pub(crate) follows_headers: bool,
    /// Whether the dialect waits for all the lines that could show it.
    pub(crate) looks_ahead: bool,
    pub(crate) max_row_bytes: usize,
}

/// A table with a header, read as its bytes arrive. It does no I/O, and so never waits.
///
/// [`Records`](crate::Records) is built on it, and also follows a header that changes. Here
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
    options: ReadOptions,
    mode: StreamMode,
    decoder: StreamDecoder,
    unfolder: Unfolder,
    lines: Lines,
    header: Option<Arc<Header>>,
    /// A header that has come again, while it waits for the lines below it.
    restated: Option<Found>,
    is_header_hidden: bool,
    asides: Asides,
    widths: Widths,
    splitter: Splitter,
    /// The lines of the splitter's row.
    written: String,
    /// Where that row may have been cut.
    breaks: Breaks,
    struck_out_rows: usize,
    /// Warnings that have not been handed on.
    pub(crate) doubts: Vec<Doubt>,
    /// The kinds of warning that have been raised, among those that are raised only once.
    doubted: Vec<Discriminant<Doubt>>,
    /// Where rows name their own cells, these two lengths show one that was cut short.
    longest_keyed_row: usize,
    last_stamp_length: usize,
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
        let plain =
            StreamMode { follows_headers: false, looks_ahead: false, max_row_bytes: MAX_ROW_BYTES };
        Self::in_mode(options, plain)
    }

    pub(crate) fn in_mode(options: ReadOptions, mode: StreamMode) -> Self {
        let mut decoder = StreamDecoder::default();
        (decoder.is_lenient, decoder.is_log) = (options.skips_bad_rows, options.is_log());
        Self {
            options,
            mode,
            decoder,
            unfolder: Unfolder::default(),
            lines: Lines::default(),
            header: None,
            restated: None,
            is_header_hidden: false,
            asides: Asides::default(),
            widths: Widths::default(),
            splitter: Splitter::new(None),
            written: String::new(),
            breaks: Breaks::default(),
            struck_out_rows: 0,
            doubts: Vec::new(),
            doubted: Vec::new(),
            longest_keyed_row: 0,
            last_stamp_length: 0,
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
        if self.header.is_none() {
            refuse_parquet(bytes)?;
        }
        let is_last = self.lines.is_finished;
        let text = self.unfolder.unfold(self.decoder.decode(bytes, is_last)?, is_last);
        self.lines.push(&text);
        let held = self.lines.rest().len();
        check_memory(COPIES_OF_TEXT * (self.lines.row().len() + held))?;
        if self.header.is_some() {
            return Ok(());
        }
        let head_lines = HEAD_LINES.saturating_add(self.options.header.unwrap_or(0));
        let is_all =
            is_last || self.lines.endings >= head_lines || held > 2 * self.mode.max_row_bytes;
        let has_news = text.contains('\n') && !self.mode.looks_ahead;
        if is_all || has_news {
            self.find_header(head_lines, is_all)?;
        }
        Ok(())
    }

    /// Marks the end of the bytes, which completes a last line that has no ending.
    ///
    /// # Errors
    /// Those of [`feed`](Self::feed), or there was no table.
    pub fn finish(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.lines.is_finished, true) { Ok(()) } else { self.feed(&[]) }
    }

    /// Looks no further ahead, since the rest of the text will not be read.
    pub(crate) fn break_off(&mut self) -> Result<(), Error> {
        if self.header.is_some() { Ok(()) } else { self.find_header(usize::MAX, false) }
    }

    /// The header, once enough has come to tell it.
    pub fn header(&self) -> Option<&Header> {
        self.header.as_deref()
    }

    /// The same. Any change makes it another one, for a reader that holds this.
    pub(crate) fn shared_header(&self) -> Option<&Arc<Header>> {
        self.header.as_ref()
    }

    /// The rows so far that were passed over because a `#` stands before them.
    pub fn struck_out_rows(&self) -> usize {
        self.struck_out_rows
    }

    /// The next row of data, if all of it has come.
    ///
    /// # Errors
    /// The row is ragged or too long, or a quote is not closed. The stream may go on, from the line
    /// after the first of that row.
    pub fn next_row(&mut self) -> Result<Option<StreamRow<'_>>, Error> {
        Ok(if self.advance()? { self.row() } else { None })
    }

    /// The row to which it has last advanced.
    #[inline]
    pub(crate) fn row(&self) -> Option<StreamRow<'_>> {
        let marks = &self.header.as_ref()?.marks;
        Some(StreamRow { cells: self.splitter.record(), written: &self.written, marks })
    }

    /// Moves on to the next row of data, and says whether all of it has come.
    pub(crate) fn advance(&mut self) -> Result<bool, Error> {
        loop {
            if !self.follow_header()? || !self.read_row()? {
                return Ok(false);
            }
            if self.widths.is_plain_data(self.splitter.record()) || !self.is_at_header()? {
                break;
            }
        }
        let checked = self.widths.check(self.splitter.record(), self.breaks);
        let doubt = checked.map_err(|fault| self.give_up_line(fault))?;
        self.doubts.extend(doubt);
        let (Some(header), row) = (&mut self.header, self.splitter.record()) else {
            return Ok(false);
        };
        if let Syntax::Delimited(delimiter) = header.syntax {
            fit_to_width(&mut self.written, row.written(), header.headings().len(), delimiter);
        }
        if header.marks.is_news(row) {
            Arc::make_mut(header).marks.observe(row);
        }
        Ok(true)
    }

    fn doubt_once(&mut self, doubt: Doubt) {
        if !self.doubted.contains(&discriminant(&doubt)) {
            self.doubted.push(discriminant(&doubt));
            self.doubts.push(doubt);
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
