//! One column of a frame. Its rows are counted as they were stored, before any was left out.

use std::sync::Arc;

use super::packed::PackedColumn;
use super::typed::TypedColumn;
use crate::number::{DecimalMarks, is_number};

#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// Its place in the file, from 0, where blank columns count.
    pub(crate) place: usize,
    pub(crate) cells: Store,
    /// The decimal marks that it goes by, from each of some rows on. Files and headers may differ in them.
    pub(crate) marks: Vec<(usize, DecimalMarks)>,
    /// Its categories in their order, if they were stated.
    pub(crate) levels: Option<Vec<String>>,
}

/// Copies of a frame share their cells.
#[derive(Debug, Clone)]
pub(crate) enum Store {
    Packed(Arc<PackedColumn>),
    Typed(Arc<TypedColumn>),
    /// The text of all its cells, if it was added to the table or has been drained.
    Constant(String),
}

impl Column {
    pub(crate) fn new(place: usize, cells: Store) -> Self {
        Self { place, cells, marks: vec![(0, DecimalMarks::default())], levels: None }
    }

    #[inline]
    pub(crate) fn text(&self, row: usize) -> &str {
        match &self.cells {
            Store::Packed(cells) => cells.text(row),
            Store::Typed(cells) => cells.text(row),
            Store::Constant(text) => text,
        }
    }

    /// Frees the cells from this `row` on, unless a copy of the frame shares them.
    pub(crate) fn free_from(&mut self, row: usize) {
        if let Store::Packed(cells) = &mut self.cells
            && let Some(cells) = Arc::get_mut(cells)
        {
            cells.truncate(row);
        }
    }

    #[inline]
    pub(crate) fn marks_in(&self, row: usize) -> DecimalMarks {
        match self.marks[..] {
            [(_, only)] => only,
            _ => self.marks[self.marks.partition_point(|&(first, _)| first <= row) - 1].1,
        }
    }

    /// The number in a cell, if it holds one beyond doubt.
    #[inline(always)]
    pub(crate) fn number(&self, row: usize) -> Option<f64> {
        match &self.cells {
            Store::Typed(cells) => cells.number(row),
            Store::Packed(cells)
                if let Some(decimal) = cells.decimal(row)
                    && self.has_only_points() =>
            {
                Some(decimal.value())
            }
            _ => self.number_in_text(row),
        }
    }

    #[inline]
    fn has_only_points(&self) -> bool {
        matches!(self.marks[..], [(_, only)] if only.is_decimal('.'))
    }

    /// The same, by the decimal marks of the cell's own row.
    fn number_in_text(&self, row: usize) -> Option<f64> {
        let marks = self.marks_in(row);
        match &self.cells {
            Store::Packed(cells)
                if let Some(decimal) = cells.decimal(row)
                    && (decimal.decimals == 0 || marks.is_decimal('.')) =>
            {
                Some(decimal.value())
            }
            _ => marks.value(self.text(row)),
        }
    }

    /// Whether a cell holds something that is no number in any convention.
    pub(crate) fn is_word(&self, row: usize) -> bool {
        self.number(row).is_none() && !self.text(row).is_empty() && !is_number(self.text(row))
    }

    /// Whether most of so many `rows` hold words.
    pub(crate) fn is_of_words(&self, rows: impl ExactSizeIterator<Item = usize>) -> bool {
        let all = rows.len();
        2 * rows.filter(|&row| self.is_word(row)).count() > all
    }
}
