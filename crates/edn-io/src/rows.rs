//! A table of readings, which knows its file.

use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};

use edn_text::{Frame, MAX_TABLE_BYTES};

use crate::error::Error;
use crate::files::Files;
use crate::filter::Dialect;
use crate::text_file::{error_in_table, unreadable};

/// Rows to fit, to predict or to backtest on.
#[derive(Debug, Clone)]
pub struct Rows {
    frame: Frame,
    /// What errors call them.
    path: PathBuf,
}

impl Rows {
    /// Reads a table to its end. Errors call it `name`.
    ///
    /// # Errors
    /// The input cannot be read, or is no table.
    pub fn from_reader(input: impl Read, name: impl AsRef<Path>) -> Result<Self, Error> {
        let (name, mut bytes) = (name.as_ref(), Vec::new());
        let read = input.take(MAX_TABLE_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|error| unreadable(name, &error))?;
        Self::from_bytes(bytes, name)
    }

    fn from_bytes(bytes: Vec<u8>, path: &Path) -> Result<Self, Error> {
        let frame = Frame::from_bytes(bytes, None);
        let frame = frame.map_err(|error| error_in_table(path, error.row(), error))?;
        Ok(Self { frame, path: path.into() })
    }

    /// The table.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// An error that was met in the table, with the name of its file.
    pub fn locate(&self, error: &edn_data::Error) -> Error {
        error_in_table(&self.path, error.line(), error)
    }

    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::invalid(&self.path, cause)
    }
}

impl Files {
    /// Reads a table of readings.
    ///
    /// # Errors
    /// The file cannot be read, or is no table.
    pub fn read_rows(&self, path: impl AsRef<Path>) -> Result<Rows, Error> {
        Rows::from_bytes(self.table_bytes(path.as_ref())?, path.as_ref())
    }
}

/// Each learner's predictions, as CSV with `row`, `learner` and `prediction`. Rows count from 1, and one
/// that has no prediction gets an empty cell.
pub fn predictions_to_csv(learners: &[(&str, Vec<Option<f64>>)]) -> String {
    let mut text = String::from("row,learner,prediction\n");
    for (learner, predictions) in learners {
        let learner = Dialect::CSV.join([*learner].into_iter());
        for (row, prediction) in (1..).zip(predictions) {
            let prediction = prediction.map_or(String::new(), |mean| mean.to_string());
            text += &format!("{row},{learner},{prediction}\n");
        }
    }
    text
}
