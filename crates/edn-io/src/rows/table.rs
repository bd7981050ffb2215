//! A table of readings, from one file or from several.

use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};

use edn_data::RowShape;
use edn_text::{Fault, Frame, Input};

use crate::error::{Error, ErrorKind};
use crate::files::Files;
use crate::text_file::error_in_table;

/// Rows to plan from, to fit, to predict or to backtest on.
#[derive(Debug, Clone)]
pub struct Rows {
    frame: Frame,
    paths: Vec<PathBuf>,
    /// What a message about all the rows calls them.
    name: PathBuf,
    pub(crate) warnings: Vec<String>,
}

/// Where the bytes of a table of readings come from.
#[non_exhaustive]
pub enum RowInput<'a> {
    /// Files, any of which may be a pattern such as `logs/*.csv`.
    Files(&'a Files, &'a [PathBuf]),
    /// A reader, and what errors call it.
    Reader(Box<dyn Read + 'a>, &'a Path),
}

impl Rows {
    /// Reads rows of this `shape`. Where a file has no column of stations, `station_of` may name its one.
    pub(crate) fn read(
        input: RowInput,
        shape: &RowShape,
        station_of: impl Fn(&Path) -> Option<String>,
    ) -> Result<Self, Error> {
        let inputs: Vec<Input> = match input {
            RowInput::Files(files, names) => files
                .expand(names)?
                .iter()
                .map(|path| files.table_input(path))
                .collect::<Result<_, _>>()?,
            RowInput::Reader(reader, name) => vec![Input::reader(name, reader)],
        };
        if inputs.is_empty() {
            return Err(Error::invalid(Path::new("rows"), "name a file"));
        }
        let paths = Vec::from_iter(inputs.iter().map(|input| input.name().to_owned()));
        let placed =
            inputs.into_iter().zip(&paths).map(|(input, path)| input.of_station(station_of(path)));
        let mut records = shape.records(placed.collect());
        let frame = Frame::collect(&mut records).map_err(in_rows)?;
        Ok(Self { frame, paths, name: records.name(), warnings: records.take_warnings() })
    }

    pub(crate) fn map_frame(
        self,
        change: impl FnOnce(Frame) -> Result<Frame, Error>,
    ) -> Result<Self, Error> {
        Ok(Self { frame: change(self.frame)?, ..self })
    }

    /// The table.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The files that it was read from.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().map(PathBuf::as_path)
    }

    /// What was assumed or passed over in reading it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// An error that was met in the table, with the name of its file.
    pub fn locate(&self, error: &edn_data::Error) -> Error {
        let edn_data::Error::Cell { line, column, cause } = error.clone() else {
            return self.error(error);
        };
        let (path, line) = self.frame.file_of(line).unwrap_or((&self.name, line));
        error_in_table(path, Some(line), edn_data::Error::Cell { line, column, cause })
    }

    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::invalid(&self.name, cause)
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }
}

/// The error for a fault in a table of readings. If one row is to blame, it says how to go on without that.
pub(crate) fn in_rows(Fault { file, error, .. }: Fault) -> Error {
    use edn_text::Error::{Malformed, Ragged, UnclosedQuote, Unreadable};
    match error {
        Unreadable { .. } => Error::in_file(ErrorKind::Unreadable, &file, error),
        Ragged { .. } | Malformed { .. } | UnclosedQuote { .. } => error_in_table(
            &file,
            error.row(),
            format!("{error}, or leave such rows out with `--skip-bad-rows`"),
        ),
        _ => error_in_table(&file, error.row(), error),
    }
}
