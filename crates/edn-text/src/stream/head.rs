//! What the first lines of a table show: its syntax, its headings, and where its rows begin.

use super::header::Header;
use super::locate::{Found, find_first_row, find_header, find_split_header, joined, uncommented};
use crate::cells::Cells;
use crate::delimiter::{self, is_content};
use crate::doubt::Doubt;
use crate::error::Error;
use crate::header::{FirstRow, Origin, SAMPLE_ROWS, Top};
use crate::keyed::Keyed;
use crate::options::ReadOptions;
use crate::split::Splitter;
use crate::style::{Syntax, delimited_line};

/// So many lines may pass before a stream gives up on the headings that it was told to expect.
const MAX_LINES_TO_WAIT: usize = 200;

/// Whole lines, at the start of a table.
#[derive(Debug)]
pub(super) struct Head<'a> {
    pub(super) lines: Vec<&'a str>,
    /// The lines of the text before these.
    pub(super) lines_before: usize,
    /// Whether these are all that will be shown.
    pub(super) is_all: bool,
    pub(super) is_lenient: bool,
    pub(super) options: &'a ReadOptions,
}

/// A header, and its place among the lines of a [`Head`].
#[derive(Debug)]
pub(super) struct Opening {
    pub(super) header: Header,
    /// The lines above it or, if it is not written, above the first row.
    pub(super) titles: usize,
    /// The rows from there that are no data: the header itself, and any rows of units.
    pub(super) rows: usize,
    /// Whether it stands behind a `#`.
    pub(super) is_hidden: bool,
    /// The cells up to its last heading.
    pub(super) width: usize,
}

impl Head<'_> {
    /// Finds the header. It gives `None` if more lines could change the answer.
    pub(super) fn open(mut self) -> Result<Option<Opening>, Error> {
        let content = self.lines.iter().copied().filter(|line| is_content(line));
        self.is_all |= content.clone().count() > MAX_LINES_TO_WAIT;
        // A stream may have been joined in the middle of a line, whose end then shows if it was JSON.
        let may_be_cut =
            self.is_lenient || content.clone().next().is_some_and(|it| it.ends_with('}'));
        if let (Some(format), None) = (Keyed::of(content, may_be_cut), self.options.header) {
            return Ok(self.of_keys(format));
        }

        let named = self.find_named();
        if let Some(line) = self.options.header {
            return self.at_stated_line(line, named);
        }
        let headings = &self.options.conventions.headings;
        let first_row = find_first_row(&self.lines, headings, self.options, self.is_all);
        match (named, first_row) {
            (Some(found), None) => self.at(found),
            (Some(found), Some(row)) if found.has_all && found.place < row.place => self.at(found),
            (_, Some(row)) => Ok(Some(self.without_header(row))),
            (None, None) if !self.options.columns.is_empty() && !self.is_all => Ok(None),
            (None, None) => self.by_guess(),
        }
    }

    /// The line, or the lines, with the headings that were asked for.
    fn find_named(&self) -> Option<Found> {
        let lines = &self.lines[..self.lines.len().min(SAMPLE_ROWS)];
        let sets = self.options.headers();
        let mut on_one_line = sets.iter().filter_map(|it| find_header(lines, it, self.is_all));
        let whole = on_one_line.clone().find(|found| found.has_all);
        let split = || sets.iter().find_map(|wanted| find_split_header(lines, wanted));
        whole.or_else(split).or_else(|| on_one_line.next())
    }

    fn at_stated_line(self, line: usize, named: Option<Found>) -> Result<Option<Opening>, Error> {
        let place = line.wrapping_sub(1);
        if place >= self.lines.len() {
            return if self.is_all { Err(Error::HeaderLine { row: line }) } else { Ok(None) };
        }
        let unnamed = Found { place, lines: 1, delimiter: None, is_divided: false, has_all: false };
        self.at(named.filter(|found| found.place == place).unwrap_or(unnamed))
    }

    /// For a header whose place is known.
    pub(super) fn at(mut self, found: Found) -> Result<Option<Opening>, Error> {
        let line = self.lines[found.place];
        self.lines[..found.place].fill("");
        self.lines[found.place] = uncommented(line);
        let delimiter = match found.is_divided {
            true => found.delimiter,
            false => delimiter::most_consistent(&self.lines[found.place..].join("\n")),
        };
        let (mut rows, fault) = self.cut(delimiter);
        let header_line = self.lines_before + found.place + 1;
        if rows.len() < found.lines {
            return self.without_rows(fault);
        }
        if rows[0].line != header_line {
            return Err(Error::HeaderLine { row: header_line });
        }
        let headings = joined(&rows[..found.lines]);
        rows.splice(..found.lines, [headings]);
        let top = Top::under(&rows, Origin::Text(delimiter), self.options);
        let Some(mut opening) = top.and_then(|top| self.under(top, &rows, delimiter, |_| true))
        else {
            return Ok(None);
        };
        if found.lines > 1 {
            opening.header.written = delimited_line(opening.header.headings(), delimiter);
        }
        opening.rows += found.lines - 1;
        Ok(Some(Opening { is_hidden: uncommented(line) != line, ..opening }))
    }

    fn by_guess(&self) -> Result<Option<Opening>, Error> {
        let delimiter = delimiter::most_consistent(&self.lines.join("\n"));
        let (rows, fault) = self.cut(delimiter);
        let Some(top) = Top::detect(&rows, Origin::Text(delimiter), self.options) else {
            return self.without_rows(fault);
        };
        // Lines of words with no delimiter between them may all be titles.
        let is_delimited = delimiter.is_some() && rows[top.titles].filled() > 1;
        Ok(self.under(top, &rows, delimiter, |row| is_delimited || row.has_a_number()))
    }

    /// For delimited `rows` with this `top`, once one of them `is_data`.
    fn under(
        &self,
        top: Top,
        rows: &[Cells],
        delimiter: Option<char>,
        is_data: impl Fn(&Cells) -> bool,
    ) -> Option<Opening> {
        let first = &rows[top.titles];
        let below = &rows[top.titles + top.rows_of_headings()..];
        if !self.is_all && (top.awaits_rows || !below.iter().any(is_data)) {
            return None;
        }
        let mut header =
            Header::new(top.headings(rows), Syntax::Delimited(delimiter), self.options);
        below.iter().for_each(|row| header.marks.observe(row));
        header.has_headings = top.first_row != FirstRow::Data;
        header.doubt = top.doubt;
        Some(Opening {
            header,
            titles: first.line - self.lines_before - 1,
            rows: top.rows_of_headings(),
            is_hidden: false,
            width: first.filled() + usize::from(top.first_row == FirstRow::ShortHeader),
        })
    }

    /// For rows whose headings were stated, from the `first` on.
    fn without_header(mut self, first: Found) -> Opening {
        let headings = &self.options.conventions.headings;
        let syntax = Syntax::Delimited(first.delimiter);
        let mut header = Header::new(headings.clone(), syntax, self.options);
        header.written = delimited_line(headings, first.delimiter);
        let has_titles = self.lines[..first.place].iter().any(|line| is_content(line));
        header.doubt = has_titles.then_some(Doubt::Titles { row: first.place + 1 });
        self.lines[..first.place].fill("");
        self.cut(first.delimiter).0.iter().for_each(|row| header.marks.observe(row));
        Opening { header, titles: first.place, rows: 0, is_hidden: false, width: headings.len() }
    }

    /// For lines that name their own cells. The first columns are the names in these lines.
    fn of_keys(&self, format: Keyed) -> Option<Opening> {
        let lines = self.lines.iter().take(SAMPLE_ROWS);
        let fields = lines.filter_map(|line| format.fields(line, self.options).ok()).flatten();
        let blank = Header::new(Vec::new(), Syntax::Keyed(format), self.options);
        let header = blank.with_keys(fields.map(|(key, _)| key), self.options);
        let headings = header.headings();
        let has_all = !headings.is_empty() && self.options.absent_from(headings).is_none();
        (self.is_all || has_all).then_some(Opening {
            header,
            titles: 0,
            rows: 0,
            is_hidden: false,
            width: 0,
        })
    }

    /// The first rows, and the fault of any quote that they leave open.
    fn cut(&self, delimiter: Option<char>) -> (Vec<Cells>, Option<Error>) {
        let mut splitter = Splitter::new(delimiter);
        splitter.resume_after(self.lines_before);
        let mut rows = Vec::new();
        for (text, line) in self.lines.iter().zip(self.lines_before + 1..) {
            if let Some(row) = splitter.feed(text) {
                rows.push(row.clone());
            } else if self.is_lenient && splitter.is_in_quotes() && !rows.is_empty() {
                splitter.resume_after(line);
            }
            if rows.len() > SAMPLE_ROWS {
                break;
            }
        }
        (rows, splitter.check_quotes().err())
    }

    fn without_rows(&self, fault: Option<Error>) -> Result<Option<Opening>, Error> {
        if self.is_all { Err(fault.unwrap_or(Error::Empty)) } else { Ok(None) }
    }
}
