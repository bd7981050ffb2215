//! The header that rows stand under, and their dialect.

use indexmap::IndexSet;

use crate::doubt::Doubt;
use crate::limits::MAX_KEYS;
use crate::marks::TableMarks;
use crate::options::ReadOptions;
use crate::style::{RowStyle, Syntax, inert};

/// The header of a [`RowStream`](crate::RowStream).
pub type StreamHeader = Header;

/// The headings that some rows stand under, and the dialect of those rows.
#[derive(Debug, Clone)]
pub struct Header {
    /// Blank, if the table has none.
    headings: Vec<String>,
    pub(crate) has_headings: bool,
    pub(crate) syntax: Syntax,
    /// As it stands in the text.
    pub(crate) written: String,
    /// Whether it was made for rows that have no text of their own.
    pub(crate) is_made: bool,
    /// The place in the file of each column, if blank ones have been left out.
    pub(crate) places: Vec<usize>,
    /// How many other headers have come before it in its file.
    pub(crate) number: usize,
    pub(crate) marks: TableMarks,
    pub(crate) doubt: Option<Doubt>,
}

impl Header {
    pub(crate) fn new(headings: Vec<String>, syntax: Syntax, options: &ReadOptions) -> Self {
        Self {
            marks: TableMarks::new(&headings, syntax, options),
            headings,
            has_headings: true,
            syntax,
            written: String::new(),
            is_made: false,
            places: Vec::new(),
            number: 0,
            doubt: None,
        }
    }

    /// The header for rows that are no text, or come from several. They are written as CSV.
    pub(crate) fn made(headings: Vec<String>, options: &ReadOptions) -> Self {
        let written = RowStyle::csv_line(headings.iter().map(|heading| inert(heading)));
        Self { written, is_made: true, ..Self::new(headings, RowStyle::CSV.syntax, options) }
    }

    /// The header of keyed rows, once it has gained any of these `keys` that it lacks.
    pub(super) fn with_keys(
        &self,
        keys: impl Iterator<Item = String>,
        options: &ReadOptions,
    ) -> Self {
        let mut headings = IndexSet::<String>::from_iter(self.headings.iter().cloned());
        for key in keys {
            if headings.len() < MAX_KEYS {
                headings.insert(key);
            }
        }
        Self::new(headings.into_iter().collect(), self.syntax, options)
    }

    /// The heading of each column. A column without one has `""`.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The delimiter, or `None` for white space and where each row names its own cells.
    pub fn delimiter(&self) -> Option<char> {
        match self.syntax {
            Syntax::Delimited(delimiter) => delimiter,
            Syntax::Keyed(_) => None,
        }
    }

    pub(crate) fn is_keyed(&self) -> bool {
        matches!(self.syntax, Syntax::Keyed(_))
    }

    /// The header as it was written, without a `#` before it or a line ending. It is empty where each
    /// row names its own cells.
    pub fn as_written(&self) -> &str {
        &self.written
    }

    /// Whether the rows so far have shown decimal commas, and no decimal points.
    pub fn has_decimal_commas(&self) -> bool {
        self.marks.has_decimal_commas()
    }

    /// How its rows are written.
    pub fn style(&self) -> RowStyle {
        RowStyle { syntax: self.syntax, has_decimal_commas: self.has_decimal_commas() }
    }

    /// What the table's author should be warned of.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }
}
