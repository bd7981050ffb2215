//! A DataFrame's columns, as a frame.

use std::path::{Path, PathBuf};

use edn_io::{Files, LoadedProblem, RowInput, Rows, TableSettings};
use edn_task::Failure;
use edn_text::{Frame, ReadOptions, TypedColumn};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyTuple};

/// What rows from a DataFrame are called in messages.
pub(crate) const ROWS_NAME: &str = "rows.csv";

/// The cells of a column. Python gives doubles, of which NaN is missing, as an array or as its bytes. It gives texts as
/// a pair: the distinct ones, and the bytes of each row's place among them, of which −1 is missing. Bytes are those of
/// little-endian numbers.
pub(crate) struct Cells(TypedColumn);

impl<'py> FromPyObject<'_, 'py> for Cells {
    type Error = PyErr;

    fn extract(cells: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if cells.is_instance_of::<PyTuple>() {
            let (texts, places): (Vec<String>, PyBackedBytes) = cells.extract()?;
            return Ok(Self(TypedColumn::texts(texts, words(&places).map(i64::from_le_bytes))));
        }
        // An array's bytes are made only here, so that a long table has those of just one column at a time.
        let bytes: PyBackedBytes = match cells.is_instance_of::<PyBytes>() {
            true => cells.extract()?,
            false => cells.call_method0(intern!(cells.py(), "tobytes"))?.extract()?,
        };
        Ok(Self(TypedColumn::numbers(words(&bytes).map(f64::from_le_bytes).collect())))
    }
}

/// Each column under its heading.
pub(crate) type Columns = Vec<(String, Cells)>;

/// The frame of a table that errors call `name`.
pub(crate) fn frame(name: impl AsRef<Path>, columns: Columns) -> Result<Frame, Failure> {
    let columns = columns.into_iter().map(|(heading, Cells(typed))| (heading, typed));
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
