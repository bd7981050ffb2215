//! The one place where a problem names a table file, and where that file is read.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use edn_data::{Design, Missing};
use edn_design::Matrix;
use edn_text::{Fault, Frame, ReadOptions, Records, check_memory, names_a_total};

use super::axis::Axis;
use super::field::Field;
use super::layout::{self, Layout};
use super::selection::Selection;
use crate::error::{Error, ErrorKind};
use crate::text_file::error_in_table;

/// The keys that say which table is meant and how to read it, wherever one is named.
const KEYS: &[&str] = &["file", "sheet", "header", "columns", "model", "missing", "levels"];

pub(super) const ONLY_IN_A_LOG: &str = "`offset` and `cbind` are read only in the `log` of a type";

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

/// A table's cells, the file that they came from, and what the problem says of reading them.
#[derive(Debug, Clone)]
pub(super) struct TableFile<'a> {
    /// What names the table.
    pub(super) field: Field<'a>,
    pub(super) layout: Layout,
    pub(super) selection: Option<Selection>,
    path: PathBuf,
    frame: Frame,
    missing: Option<Missing>,
}

/// Reading the file.
impl<'a> TableFile<'a> {
    /// Reads the table that a field names. The caller's `own_keys` may stand beside `file`.
    pub(super) fn read(field: Field<'a>, own_keys: &[&'static str]) -> Result<Self, Error> {
        if !names_a_table(field) {
            return Err(field.error("expected the name of a table file, in quotes"));
        }
        let name = if field.is_table() {
            field.check_keys(&keys_with(own_keys))?;
            field.require("file")?
        } else {
            field
        };
        let selection = Selection::read(field)?;
        let missing = field.optional("missing", missing)?;
        let path = name.input_path()?;
        if let Some((_, key)) = selection.as_ref().filter(|(it, _)| it.formula.weighs_its_rows()) {
            return Err(key.error(ONLY_IN_A_LOG));
        }
        let mut options = ReadOptions::default();
        (options.sheet, options.header) = sheet_and_header(field)?;
        if let Some((Selection { formula, .. }, _)) = &selection {
            options.columns = formula.columns().to_vec();
            options.optional_columns = formula.response_columns().to_vec();
        }
        let mut records = Records::new(vec![field.files().table_input(&path)?], options);
        let frame = Frame::collect(&mut records).map_err(|Fault { error, .. }| {
            match (&error, field.get("sheet")) {
                (
                    edn_text::Error::SheetOfText | edn_text::Error::UnknownSheet { .. },
                    Some(sheet),
                ) => sheet.error(format!("{}: {error}", path.display())),
                (edn_text::Error::Unreadable { .. }, _) => {
                    Error::in_file(ErrorKind::Unreadable, &path, error)
                }
                _ => error_in_table(&path, error.row(), error),
            }
        })?;
        let frame = with_levels(frame, field)?;
        let layout = Layout::of(&frame);

        let mut file = Self { field, layout, selection: None, path, frame, missing };
        file.check_for_total()?;
        records.take_warnings().into_iter().for_each(|warning| field.warn(warning));
        if let Some((selection, key)) = selection {
            for heading in selection.formula.columns() {
                file.require_column(heading, key)?;
            }
            file.selection = Some(selection);
        }
        Ok(file)
    }

    /// Leaves out, with a warning, the rows that have a `missing` code in one of these columns.
    pub(super) fn drop_missing(&mut self, columns: &[usize]) -> Result<(), Error> {
        let Some(missing) = &self.missing else {
            return Ok(());
        };
        let height = self.frame.height();
        let dropped = missing.drop_rows(&mut self.frame, columns);
        if dropped == height {
            return Err(self.error("every row has a `missing` cell; use fewer columns or codes"));
        }
        if dropped > 0 {
            self.warn(format!("left out {dropped} of {height} rows, for a `missing` cell"));
        }
        Ok(())
    }

    fn check_for_total(&self) -> Result<(), Error> {
        let last = self.height() - 1;
        if self.layout.names.is_some_and(|column| names_a_total(self.frame.text(last, column))) {
            let row = self.frame.line(last);
            return Err(self.error_in_row(last, edn_text::Error::Total { row }));
        }
        Ok(())
    }
}

/// Faults and warnings.
impl TableFile<'_> {
    /// An error in the table as a whole.
    pub(super) fn error(&self, cause: impl Display) -> Error {
        Error::invalid(&self.path, cause)
    }

    /// An error that spans a row, counted from 0, for a `cause` that names the row itself.
    pub(super) fn error_in_row(&self, row: usize, cause: impl Display) -> Error {
        error_in_table(&self.path, Some(self.frame.line(row)), cause)
    }

    /// An error that names a cell by its line in the file and its heading.
    pub(super) fn error_in_cell(&self, row: usize, column: usize, cause: impl Display) -> Error {
        let line = self.frame.line(row);
        let column = self.column_name(column);
        self.error_in_row(row, format!("row {line}, column {column}: {cause}"))
    }

    /// Places a fault that was met in making features or labels of this table.
    pub(super) fn locate(&self, error: &edn_data::Error) -> Error {
        error_in_table(&self.path, error.line(), error)
    }

    pub(super) fn warn(&self, message: impl Display) {
        self.field.warn(format!("{}: {message}", self.path.display()));
    }

    /// What a message calls a column: its heading in backticks, or else its number.
    pub(super) fn column_name(&self, column: usize) -> String {
        match self.heading(column) {
            "" => self.frame.place(column).to_string(),
            heading => format!("`{heading}`"),
        }
    }
}

/// Columns and their headings.
impl TableFile<'_> {
    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn frame(&self) -> &Frame {
        &self.frame
    }

    pub(super) fn height(&self) -> usize {
        self.frame.height()
    }

    /// Empty where there is none.
    pub(super) fn heading(&self, column: usize) -> &str {
        self.frame.headings().map_or("", |headings| &headings[column])
    }

    pub(super) fn headings_of(&self, columns: &[usize]) -> Option<Vec<String>> {
        let headings = self.frame.headings()?;
        Some(columns.iter().map(|&column| headings[column].clone()).collect())
    }

    /// The column under a heading. An exact match wins over one in another letter case.
    pub(super) fn find_column(&self, heading: &str) -> Option<usize> {
        self.frame.find_column(heading)
    }

    /// The column under each heading, if the table has them all.
    pub(super) fn find_columns(&self, headings: &[String]) -> Option<Vec<usize>> {
        headings.iter().map(|heading| self.find_column(heading)).collect()
    }

    /// The column under a heading that `key` gives.
    pub(super) fn require_column(&self, heading: &str, key: Field) -> Result<usize, Error> {
        self.find_column(heading).ok_or_else(|| {
            let hint = match self.frame.headings() {
                Some(headings) => edn_text::suggest(heading, headings.iter().map(String::as_str)),
                None => "give it a header".into(),
            };
            key.error(format!("{} has no column `{heading}`; {hint}", self.path.display()))
        })
    }

    /// The columns that `columns` or `model` uses for features, or else all that hold data.
    pub(super) fn chosen_columns(&self) -> Vec<usize> {
        let selection = self.selection.as_ref();
        let selected = selection.and_then(|chosen| self.find_columns(chosen.formula.columns()));
        selected.unwrap_or_else(|| self.layout.data.clone())
    }

    pub(super) fn texts(&self, column: usize) -> Vec<String> {
        layout::cells(&self.frame, column).map(String::from).collect()
    }
}

/// Numbers.
impl TableFile<'_> {
    #[inline]
    pub(super) fn number(&self, row: usize, column: usize) -> Result<f64, Error> {
        self.frame.number(row, column).map_err(|error| self.error_in_row(row, error))
    }

    /// These columns of every row. The table is [drained](Frame::drain) of its cells.
    pub(super) fn drain_numbers(&mut self, columns: &[usize]) -> Result<Matrix, Error> {
        check_memory(self.height() * (columns.len() + 1) * size_of::<f64>())
            .map_err(|it| self.error(it))?;
        let mut matrix = Matrix::zeros(self.height(), columns.len());
        let read = |frame: &Frame, row: usize| {
            for (entry, &column) in matrix[row].iter_mut().zip(columns) {
                *entry = frame.number(row, column).map_err(|error| (row, error))?;
            }
            Ok(())
        };
        self.frame.drain(read).map_err(|(row, error)| self.error_in_row(row, error))?;
        Ok(matrix)
    }

    /// The features of every row. The table is drained likewise.
    pub(super) fn drain_features(&mut self, design: &Design) -> Result<Matrix, Error> {
        design.drain_features(&mut self.frame).map_err(|error| self.locate(&error))
    }

    /// These columns, in the order of the axis.
    pub(super) fn columns_along(&self, axis: Axis, columns: &[usize]) -> Result<Vec<usize>, Error> {
        let order = self.align(axis, columns.len(), self.headings_of(columns).as_deref())?;
        Ok(order.into_iter().map(|place| columns[place]).collect())
    }

    /// For each place on the axis, which of `count` entries of this table belongs there.
    pub(super) fn align(
        &self,
        axis: Axis,
        count: usize,
        names: Option<&[String]>,
    ) -> Result<Vec<usize>, Error> {
        axis.align(count, names).map_err(|cause| self.error(cause))
    }
}

/// Codes for all columns, or a table of them by heading, in which `"*"` stands for all columns.
pub(super) fn missing(field: Field) -> Result<Missing, Error> {
    if !field.is_table() {
        return Ok(Missing::new(&texts(field)?));
    }
    let mut missing = Missing::new(&field.optional("*", texts)?.unwrap_or_default());
    for (heading, own) in field.entries().filter(|&(heading, _)| heading != "*") {
        missing = missing.in_column(heading, &texts(own)?);
    }
    Ok(missing)
}

/// One cell's text, or a list of them. Each is a number or a text, which may be empty.
pub(super) fn texts(field: Field) -> Result<Vec<String>, Error> {
    let text = |item: Field| item.as_text().map_or_else(|| item.name(), |text| Ok(text.into()));
    if field.is_list() { field.list_of(text) } else { Ok(vec![text(field)?]) }
}

pub(super) fn sheet_and_header(field: Field) -> Result<(Option<String>, Option<usize>), Error> {
    Ok((field.optional("sheet", Field::name)?, field.optional("header", Field::count)?))
}

/// The frame, with the categories that a table's `levels` lists for some of its columns.
pub(super) fn with_levels(mut frame: Frame, table: Field) -> Result<Frame, Error> {
    let Some(levels) = table.get("levels") else { return Ok(frame) };
    if !levels.is_table() {
        return Err(
            levels.error("expected a list for each column, as in { soil = [\"sand\", \"clay\"] }")
        );
    }
    for (heading, listed) in levels.entries() {
        let column = frame.find_column(heading);
        let column = column.ok_or_else(|| listed.error("the table has no such column"))?;
        frame = frame.with_levels(column, listed.list_of(Field::name)?);
    }
    Ok(frame)
}
