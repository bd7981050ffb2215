//! A frame read as numbers, with its header and its column of names.

use crate::error::Error;
use crate::frame::Frame;
use crate::labels::{LabelKind, names_a_total};

/// A rectangle of numbers, with an optional header and an optional column of names.
///
/// The first row is a header if it holds no number, or starts with a heading such as `name`. The
/// names are in the column with such a heading, or in the first if most of its cells are not
/// numbers. Blank columns are left out, and so is an index from pandas or R that only counts the
/// rows. Any other index gives the names, where no column does.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    column_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    rows: Vec<Vec<f64>>,
    lines: Vec<usize>,
}

impl Table {
    /// Reads a table from delimited text; [`Frame`] says how the text is cut.
    ///
    /// # Errors
    /// There are no numbers, a row is ragged, or a cell is empty, ambiguous or not a number.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_frame(&Frame::parse(text)?)
    }

    /// Reads every column of a frame as numbers, but for its names and its index.
    ///
    /// # Errors
    /// There are no numbers, the last row is a total, or a cell is empty, ambiguous or not a number.
    pub fn from_frame(frame: &Frame) -> Result<Self, Error> {
        let last = frame.height().checked_sub(1).ok_or(Error::Empty)?;
        let names = name_column(frame);
        if names.is_some_and(|column| names_a_total(frame.text(last, column))) {
            return Err(Error::Total { row: frame.line(last) });
        }
        let holds_data = |&column: &usize| Some(column) != names && !frame.is_index(column);
        let columns: Vec<usize> = (0..frame.width()).filter(holds_data).collect();
        let numbers = |row| columns.iter().map(|&column| frame.number(row, column)).collect();
        Ok(Self {
            column_names: frame
                .headings()
                .map(|headings| columns.iter().map(|&column| headings[column].clone()).collect()),
            row_names: names.map(|column| frame.cells(column).map(String::from).collect()),
            rows: (0..=last).map(numbers).collect::<Result<_, _>>()?,
            lines: (0..=last).map(|row| frame.line(row)).collect(),
        })
    }

    /// The headings of the columns of numbers, if there is a header.
    pub fn column_names(&self) -> Option<&[String]> {
        self.column_names.as_deref()
    }

    /// The name of each row, if there is a column of names.
    pub fn row_names(&self) -> Option<&[String]> {
        self.row_names.as_deref()
    }

    /// The numbers: at least one row, all of one length.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// The line of the text, from 1, on which each row stands.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }
}

/// A table of numbers has no factors, so a first column of words is names even if they repeat.
fn name_column(frame: &Frame) -> Option<usize> {
    let first = (0..frame.width() - 1).find(|&column| !frame.is_index(column));
    let words = first.filter(|&column| frame.is_of_words(column));
    words.or(frame.label_column().filter(|_| frame.label_kind() != Some(LabelKind::Count)))
}
