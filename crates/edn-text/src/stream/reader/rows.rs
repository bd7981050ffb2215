//! How a stream makes a row of its next lines, or gives a damaged one up.

use std::collections::HashMap;

use super::RowStream;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::headings::is_same_heading;
use crate::keyed::{Fields, Keyed};
use crate::limits::MAX_KEYS;
use crate::stream::asides::Kind;
use crate::stream::widths::Breaks;
use crate::style::Syntax;

/// What a loss of power leaves of a row is at most so many times as long as any before it.
const MAX_STUMP_ROWS: usize = 4;

impl RowStream {
    /// Gives lines to the splitter, and says whether they completed a row.
    pub(super) fn read_row(&mut self) -> Result<bool, Error> {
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
            self.breaks = Breaks { at_start: false, at_end: self.lines.is_at_unended_line() };
            if starts_row && self.decoder.has_had_zeros {
                self.trim_zeros()?;
            }
            let kind = match self.header.as_ref().filter(|_| starts_row) {
                Some(header) => self.asides.kind_of(&self.written, header),
                None => Kind::Row,
            };
            if kind == Kind::Row {
                if self.split(start)? {
                    return Ok(true);
                }
            } else if !self.pass_aside(kind)? {
                return Ok(false);
            }
        }
    }

    /// Refuses a row that is too long with the next line, or whose quote that line shows to be unclosed.
    fn check_line(&mut self, length: Option<usize>) -> Result<(), Error> {
        let row = self.splitter.next_record_line();
        let line = &self.lines.rest()[..length.unwrap_or(self.lines.rest().len())];
        if self.written.len() + line.len() > self.mode.max_row_bytes {
            return Err(self.give_up_line(Error::RowTooLong { row }));
        }
        if !self.splitter.is_in_quotes() {
            return Ok(());
        }
        let is_last_line = || !self.lines.row().trim_end_matches('\n').contains('\n');
        let fault = match length {
            Some(_) if self.is_a_row(line) => Error::UnclosedQuote { row },
            None if self.options.is_log() && self.breaks.any() && is_last_line() => {
                Error::Cut { row }
            }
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
        let inside = if self.breaks.at_end { text } else { text.trim_end_matches('\0') };
        if let Some(end) = inside.rfind("\0\0").filter(|_| self.header.is_some()) {
            self.lines.rewind();
            self.lines.take(padding + end);
            return Err(Error::Cut { row: self.splitter.next_record_line() });
        }
        self.breaks.at_start = padding > 0;
        self.breaks.at_end |= text.ends_with('\0');
        self.written = text.trim_end_matches('\0').into();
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
        let fields = self.read_fields(format, row)?;
        let by_key: HashMap<&str, &str> =
            fields.iter().map(|(key, text)| (&**key, &**text)).collect();
        let Some(header) = &self.header else { return Ok(()) };
        let known = header.headings().iter().filter(|it| by_key.contains_key(it.as_str())).count();
        if self.mode.follows_headers && known < by_key.len() && header.headings().len() < MAX_KEYS {
            let keys = fields.iter().map(|(key, _)| key.clone());
            self.set_header(header.with_keys(keys, &self.options), 0);
        }
        let is_respelt = |name: &String| {
            !by_key.contains_key(name.as_str())
                && self.header.as_ref().is_some_and(|it| it.headings().contains(name))
                && by_key.keys().any(|key| {
                    is_same_heading(key, name) && !self.options.names().any(|it| it == *key)
                })
        };
        if self.options.columns.iter().any(is_respelt) {
            self.doubt_once(Doubt::KeyInOtherCase { row });
        }
        let headings = self.header.iter().flat_map(|header| header.headings());
        self.splitter.record_mut().refill(row, headings.map(|it| by_key.get(&**it).unwrap_or(&"")));
        Ok(())
    }

    /// The keys and the cells of such a line.
    fn read_fields(&mut self, format: Keyed, row: usize) -> Result<Fields, Error> {
        let (longest, last_stamp) = (self.longest_keyed_row, self.last_stamp_length);
        // What is far longer than a row may have swallowed others, which must not pass for one.
        let is_a_stump = longest == 0 || self.written.len() <= MAX_STUMP_ROWS * longest;
        let may_be_cut = self.options.is_log() && self.breaks.any() && is_a_stump;
        let fields =
            format.fields(&self.written, &self.options).map_err(|cause| match may_be_cut {
                true => Error::Cut { row },
                false => Error::Malformed { row, format: format.name(), cause },
            })?;
        let stamp = format.closing_stamp(&fields).len();
        if may_be_cut && self.breaks.at_end && stamp < last_stamp {
            return Err(Error::Cut { row });
        }
        self.longest_keyed_row = longest.max(self.written.len());
        self.last_stamp_length = stamp;
        Ok(fields)
    }

    /// Gives up the first line of the row with this `fault`. Its other lines are read again.
    pub(super) fn give_up_line(&mut self, fault: Error) -> Error {
        let line = match fault {
            Error::RowTooLong { row } => row,
            _ => self.splitter.record().line,
        };
        self.pass_line(line);
        fault
    }

    /// Goes on after the first line of the present row, which has this number.
    pub(super) fn pass_line(&mut self, line: usize) {
        self.splitter.resume_after(line);
        self.lines.rewind();
        self.lines.pass_line();
    }
}
