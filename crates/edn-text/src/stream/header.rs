//! What the first lines of a stream show: its delimiter, its headings and its decimal marks.

use crate::delimiter;
use crate::error::Error;
use crate::grid::Grid;
use crate::header::{FirstRow, Origin, SAMPLE_ROWS, Top};
use crate::number::{DecimalMarks, is_number};
use crate::record::Splitter;

/// The header of a [`RowStream`](crate::RowStream), and the dialect of its rows.
#[derive(Debug, Clone)]
pub struct StreamHeader {
    headings: Vec<String>,
    pub(super) delimiter: Option<char>,
    /// The line on which it starts.
    pub(super) line: usize,
    /// As it stands in the text.
    pub(super) written: String,
    /// A row must reach this many cells, which is up to the last heading.
    pub(super) filled: usize,
    /// What each column has shown.
    pub(super) marks: Vec<DecimalMarks>,
}

impl StreamHeader {
    /// Finds the header in whole lines. It gives `None` if more of them could change the answer,
    /// unless these are all that it will get.
    pub(super) fn detect(lines: &str, is_all: bool) -> Result<Option<Self>, Error> {
        let delimiter = delimiter::most_consistent(lines);
        let mut splitter = Splitter::new(delimiter);
        let mut grid = Grid::new();
        for line in lines.lines() {
            if let Some(record) = splitter.feed(line) {
                grid.push(record)?;
            }
            if grid.rows.len() > SAMPLE_ROWS {
                break;
            }
        }
        let is_all = is_all || grid.rows.len() > SAMPLE_ROWS;
        let Some(top) = Top::detect(&grid, Origin::Text(delimiter)) else {
            return if is_all { splitter.check_quotes().and(Err(Error::Empty)) } else { Ok(None) };
        };
        let first = grid.rows[top.titles];
        let below = &grid.rows[top.titles + 1..];

        // Lines of words with no delimiter between them may all be titles.
        let is_delimited = delimiter.is_some() && first.filled() > 1;
        let has_data = below.iter().any(|&row| is_delimited || grid.cells(row).any(is_number));
        if !has_data && !is_all {
            return Ok(None);
        }
        if top.first_row == FirstRow::Data {
            return Err(Error::NoHeader { row: first.line() });
        }

        let unheaded = usize::from(top.first_row == FirstRow::ShortHeader);
        let mut headings = vec![String::new(); unheaded];
        headings.extend((0..first.written()).map(|column| grid.cell(first, column).into()));
        let mut marks = vec![DecimalMarks::default(); headings.len()];
        for &row in below {
            marks.iter_mut().zip(grid.cells(row)).for_each(|(marks, cell)| marks.observe(cell));
        }
        let filled = first.filled() + unheaded;
        Ok(Some(Self {
            headings,
            delimiter,
            line: first.line(),
            written: String::new(),
            filled,
            marks,
        }))
    }

    /// The heading of each column. A column without one has `""`.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The delimiter, or `None` for white space.
    pub fn delimiter(&self) -> Option<char> {
        self.delimiter
    }

    /// The header as it was written, without its line ending.
    pub fn as_written(&self) -> &str {
        &self.written
    }

    /// Whether the rows so far have shown decimal commas, and no decimal points.
    pub fn has_decimal_commas(&self) -> bool {
        self.marks_in_table().is_decimal(',')
    }

    pub(super) fn marks_in_table(&self) -> DecimalMarks {
        self.marks.iter().copied().fold(DecimalMarks::default(), DecimalMarks::union)
    }
}
