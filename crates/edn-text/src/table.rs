//! A sheet read as numbers, with its header and its column of names.

use crate::error::Error;
use crate::row::Row;
use crate::sheet::Sheet;

/// Headings that mark a column of names, even where the names are numbers.
const NAME_HEADINGS: [&str; 7] =
    ["name", "names", "experiment", "experiments", "feature", "id", "#"];

/// A rectangle of numbers, with an optional header and an optional column of names.
///
/// The first row is a header if it holds no number, or starts with a heading such as `name`. The
/// names are in the column with such a heading, or in the first if most of its cells are not
/// numbers. Blank columns are left out, and so is an index as pandas writes it.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    column_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    rows: Vec<Vec<f64>>,
    lines: Vec<usize>,
}

impl Table {
    /// Reads a table from delimited text; [`Sheet`] says how the text is cut.
    ///
    /// # Errors
    /// There are no numbers, a row is ragged, or a cell is empty, ambiguous or not a number.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let sheet = Sheet::parse(text);
        let rows = sheet.rows();
        let blank = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        let mut first = rows.iter().map(blank).min().ok_or(Error::Empty)?;
        let (header, body) = match rows {
            [top, body @ ..] if is_header(top, first) => (Some(top), body),
            _ => (None, rows),
        };
        let width = rows[0].cells.len();
        if let Some(row) = body.iter().find(|row| row.cells.len() != width) {
            return Err(Error::Ragged { row: row.line, found: row.cells.len(), expected: width });
        }

        let heading = |column| header.map(|header| header.cell(column).to_lowercase());
        let counts = |column| body.iter().all(|row| row.cell(column).parse::<u64>().is_ok());
        while first + 1 < width && heading(first).is_some_and(|h| is_index(&h)) && counts(first) {
            first += 1;
        }
        let is_word = |row: &&Row| !row.cell(first).is_empty() && !row.is_number(first);
        let named = first + 1 < width
            && (heading(first).is_some_and(|heading| NAME_HEADINGS.contains(&heading.as_str()))
                || 2 * body.iter().filter(is_word).count() > body.len());
        let headed = (first..width)
            .find(|&column| heading(column).is_some_and(|h| h == "name" || h == "experiment"));
        let names = named.then_some(first).or(headed.filter(|_| first + 1 < width));
        let is_spacer = |&column: &usize| rows.iter().all(|row| row.cell(column).is_empty());
        let columns = Vec::from_iter(
            (first..width).filter(|column| Some(*column) != names && !is_spacer(column)),
        );
        let last = body.last().ok_or(Error::Empty)?;
        if names
            .is_some_and(|column| ["total", "sum"].contains(&&*last.cell(column).to_lowercase()))
        {
            return Err(Error::Total { row: last.line });
        }
        let numbers = |row| columns.iter().map(|&column| sheet.number(row, column)).collect();
        Ok(Self {
            column_names: header
                .map(|header| columns.iter().map(|&column| header.cell(column).into()).collect()),
            row_names: names.map(|column| body.iter().map(|row| row.cell(column).into()).collect()),
            rows: body.iter().map(numbers).collect::<Result<_, _>>()?,
            lines: body.iter().map(|row| row.line).collect(),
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

fn is_index(heading: &str) -> bool {
    heading.is_empty() || heading == "index" || heading.starts_with("unnamed: ")
}

fn is_header(row: &Row, first: usize) -> bool {
    let corner = row.cell(first).to_lowercase();
    let rest = first + 1..row.cells.len();
    // pandas numbers its columns from 0 where they have no names.
    let numbered = rest.clone().zip(0..).all(|(column, i)| row.cell(column) == i.to_string());
    let missing = |cell: &String| ["nan", "inf", "-inf", "#n/a"].contains(&&*cell.to_lowercase());
    NAME_HEADINGS.contains(&corner.as_str())
        || (is_index(&corner) && numbered)
        || !((first..row.cells.len()).any(|column| row.is_number(column))
            || row.cells[first..].iter().all(missing))
}
