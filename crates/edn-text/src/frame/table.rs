//! A table whose cells may hold anything.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::column::{Column, Store};
use super::typed::TypedColumn;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::headings::find_heading;
use crate::labels::{LabelKind, Labels};
use crate::number::with_decimal_point;

/// The line of the first row, in a table that is no text and whose headings count as line 1.
pub(crate) const FIRST_LINE: usize = 2;

/// A table is drained in so many stretches. Only one is then held both as cells and as numbers.
const STRETCHES: usize = 16;

/// A rectangle of cells, with an optional header. A cell is judged only when it is asked for, so
/// spare columns may hold anything, or nothing.
///
/// The delimiter is the tab, semicolon, bar or comma that gives rows of one length, or else white
/// space. Comments that start with `#`, titles, empty rows, and columns with neither a heading nor
/// a cell are left out. The first row is a header if it holds no number, or starts with a heading
/// such as `name`; for a row of `0, 1, 2`, see [`doubt`](Self::doubt).
///
/// Rows and columns count from 0, and the methods panic on one that is out of range.
///
/// ```
/// let frame = edn_text::Frame::parse("day;dose;yield\n2024-05-01;0,5;\n2024-05-02;1,5;\n")?;
/// let dose = frame.find_column("Dose").unwrap();
/// assert_eq!(frame.number(1, dose)?, 1.5);
/// assert_eq!(frame.text(0, 0), "2024-05-01");
/// assert!(frame.is_blank(2));
/// # Ok::<(), edn_text::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Frame {
    /// The line of each row that is stored.
    lines: Arc<Vec<u32>>,
    /// The places among those of its rows, unless it has them all in their order.
    kept: Option<Vec<u32>>,
    columns: Vec<Column>,
    headings: Option<Vec<String>>,
    /// They are found when they are first asked for, among all the rows that are stored.
    labels: OnceLock<Labels>,
    pub(crate) reading: Reading,
}

/// What was met in reading a table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub(crate) doubt: Option<Doubt>,
    pub(crate) has_decimal_commas: bool,
    pub(crate) struck_out_rows: usize,
    pub(crate) other_sheets: Vec<String>,
    /// Each file, and the lines that are counted before it.
    pub(crate) files: Vec<(PathBuf, usize)>,
}

impl Frame {
    /// A frame of typed columns, by their headings. The headings count as line 1, and if all are empty
    /// there is no header.
    ///
    /// # Errors
    /// There are no rows, or the columns differ in length.
    pub fn from_columns(columns: Vec<(String, TypedColumn)>) -> Result<Self, Error> {
        let (headings, typed): (Vec<String>, Vec<TypedColumn>) = columns.into_iter().unzip();
        let height = typed.first().map_or(0, TypedColumn::len);
        if let Some(found) = typed.iter().position(|column| column.len() != height) {
            let row = FIRST_LINE + height.min(typed[found].len());
            return Err(Error::Ragged { row, found, expected: typed.len() });
        }
        let headings = Some(headings).filter(|all| all.iter().any(|heading| !heading.is_empty()));
        let column = |(place, cells)| Column::new(place, Store::Typed(Arc::new(cells)));
        let columns = typed.into_iter().enumerate().map(column).collect();
        let lines = (FIRST_LINE as u32..).take(height).collect();
        Ok(Self { labels: Labels::NONE.into(), ..Self::new(lines, columns, headings)? })
    }

    /// The same table, with its rows in the order of their lines.
    pub(crate) fn in_order(mut self) -> Self {
        if !self.lines.is_sorted() {
            let mut order = Vec::from_iter(0..self.lines.len() as u32);
            order.sort_by_key(|&row| self.lines[row as usize]);
            self.kept = Some(order);
        }
        self
    }

    pub(crate) fn new(
        lines: Vec<u32>,
        columns: Vec<Column>,
        headings: Option<Vec<String>>,
    ) -> Result<Self, Error> {
        if lines.is_empty() || columns.is_empty() {
            return Err(Error::Empty);
        }
        let (labels, reading) = Default::default();
        Ok(Self { lines: Arc::new(lines), kept: None, columns, headings, labels, reading })
    }

    /// The same table, with the column that names its rows found as it would be in a file.
    #[must_use]
    pub fn with_row_names(self) -> Self {
        Self { labels: OnceLock::new(), ..self }
    }

    /// The same table with a last column that holds one `text` throughout.
    #[must_use]
    pub fn with_constant_column(mut self, heading: &str, text: &str) -> Self {
        let place = self.columns.last().map_or(0, |last| last.place + 1);
        self.columns.push(Column::new(place, Store::Constant(text.into())));
        self.headings.iter_mut().for_each(|headings| headings.push(heading.into()));
        self
    }

    /// The same table, in which a column holds these categories in this order.
    #[must_use]
    pub fn with_levels(mut self, column: usize, levels: Vec<String>) -> Self {
        self.columns[column].levels = Some(levels);
        self
    }

    /// The number of rows of data: at least one, until [`retain_rows`](Self::retain_rows).
    #[inline]
    pub fn height(&self) -> usize {
        self.kept.as_ref().map_or(self.lines.len(), Vec::len)
    }

    /// The number of columns: at least one.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The heading of each column, if there is a header. A column without one has `""`.
    pub fn headings(&self) -> Option<&[String]> {
        self.headings.as_deref()
    }

    /// The column under a heading. An exact match wins over one in another letter case.
    pub fn find_column(&self, heading: &str) -> Option<usize> {
        find_heading(self.headings()?, heading)
    }

    /// The line of a row, from 1, as an editor or a spreadsheet counts.
    #[inline]
    pub fn line(&self, row: usize) -> usize {
        self.lines[self.stored(row)] as usize
    }

    /// The file that has a [`line`](Self::line), and that line's number there. A table that was collected from
    /// several files counts its lines on through all of them. One that is from no file has none.
    pub fn file_of(&self, line: usize) -> Option<(&Path, usize)> {
        let (path, before) = self.reading.files.iter().rfind(|(_, before)| *before < line)?;
        Some((path, line - before))
    }

    /// What a message calls one row or two: by their lines and, if the table has several, their files.
    pub fn name_rows(&self, rows: &[usize]) -> String {
        let lines = rows.iter().map(|&row| self.line(row));
        if self.reading.files.len() <= 1 {
            let noun = if rows.len() == 1 { "row" } else { "rows" };
            return format!(
                "{noun} {}",
                Vec::from_iter(lines.map(|it| it.to_string())).join(" and ")
            );
        }
        let places = lines.filter_map(|line| self.file_of(line));
        Vec::from_iter(places.map(|(path, line)| format!("row {line} of {}", path.display())))
            .join(" and ")
    }

    /// The place of a column in the file, from 1, as errors give it. Blank columns count.
    #[inline]
    pub fn place(&self, column: usize) -> usize {
        self.columns[column].place + 1
    }

    /// A cell, trimmed and unquoted.
    #[inline]
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.columns[column].text(self.stored(row))
    }

    /// A cell, with a decimal point if it is a number.
    ///
    /// # Errors
    /// It is an ambiguous number.
    pub fn plain_text(&self, row: usize, column: usize) -> Result<String, Error> {
        with_decimal_point(self.text(row, column), || self.number(row, column)).map(Cow::into_owned)
    }

    /// Whether a cell is missing, if its type or a stated level says. Otherwise only codes can.
    #[inline]
    pub fn is_missing(&self, row: usize, column: usize) -> Option<bool> {
        if let Store::Typed(typed) = &self.columns[column].cells
            && let Some(is_missing) = typed.is_missing(self.stored(row))
        {
            return Some(is_missing);
        }
        let levels = self.columns[column].levels.as_ref()?;
        levels.iter().any(|level| level == self.text(row, column)).then_some(false)
    }

    /// The levels of a column that is known to hold categories, in their order.
    pub fn levels(&self, column: usize) -> Option<&[String]> {
        match &self.columns[column] {
            Column { levels: Some(levels), .. } => Some(levels),
            Column { cells: Store::Typed(typed), .. } => typed.words(),
            _ => None,
        }
    }

    /// The number in a cell.
    ///
    /// `1,234` is a decimal only where another cell, such as `0,5`, shows decimal commas. `1.234`
    /// is a decimal unless one does, or semicolons part the cells and none shows a point. The cell's own column is asked first.
    ///
    /// # Errors
    /// The cell is empty, is not a finite number, or is ambiguous.
    #[inline]
    pub fn number(&self, row: usize, column: usize) -> Result<f64, Error> {
        self.value(row, column).ok_or_else(|| self.why_no_number(row, column))
    }

    /// The same, for a caller that needs no cause.
    #[inline(always)]
    pub fn value(&self, row: usize, column: usize) -> Option<f64> {
        self.columns[column].number(self.stored(row))
    }

    /// Writes the cells of some `rows`, row after row. A column that is not typed as numbers has NaN.
    pub(crate) fn write_typed_numbers(&self, rows: Range<usize>, numbers: &mut Vec<f64>) {
        numbers.clear();
        numbers.resize(rows.len() * self.width(), f64::NAN);
        for (place, column) in self.columns.iter().enumerate() {
            let Store::Typed(typed) = &column.cells else { continue };
            let Some(values) = typed.values() else { continue };
            for (row, numbers) in rows.clone().zip(numbers.chunks_exact_mut(self.width())) {
                numbers[place] = values[self.stored(row)];
            }
        }
    }

    /// The number in a cell such as `1,024`, if the table's decimal mark is known to be the other one.
    pub fn thousands(&self, row: usize, column: usize) -> Option<f64> {
        self.columns[column].marks_in(self.stored(row)).thousands(self.text(row, column))
    }

    #[cold]
    fn why_no_number(&self, row: usize, column: usize) -> Error {
        let (line, place, text) = (self.line(row), self.place(column), self.text(row, column));
        let marks = self.columns[column].marks_in(self.stored(row));
        let as_typed = || Error::NotANumber { row: line, column: place, text: text.into() };
        match (&self.columns[column].cells, marks.number(text, line, place)) {
            (Store::Typed(_), Err(Error::Ambiguous { .. })) | (_, Ok(_)) => as_typed(),
            (_, Err(error)) => error,
        }
    }

    /// Whether every cell of a column is empty, as a response is before the experiment.
    pub fn is_blank(&self, column: usize) -> bool {
        self.cells(column).all(str::is_empty)
    }

    /// Keeps the rows for which `keep` is true. Their lines, and the label column, stay the same.
    pub fn retain_rows(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let Some(first_gone) = (0..self.height()).find(|&row| !keep(row)) else { return };
        let later = (first_gone + 1..self.height()).filter(|&row| keep(row));
        self.kept = Some((0..first_gone).chain(later).map(|row| self.stored(row) as u32).collect());
    }

    /// Calls `read` on each row and frees the cells as it goes, so that what is made of a large table
    /// takes its place in memory. Afterwards every cell is empty, and the headings and lines are left.
    /// A clone of the table keeps its cells.
    ///
    /// Memory can be given back only from its end, so the rows come in stretches, from the last
    /// stretch to the first.
    ///
    /// # Errors
    /// That of the earliest row that has one. Some rows after it are not read.
    pub fn drain<E>(
        &mut self,
        mut read: impl FnMut(&Self, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        let stretch = self.height().div_ceil(STRETCHES).max(1);
        for start in (0..self.height()).step_by(stretch).rev() {
            let mut rows = start..self.height().min(start + stretch);
            outcome = rows.try_for_each(|row| read(self, row)).and(outcome);
            let still_needed = match &self.kept {
                Some(kept) => kept[..start].iter().max().map_or(0, |&last| last as usize + 1),
                None => start,
            };
            self.columns.iter_mut().for_each(|column| column.free_from(still_needed));
        }
        self.columns.iter_mut().for_each(|column| column.cells = Store::Constant(String::new()));
        outcome
    }

    /// The column that seems to name the rows. It is also an ordinary column.
    pub fn label_column(&self) -> Option<usize> {
        self.labels().column.map(|(column, _)| column)
    }

    /// Why [`label_column`](Self::label_column) seems to name the rows.
    pub fn label_kind(&self) -> Option<LabelKind> {
        self.labels().column.map(|(_, kind)| kind)
    }

    /// Whether a column is an index of whole numbers from pandas or R, and so holds no data. A
    /// table may have one beside its label column.
    pub fn is_index(&self, column: usize) -> bool {
        column < self.labels().index_columns
    }

    /// What the table's author should be warned of.
    ///
    /// A first row of `0, 1, …` could be data, or the header of a pandas frame without names. It
    /// is a header if it has two cells or more, and none of at least six cells below is a bare
    /// integer. In a workbook, three cells are enough.
    pub fn doubt(&self) -> Option<Doubt> {
        self.reading.doubt
    }

    /// Whether the columns in use have shown decimal commas, and no decimal points.
    pub fn has_decimal_commas(&self) -> bool {
        self.reading.has_decimal_commas
    }

    /// The rows that were passed over because a `#` stands before them.
    pub fn struck_out_rows(&self) -> usize {
        self.reading.struck_out_rows
    }

    /// The sheets of its workbook that were not read.
    pub fn other_sheets(&self) -> &[String] {
        &self.reading.other_sheets
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.height()).map(move |row| self.text(row, column))
    }

    /// Whether most of a column's cells hold something that is no number.
    pub(crate) fn is_of_words(&self, column: usize) -> bool {
        self.columns[column].is_of_words((0..self.height()).map(|row| self.stored(row)))
    }

    #[inline]
    fn stored(&self, row: usize) -> usize {
        let stored = self.kept.as_ref().map_or(row, |kept| kept[row] as usize);
        assert!(stored < self.lines.len(), "the table has no such row");
        stored
    }

    fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| {
            let own = self.columns.iter().take_while(|it| !matches!(it.cells, Store::Constant(_)));
            let rows = || 0..self.lines.len();
            let cells = |column: usize| rows().map(move |row| self.columns[column].text(row));
            let is_of_words = |column: usize| self.columns[column].is_of_words(rows());
            Labels::detect(own.count(), self.headings(), cells, is_of_words)
        })
    }
}
