//! A row's cells as they were written, the header that they stand under, and their place.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::frame::FrameReader;
use crate::cells::Cells;
use crate::decimal::Decimal;
use crate::error::Error;
use crate::headings::find_heading;
use crate::number::with_decimal_point;
use crate::options::ReadOptions;
use crate::stream::Header;

/// An error, and the file in which it was met.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}: {error}", file.display())]
#[non_exhaustive]
pub struct Fault {
    /// The name of the [`Input`](crate::Input).
    pub file: PathBuf,
    /// What is wrong.
    pub error: Error,
}

/// The input that a row is from.
#[derive(Debug, Clone, Default)]
pub(crate) struct Provenance {
    /// Its place among all the inputs.
    pub(super) file: usize,
    pub(super) name: PathBuf,
    /// The station of its rows, if they do not name one.
    pub(super) station: Option<String>,
}

impl Provenance {
    pub(super) fn fault(&self, error: Error) -> Fault {
        Fault { file: self.name.clone(), error }
    }

    /// That station, if rows under this header have no column for theirs.
    pub(super) fn station_under(&self, header: &Header, options: &ReadOptions) -> Option<&str> {
        let has_column =
            find_heading(header.headings(), options.station_column.as_ref()?).is_some();
        self.station.as_deref().filter(|_| !has_column)
    }
}

/// One row, which is lent until the next is read. Its columns count from 0, as its header's do.
#[derive(Debug, Clone, Copy)]
pub struct Record<'a> {
    header: &'a Arc<Header>,
    provenance: &'a Provenance,
    row: Row<'a>,
}

#[derive(Debug, Clone, Copy)]
enum Row<'a> {
    /// Cells, and the text that they were cut from, if there was any.
    Cut(&'a Cells, &'a str),
    InTable(&'a FrameReader, usize),
}

impl<'a> Record<'a> {
    pub(crate) fn of_cells(
        header: &'a Arc<Header>,
        provenance: &'a Provenance,
        cells: &'a Cells,
        written: &'a str,
    ) -> Self {
        Self { header, provenance, row: Row::Cut(cells, written) }
    }

    pub(super) fn in_table(
        provenance: &'a Provenance,
        reader: &'a FrameReader,
        row: usize,
    ) -> Self {
        Self { header: &reader.header, provenance, row: Row::InTable(reader, row) }
    }

    /// The header that it stands under.
    pub fn header(&self) -> &'a Header {
        self.header
    }

    pub(crate) fn shared_header(&self) -> &'a Arc<Header> {
        self.header
    }

    /// The name of its input.
    pub fn path(&self) -> &'a Path {
        &self.provenance.name
    }

    pub(crate) fn file(&self) -> usize {
        self.provenance.file
    }

    /// The station that was stated for the rows of its input.
    pub(crate) fn station(&self) -> Option<&'a str> {
        self.provenance.station.as_deref()
    }

    pub(crate) fn fault(&self, error: Error) -> Fault {
        self.provenance.fault(error)
    }

    /// The line on which it starts, from 1. That of a long table's row is its first reading's.
    #[inline]
    pub fn line(&self) -> usize {
        match self.row {
            Row::Cut(cells, _) => cells.line,
            Row::InTable(reader, row) => reader.table.line(row),
        }
    }

    /// Its place among the rows of its [table](crate::Input::table), if it is from one.
    pub fn place_in_table(&self) -> Option<usize> {
        match self.row {
            Row::Cut(..) => None,
            Row::InTable(_, row) => Some(row),
        }
    }

    /// No cell from this column on holds anything.
    pub(crate) fn filled(&self) -> usize {
        match self.row {
            Row::Cut(cells, _) => cells.filled(),
            Row::InTable(reader, _) => reader.table.width(),
        }
    }

    /// A cell, trimmed and unquoted.
    #[inline]
    pub fn text(&self, column: usize) -> &'a str {
        match self.row {
            Row::Cut(cells, _) => cells.cell(column),
            Row::InTable(reader, row) => reader.table.text(row, column),
        }
    }

    /// The number in a cell, if it holds one beyond doubt.
    #[inline(always)]
    pub(super) fn number(&self, column: usize) -> Option<f64> {
        match self.row {
            Row::Cut(cells, _) => self.header.marks.of(column).value(cells.cell(column)),
            Row::InTable(reader, row) => reader.table.value(row, column),
        }
    }

    /// Passes on the number in each of some cells, each with its caller's `key`, if it is quick to find.
    #[inline]
    pub(super) fn quick_numbers(
        &self,
        columns: impl Iterator<Item = (usize, Option<usize>)>,
        mut take: impl FnMut(usize, Option<f64>),
    ) {
        match self.row {
            Row::Cut(cells, _) if self.header.marks.has_only_points() => {
                let number = |column| Decimal::parse(cells.cell_bytes(column)).map(Decimal::value);
                columns.for_each(|(key, column)| take(key, column.and_then(number)));
            }
            Row::Cut(..) => columns.for_each(|(key, _)| take(key, None)),
            Row::InTable(reader, row) => {
                let number = reader.quick_numbers(row);
                columns.for_each(|(key, column)| take(key, column.and_then(&number)));
            }
        }
    }

    pub(super) fn thousands(&self, column: usize) -> Option<f64> {
        match self.row {
            Row::Cut(cells, _) => self.header.marks.of(column).thousands(cells.cell(column)),
            Row::InTable(reader, row) => reader.table.thousands(row, column),
        }
    }

    #[inline]
    pub(super) fn is_missing(&self, column: usize) -> Option<bool> {
        match self.row {
            Row::Cut(..) => None,
            Row::InTable(reader, row) => reader.table.is_missing(row, column),
        }
    }

    /// A cell, with a decimal point if it is known to be a number. A station's name stays as it is, and so does
    /// a cell such as `3,50` that is not used, unless its table has decimal commas.
    ///
    /// # Errors
    /// It is an ambiguous number.
    pub fn plain_text(&self, column: usize) -> Result<Cow<'a, str>, Error> {
        let text = self.text(column);
        let is_plain =
            text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-:".contains(&byte));
        if is_plain || !self.header.marks.holds_numbers(column) {
            return Ok(text.into());
        }
        with_decimal_point(text, || match self.row {
            Row::Cut(..) => self.header.marks.of(column).number(text, self.line(), column + 1),
            Row::InTable(reader, row) => reader.table.number(row, column),
        })
    }

    /// A cell, as a text that its header's decimal marks read rightly. A table in memory has marks of its own.
    #[inline]
    pub(crate) fn portable_text(&self, column: usize) -> Cow<'a, str> {
        match self.row {
            Row::Cut(cells, _) => cells.cell(column).into(),
            Row::InTable(..) => self.plain_text(column).unwrap_or(self.text(column).into()),
        }
    }

    /// The row as it was written, with a cell for each heading. It is empty if the row was no text.
    pub(super) fn as_written(&self) -> &'a str {
        match self.row {
            Row::Cut(_, written) => written,
            Row::InTable(..) => "",
        }
    }

    /// A copy that outlasts the next row.
    pub(super) fn hold(&self) -> HeldRecord {
        match self.row {
            Row::Cut(cells, written) => {
                HeldRecord::Cut(Arc::clone(self.header), Box::new((cells.clone(), written.into())))
            }
            Row::InTable(_, row) => HeldRecord::InTable(row),
        }
    }
}

/// A record that is kept for later.
#[derive(Debug)]
pub(super) enum HeldRecord {
    Cut(Arc<Header>, Box<(Cells, String)>),
    InTable(usize),
}

impl HeldRecord {
    /// About the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Cut(_, row) => size_of_val(&**row) + row.0.bytes() + row.1.len(),
                Self::InTable(_) => 0,
            }
    }
}
