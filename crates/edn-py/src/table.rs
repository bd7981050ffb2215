//! A DataFrame's columns, as a frame.

use std::path::{Path, PathBuf};

use edn_io::{Files, LoadedProblem, RowInput, Rows, TableSettings};
use edn_task::Failure;
use edn_text::{Frame, ReadOptions, TypedColumn};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// What rows from a DataFrame are called in messages.
pub(crate) const ROWS_NAME: &str = "rows.csv";

/// The cells of a column. Arrays are the bytes of little-endian numbers.
#[derive(FromPyObject)]
pub(crate) enum Cells {
    /// Doubles, of which NaN is missing.
    Numbers(PyBackedBytes),
    /// The distinct texts, and each row's place among them, of which −1 is missing.
    Texts(Vec<String>, PyBackedBytes),
}

/// Each column under its heading.
pub(crate) type Columns = Vec<(String, Cells)>;

/// The frame of a table that errors call `name`.
pub(crate) fn frame(name: impl AsRef<Path>, columns: Columns) -> Result<Frame, Failure> {
    let typed = |cells| match cells {
        Cells::Numbers(bytes) => {
            TypedColumn::numbers(words(&bytes).map(f64::from_le_bytes).collect())
        }
        Cells::Texts(texts, bytes) => {
            TypedColumn::texts(texts, words(&bytes).map(i64::from_le_bytes))
        }
    };
    let columns = columns.into_iter().map(|(heading, cells)| (heading, typed(cells)));
    Frame::from_columns(columns.collect()).map_err(|error| Failure::in_file(name.as_ref(), error))
}

fn words(bytes: &[u8]) -> impl Iterator<Item = [u8; 8]> {
    bytes.as_chunks().0.iter().copied()
}

/// The places of the columns that a `name` could mean.
#[pyfunction]
pub(crate) fn columns_named(headings: Vec<String>, name: &str) -> Vec<usize> {
    edn_text::columns_named(&headings, name).collect()
}

/// Readings, as Python gives them.
#[derive(FromPyObject)]
pub(crate) enum Readings {
    Columns(Columns),
    File(PathBuf),
}

impl Readings {
    /// The rows, read as those of a type's log are.
    pub(crate) fn read(
        self,
        loaded: &LoadedProblem,
        label_type: Option<&str>,
        settings: &TableSettings,
        need_labels: bool,
    ) -> Result<Rows, Failure> {
        let (files, path) = match self {
            Self::File(path) => (Files::default(), path),
            Self::Columns(columns) => (
                Files::default().with_table(ROWS_NAME, frame(ROWS_NAME, columns)?),
                ROWS_NAME.into(),
            ),
        };
        Ok(loaded.read_rows(RowInput::Files(&files, &[path]), label_type, settings, need_labels)?)
    }
}

/// The headings that rows must have, those that are used if they are there, and those of the time.
pub(crate) type Shape = (Vec<String>, Vec<String>, Vec<String>);

pub(crate) fn shape(shape: edn_data::RowShape) -> Shape {
    let ReadOptions { columns, mut optional_columns, conventions, .. } = shape.options;
    optional_columns.extend(conventions.chosen.into_iter().map(|(heading, _)| heading));
    (columns, optional_columns, shape.time)
}
