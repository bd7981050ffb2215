//! The reader of a table in memory.

use std::ops::Range;
use std::sync::Arc;

use super::text::Item;
use crate::frame::Frame;
use crate::options::ReadOptions;
use crate::stream::Header;

/// Numbers are copied out of their columns for so many rows at a time. The columns lie far apart in
/// memory, so one cell from each is far slower to fetch than a run of cells from one.
const BLOCK_ROWS: usize = 128;

#[derive(Debug)]
pub(super) struct FrameReader {
    pub(super) table: Frame,
    pub(super) header: Arc<Header>,
    /// How many of its rows have been given.
    given: usize,
    /// The rows around the last of those, and their typed numbers, row after row.
    block: Range<usize>,
    block_numbers: Vec<f64>,
}

impl FrameReader {
    pub(super) fn new(table: Frame, options: &ReadOptions) -> Self {
        let headings = table.headings().map_or(vec![String::new(); table.width()], <[_]>::to_vec);
        let mut header = Header::made(headings, options);
        header.has_headings = table.headings().is_some();
        Self { table, header: Arc::new(header), given: 0, block: 0..0, block_numbers: Vec::new() }
    }

    #[inline]
    pub(super) fn advance(&mut self) -> Item {
        if self.given == self.table.height() {
            return Item::End;
        }
        if self.given == self.block.end {
            self.block = self.given..self.table.height().min(self.given + BLOCK_ROWS);
            self.table.write_typed_numbers(self.block.clone(), &mut self.block_numbers);
        }
        self.given += 1;
        Item::Row
    }

    /// The row that was last given.
    #[inline]
    pub(super) fn row(&self) -> Option<usize> {
        self.given.checked_sub(1)
    }

    /// The number in any column of a row, if it is at hand.
    #[inline]
    pub(super) fn quick_numbers(&self, row: usize) -> impl Fn(usize) -> Option<f64> {
        let width = self.table.width();
        let numbers = match self.block.contains(&row) {
            true => &self.block_numbers[(row - self.block.start) * width..][..width],
            false => &[],
        };
        |column| numbers.get(column).copied().filter(|number| number.is_finite())
    }
}
