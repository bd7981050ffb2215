//! Cutting a stream into rows, in constant memory.

use std::collections::HashMap;
use std::sync::Arc;

use super::asides::{Asides, Kind};
use super::decoder::StreamDecoder;
use super::head::{Head, Opening};
use super::header::Header;
use super::lines::Lines;
use super::locate::{Found, find_restated, uncommented};
use super::row::StreamRow;
use super::widths::Widths;
use crate::error::Error;
use crate::header::{Doubt, SAMPLE_ROWS};
use crate::keyed::{Keyed, Unfolder};
use crate::limits::{MAX_KEYS, MAX_ROW_BYTES};
use crate::memory::check_memory;
use crate::options::ReadOptions;
use crate::packing::refuse_parquet;
use crate::split::Splitter;
use crate::style::Syntax;

/// So many lines show the dialect of a text that is all there.
const HEAD_LINES: usize = 2 * SAMPLE_ROWS;

/// So many show what stands under a header that comes again.
const RESTATED_LINES: usize = 16;

/// Text that waits to be cut may take this many times its size, in trials of each delimiter.
const COPIES_OF_TEXT: usize = 12;

/// How [`Records`](crate::Records) has a stream read, beyond what the public one does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Manner {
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
    manner: Manner,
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
    /// Whether that row lies where a log may have been broken off.
    may_be_cut: bool,
    struck_out_rows: usize,
    /// Those that have not been taken.
    pub(crate) doubts: Vec<Doubt>,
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
            Manner { follows_headers: false, looks_ahead: false, max_row_bytes: MAX_ROW_BYTES };
        Self::in_manner(options, plain)
    }

    pub(crate) fn in_manner(options: ReadOptions, manner: Manner) -> Self {
        let mut decoder = StreamDecoder::default();
        (decoder.is_lenient, decoder.is_log) = (options.skips_bad_rows, options.is_log());
        Self {
            options,
            manner,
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
            may_be_cut: false,
            struck_out_rows: 0,
            doubts: Vec::new(),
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
            is_last || self.lines.endings >= head_lines || held > 2 * self.manner.max_row_bytes;
        let has_news = text.contains('\n') && !self.manner.looks_ahead;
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
            if !self.is_at_header() {
                break;
            }
        }
        let checked = self.widths.check(self.splitter.record(), self.may_be_cut);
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
}

/// Headers.
impl RowStream {
    /// Looks for the first header in up to so many lines, which may be all that it gets.
    fn find_header(&mut self, most_lines: usize, is_all: bool) -> Result<(), Error> {
        let text = self.lines.rest();
        let last_line = text.len() - text.rfind('\n').map_or(0, |ending| ending + 1);
        let is_too_long = last_line > self.manner.max_row_bytes;
        let opening = match self.head(most_lines, is_all || is_too_long).open() {
            Err(Error::Empty) if is_too_long => {
                Err(Error::RowTooLong { row: self.lines.endings + 1 })
            }
            opening => opening,
        };
        let Some(opening) = opening? else { return Ok(()) };
        if !opening.header.has_headings && !self.manner.follows_headers {
            return Err(Error::NoHeader { row: opening.titles + 1 });
        }
        self.start_under(opening)
    }

    /// Whether the row that was just read is a header again. If so, it goes back to read it as one.
    fn is_at_header(&mut self) -> bool {
        let row = self.splitter.record();
        let is_data = matches!(
            self.widths.last_needed(row).as_bytes(),
            [b'0'..=b'9' | b'-', .., b'0'..=b'9'] | [b'0'..=b'9']
        );
        let may_change = |header: &&Arc<Header>| header.has_headings && !header.is_keyed();
        let Some(header) = self.header.as_ref().filter(may_change) else { return false };
        let is_hidden = self.written.starts_with('#');
        if !self.manner.follows_headers || (!is_hidden && (is_data || row.has_a_number())) {
            return false;
        }
        self.restated = find_restated(&self.written, header.headings(), &self.options);
        if self.restated.is_some() {
            self.splitter.resume_after(row.line - 1);
            self.lines.rewind();
        }
        self.restated.is_some()
    }

    /// Takes up a header that has come again, and says whether there is one to read rows under.
    fn follow_header(&mut self) -> Result<bool, Error> {
        if let Some(found) = self.restated {
            let head = self.head(RESTATED_LINES, self.lines.is_finished);
            let is_all = head.is_all || head.lines.len() == RESTATED_LINES;
            let Some(opening) = Head { is_all, ..head }.at(found)? else { return Ok(false) };
            self.restated = None;
            self.start_under(opening)?;
        }
        Ok(self.header.is_some())
    }

    fn head(&self, most_lines: usize, is_all: bool) -> Head<'_> {
        let whole_lines =
            self.lines.rest().split_inclusive('\n').map_while(|it| it.strip_suffix('\n'));
        Head {
            lines: whole_lines.take(most_lines).map(|line| line.trim_matches('\0')).collect(),
            lines_before: self.splitter.next_record_line() - 1,
            is_all,
            is_lenient: self.decoder.is_lenient,
            options: &self.options,
        }
    }

    /// Moves past an opening, to its first row.
    fn start_under(&mut self, opening: Opening) -> Result<(), Error> {
        let Opening { mut header, titles, rows, is_hidden, width } = opening;
        header.number = self.header.take().map_or(0, |earlier| earlier.number + 1);
        let lines_before = self.splitter.next_record_line() - 1;
        self.splitter = Splitter::new(header.delimiter());
        self.splitter.resume_after(lines_before + titles);

        let rest = self.lines.rest();
        let mut above: usize = rest.split_inclusive('\n').take(titles).map(str::len).sum();
        if is_hidden {
            above = rest.len() - uncommented(rest[above..].trim_start_matches('\0')).len();
        }
        let mut passed = self.lines.take(above).to_owned();
        for row in 0..rows {
            self.read_row()?;
            passed += self.lines.row();
            if row == 0 && header.written.is_empty() {
                header.written.clone_from(&self.written);
            }
        }
        self.asides.follow(&passed, &header, &self.options);
        self.doubts.extend(header.doubt);
        self.is_header_hidden = is_hidden;
        self.set_header(header, width);
        Ok(())
    }

    fn set_header(&mut self, header: Header, width: usize) {
        let used = header.headings().iter().rposition(|heading| self.options.uses(heading));
        let is_json = matches!(header.syntax, Syntax::Keyed(Keyed::JsonLines | Keyed::Messages));
        // An object that was broken off is no JSON, so it needs no watching.
        let used = used.filter(|_| self.options.is_log() && !is_json).map(|last| last + 1);
        self.widths = Widths::new(width, header.headings().len(), used);
        self.header = Some(Arc::new(header));
    }
}

/// Rows.
impl RowStream {
    /// Gives lines to the splitter, and says whether they completed a row.
    fn read_row(&mut self) -> Result<bool, Error> {
        loop {
            let starts_row = !self.splitter.is_in_quotes();
            if starts_row {
                self.written.clear();
            }
            let length = self.lines.find_line(starts_row);
            self.check_line(length)?;
            let Some(length) = length else { return Ok(false) };
            let start = self.written.len();
            self.written += &self.lines.take(length + 1)[..length];
            self.may_be_cut = self.lines.is_at_unended_line();
            if starts_row && self.decoder.has_had_zeros {
                self.trim_zeros()?;
            }
            let kind = match self.header.as_ref().filter(|_| starts_row) {
                Some(header) => self.asides.kind_of(&self.written, header),
                None => Kind::Row,
            };
            if kind != Kind::Row {
                self.struck_out_rows += usize::from(kind == Kind::StruckOut);
                let may_hide_header = kind == Kind::Aside && self.is_header_hidden;
                self.splitter.start_record();
                if may_hide_header && self.is_at_header() && !self.follow_header()? {
                    return Ok(false);
                }
            } else if self.split(start)? {
                return Ok(true);
            }
        }
    }

    /// Refuses a row that is too long with the next line, or whose quote that line shows to be unclosed.
    fn check_line(&mut self, length: Option<usize>) -> Result<(), Error> {
        let row = self.splitter.next_record_line();
        let line = &self.lines.rest()[..length.unwrap_or(self.lines.rest().len())];
        if self.written.len() + line.len() > self.manner.max_row_bytes {
            return Err(self.give_up_line(Error::RowTooLong { row }));
        }
        if !self.splitter.is_in_quotes() {
            return Ok(());
        }
        let is_last_line = !self.lines.row().trim_end_matches('\n').contains('\n');
        let fault = match length {
            Some(_) if self.is_a_row(line) => Error::UnclosedQuote { row },
            None if self.options.is_log() && self.may_be_cut && is_last_line => Error::Cut { row },
            None if self.lines.is_finished => Error::UnclosedQuote { row },
            _ => return Ok(()),
        };
        Err(self.give_up_line(fault))
    }

    /// Whether a lenient stream takes a line for a row of its own, though a quote is open.
    fn is_a_row(&self, line: &str) -> bool {
        let delimiter = self.header.as_ref().and_then(|header| header.delimiter());
        let is_whole = |delimiter| line.split(delimiter).count() >= self.widths.headed;
        self.decoder.is_lenient && delimiter.is_some_and(is_whole)
    }

    /// Takes the padding off a log's line. Zero bytes within it stand where the power failed, so what comes
    /// before them was broken off, and what follows is read as a line of its own.
    fn trim_zeros(&mut self) -> Result<(), Error> {
        let text = self.written.trim_start_matches('\0');
        let padding = self.written.len() - text.len();
        let inside = if self.may_be_cut { text } else { text.trim_end_matches('\0') };
        if let Some(end) = inside.find("\0\0").filter(|_| self.header.is_some()) {
            self.lines.rewind();
            self.lines.take(padding + end);
            return Err(Error::Cut { row: self.splitter.next_record_line() });
        }
        self.written = text.trim_end_matches('\0').into();
        self.may_be_cut |= padding > 0;
        Ok(())
    }

    /// Cuts the written line that begins at `start`, and says whether it completes a row.
    fn split(&mut self, start: usize) -> Result<bool, Error> {
        let line = &self.written[start..];
        let row = match self.header.as_ref().map(|header| header.syntax) {
            None => self.splitter.feed(line),
            Some(Syntax::Delimited(_)) => self.splitter.feed_row(line),
            Some(Syntax::Keyed(format)) => return self.fill_by_keys(format).map(|()| true),
        };
        let Some(row) = row else {
            self.written.push('\n');
            return Ok(false);
        };
        self.written.truncate(self.written.len() - row.comment_bytes);
        self.splitter.check_quotes().map(|()| true).map_err(|fault| self.give_up_line(fault))
    }

    /// Makes the splitter's row of a line that names its own cells. The header gains any that are new.
    fn fill_by_keys(&mut self, format: Keyed) -> Result<(), Error> {
        let row = self.splitter.start_record().line;
        let fields = format.fields(&self.written, &self.options).map_err(|cause| {
            match self.options.is_log() && self.may_be_cut {
                true => Error::Cut { row },
                false => Error::Malformed { row, format: format.name(), cause },
            }
        })?;
        let by_key: HashMap<&str, &str> =
            fields.iter().map(|(key, text)| (&**key, &**text)).collect();
        let Some(header) = &self.header else { return Ok(()) };
        let known = header.headings().iter().filter(|it| by_key.contains_key(it.as_str())).count();
        if self.manner.follows_headers && known < by_key.len() && header.headings().len() < MAX_KEYS
        {
            let keys = fields.iter().map(|(key, _)| key.clone());
            self.set_header(header.with_keys(keys, &self.options), 0);
        }
        let headings = self.header.iter().flat_map(|header| header.headings());
        self.splitter.record_mut().refill(row, headings.map(|it| by_key.get(&**it).unwrap_or(&"")));
        Ok(())
    }

    /// Gives up the first line of the row with this `fault`. Its other lines are read again.
    fn give_up_line(&mut self, fault: Error) -> Error {
        let line = match fault {
            Error::RowTooLong { row } => row,
            _ => self.splitter.record().line,
        };
        self.splitter.resume_after(line);
        self.lines.rewind();
        self.lines.pass_line();
        fault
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
