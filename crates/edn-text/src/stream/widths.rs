//! Whether a row is whole.
//!
//! A log's rows may lack last cells that are not used. But a loss of power can also break a row off *within*
//! its last used cell, and `10.` would then pass for `10.52`. Only the cells above it can show that.

use crate::cells::Cells;
use crate::error::Error;
use crate::header::Doubt;

/// So many rows show how the last used cell is written.
const ROWS_TO_SHOW_A_STYLE: usize = 8;

/// What the rows under one header have to have, and what they have had.
#[derive(Debug, Default)]
pub(super) struct Widths {
    /// The cells up to the last heading.
    pub(super) headed: usize,
    /// The most cells that a row may fill.
    most: usize,
    /// The cells that a row has to write: in a log, those up to the last that is used.
    least: usize,
    is_log: bool,
    /// The least of each measure, over the `measured_rows` that have had the last used cell.
    usual: Option<Measures>,
    measured_rows: usize,
    has_had_short_row: bool,
}

#[derive(Debug, Clone, Copy)]
struct Measures {
    cells: usize,
    /// Of the last used cell.
    length: usize,
    decimals: usize,
}

impl Widths {
    /// For rows of `most` columns, of which so many are `headed`. A log's rows have only to reach those that are `used`.
    pub(super) fn new(headed: usize, most: usize, used: Option<usize>) -> Self {
        let least = used.unwrap_or(headed);
        Self { headed, most, least, is_log: used.is_some(), ..Self::default() }
    }

    /// The last cell that a row has to have.
    pub(super) fn last_needed<'a>(&self, row: &'a Cells) -> &'a str {
        row.cell(self.least.saturating_sub(1))
    }

    /// Takes the next row, which `may_be_cut` if its line has no ending, or lies beside zero bytes.
    pub(super) fn check(&mut self, row: &Cells, may_be_cut: bool) -> Result<Option<Doubt>, Error> {
        let ragged = || Error::Ragged { row: row.line, found: row.filled(), expected: self.headed };
        if row.written() > self.most && row.filled() > self.most {
            return Err(ragged());
        }
        if row.written() < self.least {
            let is_remark =
                row.written() == 1 && row.cell(0).starts_with(|c: char| !c.is_numeric());
            return Err(match (self.is_log && may_be_cut, self.is_log && is_remark) {
                (true, _) => Error::Cut { row: row.line },
                (_, true) => Error::Remark { row: row.line },
                _ => ragged(),
            });
        }
        if self.is_log && !self.last_needed(row).is_empty() {
            self.check_last_cell(row, may_be_cut)?;
        }
        let is_first_short =
            row.written() < self.headed && !std::mem::replace(&mut self.has_had_short_row, true);
        Ok(is_first_short.then_some(Doubt::ShortRow { row: row.line }))
    }

    fn check_last_cell(&mut self, row: &Cells, may_be_cut: bool) -> Result<(), Error> {
        let cell = self.last_needed(row);
        let decimals =
            cell.bytes().rev().position(|byte| byte == b'.' || byte == b',').unwrap_or(0);
        let own = Measures { cells: row.written(), length: cell.len(), decimals };
        let usual = self.usual.unwrap_or(own);
        let is_narrower = own.cells < usual.cells.min(self.headed);
        // One character less may be a smaller number, or a lost sign.
        let is_shorter = own.decimals < usual.decimals || own.length + 1 < usual.length;
        let is_suspect = own.cells == self.least && (may_be_cut || is_narrower);
        if is_suspect && is_shorter && self.measured_rows >= ROWS_TO_SHOW_A_STYLE {
            return Err(Error::Cut { row: row.line });
        }
        self.usual = Some(Measures {
            cells: usual.cells.min(own.cells),
            length: usual.length.min(own.length),
            decimals: usual.decimals.min(own.decimals),
        });
        self.measured_rows += 1;
        Ok(())
    }
}
