//! The rows of a text, and the convention in which it writes numbers.

use crate::cells::Cells;
use crate::delimiter;
use crate::error::Error;
use crate::number::DecimalMarks;
use crate::row::Row;
use crate::split::Splitter;

/// Delimited text, cut into trimmed cells.
///
/// The delimiter is a tab, a semicolon, a bar, a comma or white space: the first of those that
/// most lines hold, unless a first line such as `sep=;` names it. Empty rows, comments that start
/// with `#`, and titles above the table are left out.
#[derive(Debug, Clone)]
pub struct Sheet {
    rows: Vec<Row>,
    delimiter: Option<char>,
    marks: DecimalMarks,
    unclosed_quote: Option<usize>,
}

impl Sheet {
    /// Cuts `text` into cells.
    pub fn parse(text: &str) -> Self {
        Self::cut(text, delimiter::most_usual(text))
    }

    /// Cuts `text` at a given delimiter, which is ASCII, or at white space.
    pub fn cut(text: &str, delimiter: Option<char>) -> Self {
        let delimiter = delimiter.filter(char::is_ascii);
        let mut splitter = Splitter::new(delimiter);
        let to_row = |record: &Cells| Row {
            line: record.line,
            cells: record.iter().map(String::from).collect(),
        };
        let mut rows: Vec<Row> =
            text.lines().filter_map(|line| splitter.feed(line).map(to_row)).collect();
        let unclosed_quote = splitter.check_quotes().err().and_then(|error| error.row());
        rows.extend(splitter.into_unfinished().as_ref().map(to_row));

        let is_title = |row: &&Row| row.cells.len() == 1 && !row.is_number(0);
        let titles = rows.iter().take_while(is_title).count();
        // Over a single column, the last such row is the header.
        let narrow = rows.iter().all(|row| row.cells.len() == 1);
        rows.drain(..titles.saturating_sub(usize::from(narrow)));

        let mut marks = DecimalMarks::default();
        rows.iter().flat_map(|row| &row.cells).for_each(|cell| _ = marks.observe(cell));
        if delimiter == Some(';') {
            marks = marks.or(DecimalMarks::BOTH);
        }
        Self { rows, delimiter, marks, unclosed_quote }
    }

    /// The line on which a quote opens that is not closed, if there is one.
    pub fn unclosed_quote(&self) -> Option<usize> {
        self.unclosed_quote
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
        self.marks.number(row.cell(column), row.line, column + 1)
    }
}
