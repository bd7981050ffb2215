//! How a table writes its rows, so that more can be written in the same way.

use std::borrow::Cow;

use crate::keyed::Keyed;

/// A smaller number is written with an exponent.
const TINY: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    /// By this character, or by white space.
    Delimited(Option<char>),
    Keyed(Keyed),
}

/// How a table writes its rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RowStyle {
    pub(crate) syntax: Syntax,
    pub(crate) has_decimal_commas: bool,
}

impl RowStyle {
    /// Commas between cells, and decimal points.
    pub const CSV: Self = Self { syntax: Syntax::Delimited(Some(',')), has_decimal_commas: false };

    /// The line of CSV that holds these cells.
    pub fn csv_line(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
        delimited_line(cells, Some(','))
    }

    /// Whether a line of headings stands above the rows. Otherwise each row names its own cells.
    pub fn has_header(self) -> bool {
        matches!(self.syntax, Syntax::Delimited(_))
    }

    /// A row or a header as it was written, with one more cell of text under `heading`. In delimited
    /// text, it is kept from being run by a spreadsheet.
    pub fn with_text(self, row: &str, heading: &str, text: &str) -> String {
        match self.syntax {
            Syntax::Keyed(format) => format.extended(row, heading, text, false),
            Syntax::Delimited(delimiter) => delimited(row, &inert(text), delimiter),
        }
    }

    /// A row as it was written, with one more number under `heading`.
    pub fn with_number(self, row: &str, heading: &str, number: f64) -> String {
        let is_tiny = number != 0.0 && number.abs() < TINY;
        let text = if is_tiny { format!("{number:e}") } else { number.to_string() };
        match self.syntax {
            Syntax::Keyed(format) => format.extended(row, heading, &text, true),
            Syntax::Delimited(delimiter) if self.has_decimal_commas => {
                delimited(row, &text.replace('.', ","), delimiter)
            }
            Syntax::Delimited(delimiter) => delimited(row, &text, delimiter),
        }
    }
}

/// A text, with an apostrophe before it if a spreadsheet would run it as a formula.
pub fn inert(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}").into() } else { text.into() }
}

/// The line that holds these cells, parted by a delimiter or else by spaces.
pub(crate) fn delimited_line(
    cells: impl IntoIterator<Item = impl AsRef<str>>,
    delimiter: Option<char>,
) -> String {
    let mut line = String::new();
    for (column, cell) in cells.into_iter().enumerate() {
        line.extend((column > 0).then_some(delimiter.unwrap_or(' ')));
        line += &match (cell.as_ref(), delimiter) {
            ("", None) => "\"\"".into(),
            (cell, _) => quoted(cell, delimiter.unwrap_or(' ')),
        };
    }
    line
}

fn delimited(row: &str, cell: &str, delimiter: Option<char>) -> String {
    let delimiter = delimiter.unwrap_or(' ');
    [row, delimiter.encode_utf8(&mut [0; 4]), &quoted(cell, delimiter)].concat()
}

/// A cell, in quotes if it would otherwise be split, or taken for a comment.
fn quoted(cell: &str, delimiter: char) -> Cow<'_, str> {
    let splits = |c: char| c == delimiter || (delimiter == ' ' && c.is_whitespace());
    if cell.contains(splits) || cell.contains(['"', '\n', '\r']) || cell.starts_with('#') {
        format!("\"{}\"", cell.replace('"', "\"\"")).into()
    } else {
        cell.into()
    }
}
