//! How a stream finds its header, and follows one that comes again.

use std::sync::Arc;

use super::RowStream;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::keyed::Keyed;
use crate::split::Splitter;
use crate::stream::asides::Kind;
use crate::stream::head::{Head, Opening};
use crate::stream::header::Header;
use crate::stream::locate::{find_glued, find_restated, is_of_names, reorders, uncommented};
use crate::stream::widths::Widths;
use crate::style::Syntax;

/// So many show what stands under a header that comes again.
const RESTATED_LINES: usize = 16;

impl RowStream {
    /// Looks for the first header in up to so many lines, which may be all that it gets.
    pub(super) fn find_header(&mut self, most_lines: usize, is_all: bool) -> Result<(), Error> {
        let text = self.lines.rest();
        let last_line = text.len() - text.rfind('\n').map_or(0, |ending| ending + 1);
        let is_too_long = last_line > self.mode.max_row_bytes;
        let opening = match self.head(most_lines, is_all || is_too_long).open() {
            Err(Error::Empty) if is_too_long => {
                Err(Error::RowTooLong { row: self.lines.endings + 1 })
            }
            opening => opening,
        };
        let Some(opening) = opening? else { return Ok(()) };
        if !opening.header.has_headings && !self.mode.follows_headers {
            return Err(Error::NoHeader { row: opening.titles + 1 });
        }
        self.start_under(opening)
    }

    /// Whether the row that was just read is a header again. If so, it goes back to read it as one.
    ///
    /// # Errors
    /// The header follows half of a row. It is read next.
    pub(super) fn is_at_header(&mut self) -> Result<bool, Error> {
        let may_change = |header: &&Arc<Header>| header.has_headings && !header.is_keyed();
        let header = self.header.as_ref().filter(|_| self.mode.follows_headers);
        let Some(headings) = header.filter(may_change).map(|it| it.headings()) else {
            return Ok(false);
        };
        let (row, is_log) = (self.splitter.record(), self.options.is_log());
        let (line, is_hidden) = (row.line, self.written.starts_with('#'));
        let is_words = is_hidden || !row.has_a_number();
        let may_be_glued = is_log && !is_hidden && (is_words || row.written() > headings.len());
        if may_be_glued
            && let Some(start) = find_glued(self.lines.row().trim_end(), headings, &self.options)
        {
            self.splitter.resume_after(line - 1);
            self.lines.rewind();
            self.lines.take(start);
            return Err(Error::Cut { row: line });
        }
        self.restated =
            is_words.then(|| find_restated(&self.written, headings, &self.options)).flatten();
        if self.restated.is_some() {
            self.doubts.extend(self.widths.note_restart());
            self.splitter.resume_after(line - 1);
            self.lines.rewind();
        } else if is_log
            && is_words
            && !is_hidden
            && row.written() >= headings.len()
            && is_of_names(row)
        {
            self.doubt_once(Doubt::UnknownHeader { row: line });
        }
        Ok(self.restated.is_some())
    }

    /// Passes over the line that was just read, which is no row, unless it hides a header. It says whether
    /// there is one to read on under.
    pub(super) fn pass_aside(&mut self, kind: Kind) -> Result<bool, Error> {
        let row = self.splitter.start_record().line;
        match kind {
            Kind::StruckOut => self.struck_out_rows += 1,
            Kind::Repeat => self.doubts.extend(self.widths.note_restart()),
            _ if self.is_header_hidden && self.is_at_header()? => return self.follow_header(),
            _ if self.options.is_log()
                && self
                    .header
                    .as_ref()
                    .is_some_and(|it| reorders(&self.written, it.headings(), &self.options)) =>
            {
                self.doubt_once(Doubt::HeaderInComment { row });
            }
            _ => {}
        }
        Ok(true)
    }

    /// Takes up a header that has come again, and says whether there is one to read rows under.
    pub(super) fn follow_header(&mut self) -> Result<bool, Error> {
        if let Some(found) = self.restated {
            let head = self.head(RESTATED_LINES, self.lines.is_finished);
            let is_all = head.is_all || head.lines.len() == RESTATED_LINES;
            let Some(opening) = Head { is_all, ..head }.at(found).transpose() else {
                return Ok(false);
            };
            self.restated = None;
            let line = self.splitter.next_record_line();
            let opening = opening.inspect_err(|_| self.pass_line(line))?;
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
        let outcome = (0..rows).try_for_each(|row| {
            self.read_row()?;
            passed += self.lines.row();
            if row == 0 && header.written.is_empty() {
                header.written.clone_from(&self.written);
            }
            Ok(())
        });
        // After a fault too, there has to be a header to go on under.
        self.asides.follow(&passed, &header, &self.options);
        self.doubts.extend(header.doubt);
        self.is_header_hidden = is_hidden;
        self.set_header(header, width);
        outcome
    }

    pub(super) fn set_header(&mut self, header: Header, width: usize) {
        let used = header.headings().iter().rposition(|heading| self.options.uses(heading));
        let is_json = matches!(header.syntax, Syntax::Keyed(Keyed::JsonLines | Keyed::Messages));
        // An object that was broken off is no JSON, so it needs no watching.
        let used = used.filter(|_| self.options.is_log() && !is_json).map(|last| last + 1);
        self.widths = Widths::new(width, header.headings().len(), used);
        self.header = Some(Arc::new(header));
    }
}
