//! The cells of one row, in a buffer that the next row uses again.

use crate::limits::MAX_COLUMNS;
use crate::number::is_number;

/// Stands between cells that are pushed one by one. Any one byte would do.
const SEPARATOR: char = '\t';

/// As many as a word has bits.
const BLOCK_BYTES: usize = 64;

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

    /// Fills an empty row from a line whose cells need no trimming and no unquoting.
    ///
    /// Its delimiters are marked in the bits of a word, many bytes at a time. A branch on each byte would be
    /// mispredicted once for each cell.
    pub(crate) fn fill_from_plain(&mut self, line: &str, delimiter: u8) {
        self.text.push_str(line);
        self.is_plain_csv = delimiter == b',';
        let (blocks, rest) = line.as_bytes().as_chunks::<BLOCK_BYTES>();
        let mut last = [0; BLOCK_BYTES];
        last[..rest.len()].copy_from_slice(rest);
        for (start, block) in (0..).step_by(BLOCK_BYTES).zip(blocks.iter().chain([&last])) {
            let mut marks = places_of(delimiter, block);
            while marks != 0 {
                self.ends.push(start + marks.trailing_zeros());
                marks &= marks - 1;
            }
        }
        self.ends.push(line.len() as u32);
    }

    /// A cell, which is empty past the end of the row.
    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &str {
        &self.text[self.span(column)]
    }

    /// The same as bytes, which need no check for the bounds of characters.
    #[inline]
    pub(crate) fn cell_bytes(&self, column: usize) -> &[u8] {
        &self.text.as_bytes()[self.span(column)]
    }

    #[inline]
    fn span(&self, column: usize) -> std::ops::Range<usize> {
        let Some(&end) = self.ends.get(column) else { return 0..0 };
        column.checked_sub(1).map_or(0, |before| self.ends[before] as usize + 1)..end as usize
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

/// A word with a bit set for each place in a block that has this byte.
#[inline]
fn places_of(byte: u8, block: &[u8; BLOCK_BYTES]) -> u64 {
    /// Times this, the lowest bits of a word's bytes are gathered in its highest byte.
    const GATHERER: u64 = 0x0102_0408_1020_4080;
    let matches = block.map(|other| u8::from(other == byte));
    let gathered = matches
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| u64::from_le_bytes(bytes).wrapping_mul(GATHERER) >> 56);
    gathered.rev().fold(0, |word, bits| word << 8 | bits)
}
