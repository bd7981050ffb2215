//! One row of a stream.

use std::borrow::Cow;

use crate::cells::Cells;
use crate::error::Error;
use crate::marks::TableMarks;
use crate::number::with_decimal_point;

/// One row of a [`RowStream`](crate::RowStream). Columns count from 0, as the headings do.
#[derive(Debug, Clone, Copy)]
pub struct StreamRow<'a> {
    pub(crate) cells: &'a Cells,
    pub(crate) written: &'a str,
    pub(crate) marks: &'a TableMarks,
}

impl<'a> StreamRow<'a> {
    /// The line on which the row starts, from 1.
    pub fn line(&self) -> usize {
        self.cells.line
    }

    /// A cell, trimmed and unquoted. It is empty past the end of the row.
    #[inline]
    pub fn text(&self, column: usize) -> &'a str {
        self.cells.cell(column)
    }

    /// The number in a cell, as [`Frame::number`](crate::Frame::number) reads it.
    ///
    /// # Errors
    /// The cell is empty, is not a finite number, or is ambiguous.
    #[inline]
    pub fn number(&self, column: usize) -> Result<f64, Error> {
        self.marks.of(column).number(self.text(column), self.line(), column + 1)
    }

    /// A cell, with a decimal point if it is a number.
    ///
    /// # Errors
    /// It is an ambiguous number.
    pub fn plain_text(&self, column: usize) -> Result<String, Error> {
        with_decimal_point(self.text(column), || self.number(column)).map(Cow::into_owned)
    }

    /// The row as it was written, without a comment or a line ending, and with a cell for each
    /// heading. So more columns can follow it.
    pub fn as_written(&self) -> &'a str {
        self.written
    }
}
