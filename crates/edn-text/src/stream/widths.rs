//! Whether a row is whole.
//!
//! A log's rows may lack last cells that are not used. But a loss of power can also break a row off *within*
//! a cell, and `10.` would then pass for `10.52`. Only the rows above it can show that.

use crate::cells::Cells;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::labels::names_a_total;

/// A row at a break that is shorter than so many before it is worth a warning,
const ROWS_TO_DOUBT: usize = 8;

/// and with so many it is left out. Of numbers that merely drop their last zeros, few would be.
const ROWS_TO_BE_SURE: usize = 48;

/// The ends of a row at which a log may have been broken off.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Breaks {
    /// It comes after zero bytes.
    pub(super) at_start: bool,
    /// Zero bytes follow it, or its line has no ending.
    pub(super) at_end: bool,
}

impl Breaks {
    pub(super) fn any(self) -> bool {
        self.at_start || self.at_end
    }
}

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
    /// Whether any row has begun with a letter, as a station's name may.
    has_had_names: bool,
    /// The line of the last row, if a break after it would put it in doubt.
    short_last_row: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
struct Measures {
    cells: usize,
    first_length: usize,
    /// Of the last used cell.
    length: usize,
    decimals: usize,
}

/// How the end of a row compares with that of the shortest before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shortfall {
    None,
    /// By one character, as a smaller number may be.
    Slight,
    Clear,
}

impl Shortfall {
    fn of(length: usize, usual: usize) -> Self {
        match usual.saturating_sub(length) {
            0 => Self::None,
            1 => Self::Slight,
            _ => Self::Clear,
        }
    }
}

impl Measures {
    fn of(row: &Cells, last: &str) -> Self {
        let decimals = last.bytes().rev().position(|byte| byte == b'.' || byte == b',');
        Self {
            cells: row.written(),
            first_length: row.cell_bytes(0).len(),
            length: last.len(),
            decimals: decimals.unwrap_or(0),
        }
    }

    fn least(self, other: Self) -> Self {
        Self {
            cells: self.cells.min(other.cells),
            first_length: self.first_length.min(other.first_length),
            length: self.length.min(other.length),
            decimals: self.decimals.min(other.decimals),
        }
    }

    fn shortfall_at_end(self, usual: Self) -> Shortfall {
        match (self.decimals, usual.decimals) {
            (own, usual) if own < usual => Shortfall::Clear,
            (_, 0) => Shortfall::of(self.length, usual.length),
            _ => Shortfall::None,
        }
    }
}

impl Widths {
    /// For rows of `most` columns, of which so many are `headed`. A log's rows have only to reach those that are `used`.
    pub(super) fn new(headed: usize, most: usize, used: Option<usize>) -> Self {
        let least = used.unwrap_or(headed);
        Self { headed, most, least, is_log: used.is_some(), ..Self::default() }
    }

    /// Whether a row is surely no header: it has no cell too many, and the last that it needs is like a number.
    pub(super) fn is_plain_data(&self, row: &Cells) -> bool {
        let last = self.last_needed(row).as_bytes();
        row.written() <= self.most
            && matches!(last, [b'0'..=b'9' | b'-', .., b'0'..=b'9'] | [b'0'..=b'9'])
    }

    /// Notes that the logger has started again, and so may have broken off the row before.
    pub(super) fn note_restart(&mut self) -> Option<Doubt> {
        self.short_last_row.take().map(|row| Doubt::MayBeCut { row })
    }

    /// Takes the next row.
    pub(super) fn check(&mut self, row: &Cells, breaks: Breaks) -> Result<Option<Doubt>, Error> {
        let ragged = || Error::Ragged { row: row.line, found: row.filled(), expected: self.headed };
        if row.written() > self.most && row.filled() > self.most {
            return Err(ragged());
        }
        let starts_with_word = row.cell_bytes(0).first().is_some_and(|it| !it.is_ascii_digit());
        if row.written() < self.least {
            let is_remark = row.written() == 1 && starts_with_word;
            return Err(match (self.is_log && breaks.any(), self.is_log && is_remark) {
                (true, _) => Error::Cut { row: row.line },
                (_, true) => Error::Remark { row: row.line },
                _ => ragged(),
            });
        }
        if self.is_log && starts_with_word && self.is_a_total(row) {
            return Err(Error::Total { row: row.line });
        }
        self.has_had_names |= starts_with_word;
        let last = self.last_needed(row);
        let is_measured = self.is_log && !last.is_empty();
        let doubt = if is_measured {
            self.check_ends(row.line, Measures::of(row, last), breaks)?
        } else {
            None
        };
        let is_first_short =
            row.written() < self.headed && !std::mem::replace(&mut self.has_had_short_row, true);
        Ok(doubt.or(is_first_short.then_some(Doubt::ShortRow { row: row.line })))
    }

    /// The last cell that a row has to have.
    fn last_needed<'a>(&self, row: &'a Cells) -> &'a str {
        row.cell(self.least.saturating_sub(1))
    }

    /// A station may be called `total` too, but then has its time beside it.
    fn is_a_total(&self, row: &Cells) -> bool {
        let is_among_times = self.measured_rows > 0 && !self.has_had_names;
        (is_among_times || row.cell_bytes(1).is_empty()) && names_a_total(row.cell(0))
    }

    /// Holds the ends of a log's row against those of the rows before.
    fn check_ends(
        &mut self,
        row: usize,
        own: Measures,
        breaks: Breaks,
    ) -> Result<Option<Doubt>, Error> {
        let usual = self.usual.filter(|_| self.measured_rows >= ROWS_TO_DOUBT).unwrap_or(own);
        let is_narrower = own.cells < usual.cells.min(self.headed);
        // A cell that others follow was not broken off.
        let at_end =
            if own.cells == self.least { own.shortfall_at_end(usual) } else { Shortfall::None };
        let at_start = if is_narrower {
            Shortfall::Clear
        } else {
            Shortfall::of(own.first_length, usual.first_length)
        };
        let at_breaks = [(breaks.at_start, at_start), (breaks.at_end || is_narrower, at_end)];
        let worst =
            at_breaks.into_iter().filter(|&(is_broken, _)| is_broken).map(|(_, it)| it).max();
        if worst == Some(Shortfall::Clear) && self.measured_rows >= ROWS_TO_BE_SURE {
            return Err(Error::Cut { row });
        }
        self.usual = Some(self.usual.map_or(own, |usual| usual.least(own)));
        self.measured_rows += 1;
        self.short_last_row = (at_end > Shortfall::None).then_some(row);
        Ok((worst > Some(Shortfall::None)).then_some(Doubt::MayBeCut { row }))
    }
}
