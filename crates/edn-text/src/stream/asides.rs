//! The lines among a table's rows that are no data: comments, and its opening lines over again.

use super::header::Header;
use super::locate::uncommented;
use crate::options::ReadOptions;
use crate::split::{cut_line, is_comment};

/// So many of the lines above the first row are remembered.
const MAX_OPENING_LINES: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Row,
    Aside,
    /// One of the opening lines again.
    Repeat,
    /// A row of data behind a `#`. It is passed over, but not without a word.
    StruckOut,
}

#[derive(Debug, Default)]
pub(super) struct Asides {
    /// The last lines above the first row, which a logger writes again when it restarts.
    opening: Vec<String>,
    /// The header among those.
    header: String,
    /// Whether the first column has a heading and is not used, so that its notes may start with `#`.
    starts_with_notes: bool,
}

impl Asides {
    /// Goes on under a `header`. `opening` is the text from the rows before it down to its own first row.
    pub(super) fn follow(&mut self, opening: &str, header: &Header, options: &ReadOptions) {
        let lines = opening.lines().rev().map(|line| line.trim_matches('\0'));
        let new = lines.filter(|line| !line.trim().is_empty()).map(String::from);
        // An earlier header that comes again changes the columns back.
        let old = self.opening.drain(..).filter(|line| uncommented(line) != self.header);
        // Over rows with no header, a title could be the same as a row.
        let kept = if header.has_headings { MAX_OPENING_LINES } else { 0 };
        self.opening = new.chain(old).take(kept).collect();
        self.header.clone_from(&header.written);
        let first = header.headings().first();
        self.starts_with_notes = first.is_some_and(|it| !it.is_empty() && !options.uses(it));
    }

    pub(super) fn kind_of(&self, line: &str, header: &Header) -> Kind {
        let unmarked = line.strip_prefix('\u{feff}').unwrap_or(line);
        if self.opening.iter().any(|opening| opening == unmarked) {
            return Kind::Repeat;
        }
        if line.starts_with(|c: char| c.is_ascii_alphanumeric()) && !line.starts_with("sep=") {
            return Kind::Row;
        }
        let is_hashed = line.trim_start().starts_with('#');
        let Some(delimiter) = header.delimiter() else {
            return if is_hashed || line.trim().is_empty() { Kind::Aside } else { Kind::Row };
        };
        // An annotation such as `#datatype` may say something else the second time.
        let has_its_key =
            |opening: &String| opening.split(delimiter).next() == line.split(delimiter).next();
        if is_hashed
            && self.opening.iter().any(has_its_key)
            && !line.starts_with(&format!("#{delimiter}"))
        {
            return Kind::Aside;
        }
        if !is_comment(line, delimiter) {
            return Kind::Row;
        }
        let cells = cut_line(line.trim_start_matches(['#', ' ']), Some(delimiter));
        if cells.written() != header.headings().len() || !cells.has_a_number() {
            return Kind::Aside;
        }
        // What starts with a number or a time was a row's first cell before the `#` was put there.
        let is_note = !cells.cell(0).starts_with(|c: char| c.is_ascii_digit())
            || cells.cell(0).contains(char::is_lowercase);
        if self.starts_with_notes && is_note { Kind::Row } else { Kind::StruckOut }
    }
}
