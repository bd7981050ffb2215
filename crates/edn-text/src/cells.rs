//! The cells of one row, in a buffer that the next row uses again.

use crate::limits::MAX_COLUMNS;
use crate::number::is_number;

/// Stands between cells that are pushed one by one. Any one byte would do.
const SEPARATOR: char = '\t';

/// The trimmed and unquoted cells of one row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cells {
    /// The line on which the row starts, from 1.
    pub(crate) line: usize,
    /// Whether the first cell stood in quotes, as R's row names do.
    pub(crate) starts_quoted: bool,
    /// The length of a comment that follows the cells on their line.
    pub(crate) comment_bytes: usize,
    /// Whether commas part the cells and none is quoted, so that no cell holds a comma.
    pub(crate) is_plain_csv: bool,
    /// The cells, with one byte between each two. So a plain line is kept just as it is.
    text: String,
    ends: Vec<u32>,
}

impl Cells {
    /// The row of these cells on a `line`.
    pub(crate) fn of(line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut row = Self::default();
        row.refill(line, cells);
        row
    }

    /// The same, in this row's memory.
    pub(crate) fn refill(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.restart(line);
        cells.into_iter().for_each(|cell| self.push(cell.as_ref()));
    }

    /// Empties the row, and keeps its memory for the one on `line`.
    pub(crate) fn restart(&mut self, line: usize) {
        self.line = line;
        self.starts_quoted = false;
        self.comment_bytes = 0;
        self.is_plain_csv = false;
        self.text.clear();
        self.ends.clear();
    }

    /// Appends a cell. One cell past [`MAX_COLUMNS`] is kept, to show that there were too many.
    #[inline]
    pub(crate) fn push(&mut self, cell: &str) {
        if self.ends.len() <= MAX_COLUMNS {
            if !self.ends.is_empty() {
                self.text.push(SEPARATOR);
            }
            self.text.push_str(cell.trim());
            self.ends.push(self.text.len() as u32);
        }
    }

    /// Fills an empty row from a line whose cells need no trimming and no unquoting. No branch depends on
    /// the bytes, since cells of uneven length would have it mispredicted once each.
    pub(crate) fn fill_from_plain(&mut self, line: &str, delimiter: u8) {
        self.text.push_str(line);
        self.is_plain_csv = delimiter == b',';
        self.ends.resize(memchr::memchr_iter(delimiter, line.as_bytes()).count() + 1, 0);
        let mut cell = 0;
        for (place, byte) in (0..).zip(line.bytes()) {
            self.ends[cell] = place;
            cell += usize::from(byte == delimiter);
        }
        self.ends[cell] = line.len() as u32;
    }

    /// A cell, which is empty past the end of the row.
    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
        &self.text[start as usize..end as usize]
    }

    /// How many cells were written, empty or not.
    pub(crate) fn written(&self) -> usize {
        self.ends.len()
    }

    /// How many cells there are, up to the last that holds something.
    #[inline]
    pub(crate) fn filled(&self) -> usize {
        (0..self.written())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// The cells, up to the last that holds something.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.filled()).map(|column| self.cell(column))
    }

    pub(crate) fn has_a_number(&self) -> bool {
        self.iter().any(is_number)
    }

    /// Whether it could be a title above a table.
    pub(crate) fn is_title(&self) -> bool {
        self.filled() == 1 && !is_number(self.cell(0))
    }

    /// The memory that a copy of it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }
}
