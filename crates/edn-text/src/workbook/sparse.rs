//! The filled cells of a sheet, which may come in any order.

use std::ops::Range;

use super::archive::{check_text_size, too_large};
use crate::cells::Cells;
use crate::error::Error;
use crate::limits::MAX_XLSX_CELLS;

#[derive(Debug, Default)]
pub(super) struct SparseSheet {
    text: String,
    cells: Vec<Cell>,
}

#[derive(Debug)]
struct Cell {
    row: u32,
    column: u32,
    text: Range<u32>,
}

impl SparseSheet {
    /// Adds a cell at a row and a column, both from 0.
    pub(super) fn insert(&mut self, (row, column): (u32, u32), text: &str) -> Result<(), Error> {
        // Padding is counted, since it takes as long to read as any text.
        let start = self.text.len();
        check_text_size((start + text.len()) as u64)?;
        check_cell_count(self.cells.len() as u64 + 1)?;
        self.text.push_str(text);
        if !text.trim().is_empty() {
            self.cells.push(Cell { row, column, text: start as u32..self.text.len() as u32 });
        }
        Ok(())
    }

    /// Gives each merged cell, from its place to its last row, to all the rows in between that hold
    /// anything. One that is only merged sideways is a title, and stays where it is.
    pub(super) fn fill_down(
        &mut self,
        merges: impl Iterator<Item = ((u32, u32), u32)>,
    ) -> Result<(), Error> {
        self.cells.sort_by_key(|cell| (cell.row, cell.column));
        let written = self.cells.len();
        let mut rows: Vec<u32> = self.cells.iter().map(|cell| cell.row).collect();
        rows.dedup();
        for ((top, column), bottom) in merges {
            let found = self.cells[..written]
                .binary_search_by_key(&(top, column), |it| (it.row, it.column));
            let Ok(text) = found.map(|place| self.cells[place].text.clone()) else { continue };
            let below = &rows[rows.partition_point(|&row| row <= top)..];
            for &row in below.iter().take_while(|&&row| row <= bottom) {
                check_cell_count(self.cells.len() as u64 + 1)?;
                self.cells.push(Cell { row, column, text: text.clone() });
            }
        }
        Ok(())
    }

    /// The rows that hold anything, all of one length.
    pub(super) fn into_rows(mut self) -> Result<Vec<Cells>, Error> {
        self.cells.sort_by_key(|cell| (cell.row, cell.column));
        let rows = || self.cells.chunk_by(|a, b| a.row == b.row);
        let width = self.cells.iter().map(|cell| u64::from(cell.column) + 1).max().unwrap_or(0);
        check_cell_count(rows().count() as u64 * width)?;

        let mut texts = vec![""; width as usize];
        let mut filled_rows = Vec::new();
        let mut text_size = 0;
        for row in rows() {
            texts.fill("");
            for Cell { column, text, .. } in row {
                texts[*column as usize] = &self.text[text.start as usize..text.end as usize];
                // A merged cell is there once for each of its rows.
                text_size += text.len() as u64;
                check_text_size(text_size)?;
            }
            filled_rows.push(Cells::of(row[0].row as usize + 1, &texts));
        }
        Ok(filled_rows)
    }
}

fn check_cell_count(cells: u64) -> Result<(), Error> {
    if cells > MAX_XLSX_CELLS {
        return Err(too_large(format!("{MAX_XLSX_CELLS} cells in a sheet")));
    }
    Ok(())
}
