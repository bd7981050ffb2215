//! Text cut into cells at a given delimiter.

use edn_text::{Row, Sheet};

use crate::error::Error;

/// Stands for any run of white space, as a delimiter.
pub(super) const WHITE_SPACE: char = ' ';

/// The delimiters, from the least likely to occur within a name to the most.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', WHITE_SPACE];

pub(super) struct Grid {
    pub(super) delimiter: char,
    pub(super) rows: Vec<Row>,
    /// The line on which a quote opens that is never closed.
    pub(super) unclosed_quote: Option<usize>,
    /// Knows the text's decimal mark.
    sheet: Sheet,
}

impl Grid {
    pub(super) fn cut(text: &str, delimiter: char) -> Self {
        let sheet = Sheet::cut(text, (delimiter != WHITE_SPACE).then_some(delimiter));
        Self {
            delimiter,
            rows: sheet.rows().to_vec(),
            unclosed_quote: sheet.unclosed_quote(),
            sheet,
        }
    }

    pub(super) fn number(&self, row: &Row, column: usize) -> Result<f64, Error> {
        Ok(self.sheet.number(row, column)?)
    }
}
