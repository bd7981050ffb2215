//! Compact storage for rows of cells: one buffer, and four bytes to a cell.

use crate::error::Error;
use crate::limits::{MAX_CELLS, MAX_COLUMNS, MAX_TABLE_BYTES};
use crate::record::Record;

/// Where a row's cells are, and how the row was written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct GridRow {
    line: u32,
    first_cell: u32,
    filled: u32,
    written: u32,
    pub(crate) starts_quoted: bool,
}

impl GridRow {
    /// A row whose cells are kept elsewhere.
    pub(crate) fn empty(line: usize) -> Self {
        Self { line: line as u32, first_cell: 0, filled: 0, written: 0, starts_quoted: false }
    }

    pub(crate) fn line(self) -> usize {
        self.line as usize
    }

    /// How many cells there are, up to the last that holds something.
    pub(crate) fn filled(self) -> usize {
        self.filled as usize
    }

    /// How many cells were written, empty or not.
    pub(crate) fn written(self) -> usize {
        self.written as usize
    }
}

/// Rows of any length.
#[derive(Debug, Clone)]
pub(crate) struct Grid {
    /// The cells, end to end.
    text: String,
    /// Cell `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
    pub(crate) rows: Vec<GridRow>,
}

impl Grid {
    pub(crate) fn new() -> Self {
        Self { text: String::new(), bounds: vec![0], rows: Vec::new() }
    }

    /// The limits keep every count within 32 bits.
    pub(crate) fn push(&mut self, record: &Record) -> Result<(), Error> {
        let offset = self.text.len();
        let ends = record.filled_ends();
        let first_cell = self.bounds.len() - 1;
        if record.written() > MAX_COLUMNS || first_cell + ends.len() > MAX_CELLS {
            return Err(Error::TooManyCells { row: record.line });
        }
        if offset + record.text().len() > MAX_TABLE_BYTES {
            return Err(Error::TableTooLarge);
        }
        self.rows.push(GridRow {
            line: record.line as u32,
            first_cell: first_cell as u32,
            filled: ends.len() as u32,
            written: record.written() as u32,
            starts_quoted: record.starts_quoted,
        });
        self.bounds.extend(ends.iter().map(|end| (offset + end) as u32));
        self.text.push_str(record.text());
        Ok(())
    }

    /// A cell, which is empty past the end of its row.
    #[inline]
    pub(crate) fn cell(&self, row: GridRow, column: usize) -> &str {
        if column >= row.filled() {
            return "";
        }
        let cell = row.first_cell as usize + column;
        &self.text[self.bounds[cell] as usize..self.bounds[cell + 1] as usize]
    }

    /// A row's cells, up to the last that holds something.
    pub(crate) fn cells(&self, row: GridRow) -> impl Iterator<Item = &str> + Clone {
        (0..row.filled()).map(move |column| self.cell(row, column))
    }
}
