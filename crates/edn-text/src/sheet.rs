//! The rows of a text, and the convention in which it writes numbers.

use crate::cells;
use crate::error::Error;
use crate::number::{self, Reading};
use crate::row::Row;

/// Delimited text, cut into trimmed cells.
///
/// The delimiter is a tab, a semicolon, a bar, a comma or white space: the first of those that
/// most lines hold, unless a first line such as `sep=;` names it. Empty rows, comments that start
/// with `#`, and titles above the table are left out.
#[derive(Debug, Clone)]
pub struct Sheet {
    rows: Vec<Row>,
    delimiter: Option<char>,
    decimal_point: bool,
    decimal_comma: bool,
}

impl Sheet {
    /// Cuts `text` into cells.
    pub fn parse(text: &str) -> Self {
        let delimiter = cells::detect_delimiter(text);
        let mut rows = match delimiter {
            Some(delimiter) => cells::split_at_delimiter(text, delimiter),
            None => cells::split_at_white_space(text),
        };
        rows.retain(|row| !row.cells.is_empty());
        let is_title = |row: &&Row| row.cells.len() == 1 && !row.is_number(0);
        let titles = rows.iter().take_while(is_title).count();
        // Over a single column, the last such row is the header.
        let narrow = rows.iter().all(|row| row.cells.len() == 1);
        rows.drain(..titles.saturating_sub(usize::from(narrow)));

        let shows = |wanted| {
            rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.contains(wanted)).any(|cell| {
                matches!(number::read(cell), Some(Reading::Certain { mark, .. }) if mark == Some(wanted))
            })
        };
        Self { decimal_point: shows('.'), decimal_comma: shows(','), delimiter, rows }
    }

    /// The rows, from the header if there is one.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The delimiter, or `None` for white space.
    pub fn delimiter(&self) -> Option<char> {
        self.delimiter
    }

    /// The number in `column` (from 0) of `row`.
    ///
    /// `1,234` is a decimal only where another cell, such as `0,5`, shows that the sheet has
    /// decimal commas. `1.234` is a decimal unless one does.
    ///
    /// # Errors
    /// The cell is empty, is not a finite number, or is ambiguous.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64, Error> {
        let (text, row, column) = (row.cell(column), row.line, column + 1);
        match number::read(text) {
            Some(Reading::Certain { value, .. }) => Ok(value),
            Some(Reading::Ambiguous { decimal, mark: '.' }) if !self.decimal_comma => Ok(decimal),
            Some(Reading::Ambiguous { decimal, mark: ',' })
                if self.decimal_comma && !self.decimal_point =>
            {
                Ok(decimal)
            }
            Some(Reading::Ambiguous { .. }) => {
                Err(Error::Ambiguous { row, column, text: text.into() })
            }
            None if text.is_empty() => Err(Error::EmptyCell { row, column }),
            None => Err(Error::NotANumber { row, column, text: text.into() }),
        }
    }
}
