//! Cutting lines into cells, one row at a time.

use crate::cells::Cells;
use crate::error::Error;
use crate::limits::MAX_COLUMNS;

/// The cells of one line by itself, up to any quote that it leaves open.
pub(crate) fn cut_line(line: &str, delimiter: Option<char>) -> Cells {
    let mut splitter = Splitter::new(delimiter);
    splitter.feed_row(line);
    splitter.record
}

/// Turns lines into records. It holds one record, however long the input is.
#[derive(Debug)]
pub(crate) struct Splitter {
    /// An ASCII character, or `None` for white space.
    delimiter: Option<char>,
    lines_read: usize,
    record: Cells,
    /// The quoted cell that is being read.
    quoted: String,
    /// The line on which that cell's quote opened, until it closes.
    open_quote: Option<usize>,
    /// The line of the first quote that was not closed where its cell ends.
    stray_quote: Option<usize>,
}

impl Splitter {
    pub(crate) fn new(delimiter: Option<char>) -> Self {
        Self {
            delimiter,
            lines_read: 0,
            record: Cells::default(),
            quoted: String::new(),
            open_quote: None,
            stray_quote: None,
        }
    }

    /// Takes the next line, without its ending, and gives the record that it completes. Comments
    /// and empty rows give none.
    pub(crate) fn feed(&mut self, line: &str) -> Option<&Cells> {
        let is_aside =
            self.delimiter.is_some_and(|mark| !self.is_in_quotes() && is_comment(line, mark));
        self.feed_row(if is_aside { "" } else { line })
    }

    /// Counts a line, and gives an empty record for the caller to fill from it.
    pub(crate) fn start_record(&mut self) -> &mut Cells {
        self.lines_read += 1;
        self.record.restart(self.lines_read);
        &mut self.record
    }

    /// As [`feed`](Self::feed), for a line that is known to be no comment.
    pub(crate) fn feed_row(&mut self, line: &str) -> Option<&Cells> {
        self.lines_read += 1;
        if self.open_quote.is_none() {
            self.record.restart(self.lines_read);
            self.record.starts_quoted = line.trim_start().starts_with('"');
        }
        match self.delimiter {
            Some(delimiter) => self.split_at_delimiter(line, delimiter),
            None => self.split_at_white_space(line),
        }
        let is_complete = self.open_quote.is_none() && self.record.filled() > 0;
        is_complete.then_some(&self.record)
    }

    /// The record that [`feed`](Self::feed) last gave.
    pub(crate) fn record(&self) -> &Cells {
        &self.record
    }

    pub(crate) fn record_mut(&mut self) -> &mut Cells {
        &mut self.record
    }

    /// Whether the next line goes on with a quoted cell.
    pub(crate) fn is_in_quotes(&self) -> bool {
        self.open_quote.is_some()
    }

    /// The line on which the record starts that the next line belongs to.
    pub(crate) fn next_record_line(&self) -> usize {
        if self.is_in_quotes() { self.record.line } else { self.lines_read + 1 }
    }

    /// Forgets the record that is being read, and goes on as if `line` had been the last.
    pub(crate) fn resume_after(&mut self, line: usize) {
        self.lines_read = line;
        self.open_quote = None;
        self.stray_quote = None;
    }

    /// After a record or the last line: whether every quote was closed.
    pub(crate) fn check_quotes(&self) -> Result<(), Error> {
        match self.stray_quote.or(self.open_quote) {
            Some(row) => Err(Error::UnclosedQuote { row }),
            None => Ok(()),
        }
    }

    /// After the last line: the record that an unclosed quote left unfinished.
    pub(crate) fn into_unfinished(mut self) -> Option<Cells> {
        self.open_quote?;
        self.record.push(&self.quoted);
        (self.record.filled() > 0).then_some(self.record)
    }

    fn split_at_delimiter(&mut self, line: &str, delimiter: char) {
        if self.open_quote.is_none() && is_plain(line.as_bytes(), delimiter as u8) {
            return self.record.fill_from_plain(line, delimiter as u8);
        }
        let mut rest = Some(line);
        while let Some(text) = rest {
            if self.open_quote.is_some() {
                rest = self.read_quoted(text, delimiter);
                continue;
            }
            let (cell, after) = cut(text, delimiter);
            if cell.trim_start().starts_with('"') {
                self.open_quote = Some(self.lines_read);
                self.quoted.clear();
                rest = text.split_once('"').map(|(_, inside)| inside);
            } else {
                self.record.push(cell);
                rest = after;
            }
        }
    }

    /// Reads on in a quoted cell, where `""` is a quote, and gives the line's later cells.
    fn read_quoted<'a>(&mut self, mut text: &'a str, delimiter: char) -> Option<&'a str> {
        while let Some((inside, after)) = text.split_once('"') {
            self.quoted.push_str(inside);
            if let Some(after) = after.strip_prefix('"') {
                self.quoted.push('"');
                text = after;
                continue;
            }
            let (tail, later_cells) = cut(after, delimiter);
            let opened = self.open_quote.take();
            // Text right after a quote on a later line shows that it opens a cell of its own.
            if opened != Some(self.lines_read) && !tail.trim().is_empty() {
                self.stray_quote = self.stray_quote.or(opened);
            }
            self.quoted.push_str(tail);
            self.record.push(&self.quoted);
            return later_cells;
        }
        self.quoted.push_str(text);
        self.quoted.push('\n');
        None
    }

    fn split_at_white_space(&mut self, line: &str) {
        let mut rest = line.trim_start();
        while !rest.is_empty() && !rest.starts_with('#') {
            let after = if let Some(inside) = rest.strip_prefix('"') {
                self.read_quoted_word(inside)
            } else {
                let end = rest.find(char::is_whitespace).unwrap_or(rest.len());
                self.record.push(&rest[..end]);
                &rest[end..]
            };
            rest = after.trim_start();
        }
        self.record.comment_bytes = rest.len();
    }

    /// Reads a quoted cell, where R writes a quote as `\"` and pandas as `""`, and gives the rest
    /// of the line.
    fn read_quoted_word<'a>(&mut self, mut text: &'a str) -> &'a str {
        self.quoted.clear();
        let rest = loop {
            let Some((inside, after)) = text.split_once('"') else {
                self.stray_quote.get_or_insert(self.lines_read);
                self.quoted.push_str(text);
                break "";
            };
            let escaped = inside.strip_suffix('\\').filter(|_| after.contains('"'));
            self.quoted.push_str(escaped.unwrap_or(inside));
            text = match (escaped, after.strip_prefix('"')) {
                (Some(_), _) => after,
                (None, Some(after_pair)) => after_pair,
                (None, None) => break after,
            };
            self.quoted.push('"');
        };
        self.record.push(&self.quoted);
        rest
    }
}

/// The text before the first delimiter, and after it if there is one. Cells are short, so a plain
/// scan beats the set-up of [`str::split_once`].
#[inline]
fn cut(text: &str, delimiter: char) -> (&str, Option<&str>) {
    match text.bytes().position(|byte| byte == delimiter as u8) {
        Some(at) => (&text[..at], Some(&text[at + 1..])),
        None => (text, None),
    }
}

/// Whether a line's cells surely need no unquoting and no trimming, and are not too many.
fn is_plain(line: &[u8], delimiter: u8) -> bool {
    let (Some(&first), Some(&last)) = (line.first(), line.last()) else { return false };
    let may_be_padding = |byte: u8| !byte.is_ascii_graphic() & (byte != delimiter);
    let pads_a_cell = |(&left, &right): (&u8, &u8)| {
        (may_be_padding(left) & (right == delimiter))
            | ((left == delimiter) & may_be_padding(right))
    };
    // With no early exit, the compiler looks at many bytes at once.
    let has_padding =
        || line.iter().zip(&line[1..]).fold(false, |has, pair| has | pads_a_cell(pair));
    let is_bare =
        line.iter().fold(0, |odd, &byte| odd | u8::from(may_be_padding(byte) | (byte == b'"')))
            == 0;
    let is_unpadded = || !(may_be_padding(first) || may_be_padding(last) || has_padding());
    line.len() < MAX_COLUMNS && (is_bare || (memchr::memchr(b'"', line).is_none() && is_unpadded()))
}

/// `#` may also head a column of row numbers, or start a name.
pub(crate) fn is_comment(line: &str, delimiter: char) -> bool {
    let rest = line.trim_start().strip_prefix('#');
    line.starts_with("sep=")
        || rest.is_some_and(|rest| rest.starts_with([' ', '#']) || !rest.contains(delimiter))
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn cells_without_quotes_are_the_trimmed_parts_of_their_line(line in "[ab,,é \u{a0}]{0,8}|[ab,]{0,200}") {
            let mut splitter = Splitter::new(Some(','));
            splitter.feed(&line);
            let record = splitter.record();
            let cells = (0..record.written()).map(|column| record.cell(column));
            proptest::prop_assert!(cells.eq(line.split(',').map(str::trim)));
        }
    }
}
