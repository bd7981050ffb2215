//! The one place where a problem names a table file, and where that file is read.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use edn_text::Table;

use super::axis::Axis;
use super::field::Field;
use crate::error::Error;
use crate::text_file::TextFile;

/// The keys that say which table is meant and how to read it, wherever one is named.
const KEYS: &[&str] = &["file"];

/// The keys of a TOML table that may name a table file, and has these keys of its own.
pub(super) fn keys_with(own_keys: &[&'static str]) -> Vec<&'static str> {
    [KEYS, own_keys].concat()
}

/// Whether a field has the shape of `"name.csv"` or `{ file = "name.csv" }`. A number in quotes
/// does not, since it is far more likely a slip than the name of a file.
pub(super) fn names_a_table(field: Field) -> bool {
    match field.as_text() {
        Some(text) => text.trim().parse::<f64>().is_err(),
        None => field.is_table(),
    }
}

/// A table of numbers, and the file that it came from.
#[derive(Debug)]
pub(super) struct TableFile {
    path: PathBuf,
    table: Table,
}

impl TableFile {
    /// Reads the table that a field names. The caller's `own_keys` may stand beside `file`.
    pub(super) fn read(field: Field, own_keys: &[&'static str]) -> Result<Self, Error> {
        if !names_a_table(field) {
            return Err(field.error("expected the name of a table file, in quotes"));
        }
        let name = if field.is_table() {
            field.check_keys(&keys_with(own_keys))?;
            field.require("file")?
        } else {
            field
        };
        let file = TextFile::read(&name.input_path()?)?;
        let table = Table::parse(&file.text).map_err(|error| locate(&file, &error))?;
        Ok(Self { path: file.path, table })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn table(&self) -> &Table {
        &self.table
    }

    /// An error in the table as a whole.
    pub(super) fn error(&self, cause: impl Display) -> Error {
        Error::invalid(&self.path, cause)
    }

    pub(super) fn width(&self) -> usize {
        self.table.rows()[0].len()
    }

    pub(super) fn height(&self) -> usize {
        self.table.rows().len()
    }

    /// The column under a heading. An exact match wins over one in another letter case.
    pub(super) fn find_column(&self, heading: &str) -> Option<usize> {
        let headings = self.table.column_names()?;
        let exact = headings.iter().position(|other| other == heading);
        let lowercase = heading.to_lowercase();
        exact.or_else(|| headings.iter().position(|other| other.to_lowercase() == lowercase))
    }

    /// One column, with its entries in the order of the axis.
    pub(super) fn column_along(&self, axis: Axis, column: usize) -> Result<Vec<f64>, Error> {
        let order = self.align(axis, self.height(), self.table.row_names())?;
        Ok(order.into_iter().map(|row| self.table.rows()[row][column]).collect())
    }

    /// Every row, with its entries in the order of the axis.
    pub(super) fn rows_along(&self, axis: Axis) -> Result<Vec<Vec<f64>>, Error> {
        let all_columns: Vec<usize> = (0..self.width()).collect();
        self.select_along(axis, &all_columns)
    }

    /// These `columns` of every row, in the order of the axis.
    pub(super) fn select_along(
        &self,
        axis: Axis,
        columns: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let headings: Option<Vec<String>> = self
            .table
            .column_names()
            .map(|all| columns.iter().map(|&column| all[column].clone()).collect());
        let order = self.align(axis, columns.len(), headings.as_deref())?;
        let select = |row: &Vec<f64>| order.iter().map(|&place| row[columns[place]]).collect();
        Ok(self.table.rows().iter().map(select).collect())
    }

    /// The table with both rows and columns in the order of the axis. Rows without names of their
    /// own are taken to be in the order of the headings.
    pub(super) fn square_along(&self, axis: Axis) -> Result<Vec<Vec<f64>>, Error> {
        let rows = self.rows_along(axis)?;
        let headings = self.table.column_names().filter(|names| names.len() == rows.len());
        let order = self.align(axis, rows.len(), self.table.row_names().or(headings))?;
        Ok(order.into_iter().map(|row| rows[row].clone()).collect())
    }

    fn align(
        &self,
        axis: Axis,
        count: usize,
        names: Option<&[String]>,
    ) -> Result<Vec<usize>, Error> {
        axis.align(count, names).map_err(|cause| self.error(cause))
    }
}

/// Gives a fault in a table the span of its row, if it has one.
fn locate(file: &TextFile, error: &edn_text::Error) -> Error {
    use edn_text::Error::{Ambiguous, EmptyCell, NotANumber, Ragged, Total};
    match error {
        Ambiguous { row, .. }
        | EmptyCell { row, .. }
        | NotANumber { row, .. }
        | Ragged { row, .. }
        | Total { row } => file.error_in_row(*row, error),
        _ => Error::invalid(&file.path, error),
    }
}
