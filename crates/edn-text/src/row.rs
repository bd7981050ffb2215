//! One row of cells.

use crate::number;

/// One row of a [`Sheet`](crate::Sheet).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Row {
    /// The line on which the row starts, from 1.
    pub line: usize,
    /// The cells, without trailing empty ones.
    pub cells: Vec<String>,
}

impl Row {
    /// The cell in `column`, from 0; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Whether the cell in `column` reads as a number, in either convention for the decimal mark.
    pub fn is_number(&self, column: usize) -> bool {
        number::is_number(self.cell(column))
    }
}
