//! Compact storage for rows of cells: one buffer, and four bytes to a cell.

use crate::error::Error;
use crate::limits::{MAX_CELLS, MAX_COLUMNS, MAX_TABLE_BYTES};
use crate::record::{Record, Splitter};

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

    /// Cuts a text into cells in its own memory. Cells are never longer than the lines that they
    /// came from, so they overwrite only what has been read.
    pub(crate) fn split(text: String, delimiter: Option<char>) -> Result<Self, Error> {
        let line_lengths: Vec<u32> =
            text.split_inclusive('\n').map(|line| line.len() as u32).collect();
        let mut buffer = text.into_bytes();
        let mut grid = Self::new();
        let mut splitter = Splitter::new(delimiter);
        let mut read = 0;
        let mut kept = 0;
        for length in line_lengths {
            let line = &buffer[read..read + length as usize];
            read += line.len();
            let line = str::from_utf8(line).expect("a line of a string is a string");
            if let Some(record) = splitter.feed(line.trim_end_matches(['\n', '\r'])) {
                grid.index(record, kept)?;
                let cells = record.text().as_bytes();
                buffer[kept..kept + cells.len()].copy_from_slice(cells);
                kept += cells.len();
            }
        }
        splitter.check_quotes()?;
        buffer.truncate(kept);
        buffer.shrink_to_fit();
        grid.text = String::from_utf8(buffer).expect("strings end to end are a string");
        Ok(grid)
    }

    pub(crate) fn push(&mut self, record: &Record) -> Result<(), Error> {
        self.index(record, self.text.len())?;
        self.text.push_str(record.text());
        Ok(())
    }

    /// Notes the bounds of a record whose text will start at `offset`. The limits keep every
    /// count within 32 bits.
    fn index(&mut self, record: &Record, offset: usize) -> Result<(), Error> {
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

    /// Whether any cell holds `mark`.
    pub(crate) fn contains(&self, mark: char) -> bool {
        self.text.contains(mark)
    }
}
