//! A table of readings, from one file or from several.

use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};

use edn_data::{Received, RowFormat, RowShape};
use edn_text::{Frame, Joiner, Long, MAX_TABLE_BYTES, ReadOptions};

use crate::error::Error;
use crate::files::Files;
use crate::text_file::{error_in_table, unreadable};

/// So many rows are searched for a name that is no heading.
const SEARCHED_ROWS: usize = 1000;

/// What is stated about a table of readings, beside what its log has shown.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TableSettings {
    /// The sheet of a workbook; by default the first that is not hidden.
    pub sheet: Option<String>,
    /// The line of the headings, from 1, where the guess fails.
    pub header: Option<usize>,
    /// The station that all rows are from, so that they need no column for it.
    pub station: Option<String>,
    /// Its times, missing codes and shape, where they are not the log's.
    pub format: RowFormat,
}

impl TableSettings {
    pub(crate) fn options(&self, shape: &RowShape) -> ReadOptions {
        let mut options = shape.options.clone();
        options.sheet.clone_from(&self.sheet);
        options.header = self.header;
        options
    }

    /// The station of a file whose rows do not say: the stated one, the one of the log's `stations`
    /// that the file is named after, or the only one.
    pub(crate) fn station_of<'a>(
        &self,
        path: &Path,
        mut stations: impl ExactSizeIterator<Item = &'a str>,
    ) -> Option<String> {
        let (is_alone, stem) = (stations.len() == 1, stem(path));
        let named = stations.find(|station| is_alone || **station == stem).map(String::from);
        self.station.clone().or(named)
    }
}

/// A file's name, without its folder, its extension and any `.gz` after that.
pub(crate) fn stem(path: &Path) -> String {
    let is_packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let unpacked = if is_packed { path.with_extension("") } else { path.into() };
    unpacked.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// Rows to plan from, to fit, to predict or to backtest on.
#[derive(Debug, Clone)]
pub struct Rows {
    frame: Frame,
    /// Each file, and the lines before it. The frame counts on through all of them.
    files: Vec<(PathBuf, usize)>,
    warnings: Vec<String>,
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
        settings: &TableSettings,
        station_of: impl Fn(&Path) -> Option<String>,
    ) -> Result<Self, Error> {
        let options = settings.options(shape);
        let part = |frame: Frame, path: &Path| Self::of_file(frame, path, shape, station_of(path));
        let parts = match input {
            RowInput::Files(files, names) => {
                let read = |path: &PathBuf| {
                    let place = |error: edn_text::Error| error_in_table(path, error.row(), error);
                    part(files.frame(path, &options, place)?, path)
                };
                files.expand(names)?.iter().map(read).collect::<Result<_, _>>()?
            }
            RowInput::Reader(reader, name) => {
                let mut bytes = Vec::new();
                let read = reader.take(MAX_TABLE_BYTES as u64 + 1).read_to_end(&mut bytes);
                read.map_err(|error| unreadable(name, &error))?;
                let frame =
                    Frame::read(bytes, &options).map_err(|error| Error::invalid(name, error))?;
                vec![part(frame, name)?]
            }
        };
        Self::concatenate(parts)
    }

    fn of_file(
        mut frame: Frame,
        path: &Path,
        shape: &RowShape,
        station: Option<String>,
    ) -> Result<Self, Error> {
        let struck_out = struck_out(frame.struck_out_rows());
        let notes = frame.doubt().map(|doubt| doubt.to_string()).into_iter().chain(struck_out);
        let warnings = notes.map(|note| format!("{}: {note}", path.display())).collect();
        let long = shape.options.long.as_ref();
        if let Some(long) = long.filter(|long| long.describes(frame.headings().unwrap_or_default()))
        {
            frame = widen(&frame, long, shape).map_err(|it| error_in_table(path, it.row(), it))?;
        }
        if let Some(absent) =
            shape.options.columns.iter().find(|it| frame.find_column(it).is_none())
        {
            return Err(Error::invalid(path, no_column(&frame, absent)));
        }
        if let (None, Some(station)) = (frame.find_column(&shape.node), station) {
            frame = frame.with_constant_column(&shape.node, &station);
        }
        Ok(Self { frame, files: vec![(path.into(), 0)], warnings })
    }

    /// The rows of all parts in turn, under the headings that all of them have. The columns that sent rows
    /// have gained are kept too, and are blank in the other parts.
    fn concatenate(mut parts: Vec<Self>) -> Result<Self, Error> {
        if parts.len() <= 1 {
            return parts.pop().ok_or_else(|| Error::invalid(Path::new("rows"), "name a file"));
        }
        let mut headings = parts[0].frame.headings().unwrap_or_default().to_vec();
        headings
            .retain(|heading| parts.iter().all(|part| part.frame.find_column(heading).is_some()));
        for gained in parts.iter().flat_map(|part| Received::new(&part.frame).gained_headings()) {
            if !headings.iter().any(|heading| heading.eq_ignore_ascii_case(gained)) {
                headings.push(gained.clone());
            }
        }
        let (mut files, mut lines) = (Vec::new(), 0);
        for part in &parts {
            files.push((part.files[0].0.clone(), lines));
            lines += part.frame.line(part.frame.height() - 1);
        }
        let rows = parts.iter().zip(&files).flat_map(|(Self { frame, .. }, &(_, before))| {
            let columns = Vec::from_iter(headings.iter().map(|it| frame.find_column(it)));
            (0..frame.height()).map(move |row| {
                // A number in doubt is kept so, for whoever uses its column to refuse.
                let text = |at: usize| {
                    frame
                        .plain_text(row, at)
                        .unwrap_or_else(|_| format!("{}?", frame.text(row, at)))
                };
                Ok((
                    before + frame.line(row),
                    columns.iter().map(|at| at.map(text).unwrap_or_default()).collect(),
                ))
            })
        });
        let frame = Frame::from_numbered_rows(&headings, rows);
        let frame = frame.map_err(|error| Error::invalid(&files[0].0, error))?;
        Ok(Self { frame, files, warnings: parts.into_iter().flat_map(|it| it.warnings).collect() })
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
        self.files.iter().map(|(path, _)| path.as_path())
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
        let (path, before) =
            self.files.iter().rfind(|(_, before)| *before < line).unwrap_or(&self.files[0]);
        let line = line - before;
        error_in_table(path, Some(line), edn_data::Error::Cell { line, column, cause })
    }

    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::invalid(&self.name(), cause)
    }

    /// What a message about all the rows calls them.
    pub(crate) fn name(&self) -> PathBuf {
        match &self.files[..] {
            [(only, _)] => only.clone(),
            [(first, _), ..] => format!("{} and the files after it", first.display()).into(),
            [] => PathBuf::new(),
        }
    }
}

/// A warning of so many rows behind a `#`, unless there are none.
pub(crate) fn struck_out(rows: usize) -> Option<String> {
    (rows > 0).then(|| format!("left out {rows} of its rows as comments, for the `#` before them"))
}

/// A joiner for the long table under these headings.
pub(crate) fn joiner(
    long: &Long,
    headings: &[String],
    shape: &RowShape,
) -> Result<Joiner, edn_text::Error> {
    let keys = [std::slice::from_ref(&shape.node), &shape.time].concat();
    Joiner::new(long, headings, &keys, &shape.options.columns)
}

fn widen(frame: &Frame, long: &Long, shape: &RowShape) -> Result<Frame, edn_text::Error> {
    let mut joiner = joiner(long, frame.headings().unwrap_or_default(), shape)?;
    for row in 0..frame.height() {
        joiner.push(frame.line(row), |column| frame.plain_text(row, column))?;
    }
    if let Some(name) = joiner.unseen_names().next() {
        let cause = format!(
            "it has neither a column `{name}` nor a reading of that name; correct the model"
        );
        return Err(edn_text::Error::Long { cause });
    }
    let headings = joiner.headings().to_vec();
    Frame::from_numbered_rows(&headings, std::iter::from_fn(|| joiner.take(None).map(Ok)))
}

/// That a table lacks a heading, and where else it may be.
fn no_column(frame: &Frame, name: &str) -> String {
    let Some(headings) = frame.headings() else {
        return format!(
            "there is no column `{name}`; the table has no header, so add one, or give its line as `header`"
        );
    };
    let holds_it = |&column: &usize| {
        (0..frame.height().min(SEARCHED_ROWS)).any(|row| frame.text(row, column) == name)
    };
    let hint = match ((0..frame.width()).find(holds_it), frame.other_sheets()) {
        (Some(column), _) => format!(
            "it is a value of `{}`; if the table has one reading to a row, give its names and values as `long`",
            headings[column]
        ),
        (None, []) => edn_text::suggest(name, headings.iter().map(String::as_str)),
        (None, sheets) => format!("name another `sheet`, of `{}`", sheets.join("`, `")),
    };
    format!("there is no column `{name}`; {hint}")
}
