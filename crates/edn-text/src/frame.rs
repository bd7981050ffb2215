//! A table whose cells may hold anything.

use crate::error::Error;
use crate::grid::{Grid, GridRow};
use crate::header::{Doubt, FirstRow, Origin, Top};
use crate::labels::{LabelKind, Labels};
use crate::limits::MAX_TABLE_BYTES;
use crate::number::DecimalMarks;
use crate::record::Record;
use crate::{delimiter, encoding, workbook};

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
    /// The rows of data.
    grid: Grid,
    columns: Vec<Column>,
    headings: Option<Vec<String>>,
    labels: Labels,
    doubt: Option<Doubt>,
}

#[derive(Debug, Clone, Copy)]
struct Column {
    /// Its place in the grid, where blank columns count.
    place: usize,
    marks: DecimalMarks,
}

impl Frame {
    /// Reads delimited text.
    ///
    /// # Errors
    /// There are no rows of data, a row is ragged, a quote is not closed, or the table is too large.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_string(text.into())
    }

    /// As [`parse`](Self::parse), but keeps the cells in the text's own memory.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse).
    pub fn from_string(text: String) -> Result<Self, Error> {
        if text.len() > MAX_TABLE_BYTES {
            return Err(Error::TableTooLarge);
        }
        let delimiter = delimiter::most_consistent(&text);
        let mut frame = Self::from_grid(Grid::split(text, delimiter)?, Origin::Text(delimiter))?;
        frame.detect_decimal_marks();
        Ok(frame)
    }

    /// Reads a file of up to [`MAX_TABLE_BYTES`]: a workbook, or text in any encoding that
    /// [`decode`](crate::decode) knows. UTF-8 is not copied.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse), [`from_workbook`](Self::from_workbook) and
    /// [`decode`](crate::decode), or a `sheet` is asked of text.
    pub fn from_bytes(bytes: Vec<u8>, sheet: Option<&str>) -> Result<Self, Error> {
        if bytes.len() > MAX_TABLE_BYTES {
            Err(Error::TableTooLarge)
        } else if Self::is_workbook(&bytes) {
            Self::from_workbook(&bytes, sheet)
        } else if sheet.is_some() {
            Err(Error::SheetOfText)
        } else {
            Self::from_string(encoding::decode_owned(bytes)?)
        }
    }

    /// Whether the bytes start as a workbook does.
    pub fn is_workbook(bytes: &[u8]) -> bool {
        workbook::is_workbook(bytes)
    }

    /// Reads one sheet of an `.xlsx` or `.ods` workbook, by default the first that is not hidden.
    /// Dates become ISO 8601 text, booleans `TRUE` and `FALSE`, and errors their codes, such as
    /// `#DIV/0!`. A formula gives the value that was saved with it.
    ///
    /// A workbook may unpack to 256 MiB. An `.xlsx` sheet may have ten million cells, and a whole
    /// `.ods` two million.
    ///
    /// # Errors
    /// The workbook is damaged or too large, or the sheet is not there or has no rows of data.
    pub fn from_workbook(bytes: &[u8], sheet: Option<&str>) -> Result<Self, Error> {
        Self::from_grid(workbook::read(bytes, sheet)?, Origin::Workbook)
    }

    /// A frame of these cells, with decimal points. The headings count as line 1.
    ///
    /// # Errors
    /// There are no rows, a row is not as long as the headings, or the table is too large.
    pub fn from_rows(
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Result<Self, Error> {
        let mut grid = Grid::new();
        let mut record = Record::default();
        for (cells, line) in rows.into_iter().zip(2..) {
            if cells.len() != headings.len() {
                let (found, expected) = (cells.len(), headings.len());
                return Err(Error::Ragged { row: line, found, expected });
            }
            record.restart(line);
            cells.iter().for_each(|cell| record.push(cell));
            grid.push(&record)?;
        }
        let trimmed = headings.iter().map(|heading| heading.as_ref().trim().into()).collect();
        Self::new(grid, (0..headings.len()).collect(), Some(trimmed))
    }

    /// Takes titles and the header off a grid, and leaves out its blank columns.
    fn from_grid(mut grid: Grid, origin: Origin) -> Result<Self, Error> {
        let top = Top::detect(&grid, origin).ok_or(Error::Empty)?;
        let first = grid.rows[top.titles];
        let has_header = top.first_row != FirstRow::Data;
        grid.rows.drain(..top.titles + usize::from(has_header));

        let unheaded = usize::from(top.first_row == FirstRow::ShortHeader);
        let heading =
            |place: usize| place.checked_sub(unheaded).map_or("", |at| grid.cell(first, at));
        check_lengths(&grid.rows, first.filled() + unheaded, first.written() + unheaded)?;

        let mut is_used: Vec<bool> =
            (0..first.written() + unheaded).map(|place| !heading(place).is_empty()).collect();
        for &row in &grid.rows {
            for (place, is_used) in is_used[..row.filled()].iter_mut().enumerate() {
                *is_used = *is_used || !grid.cell(row, place).is_empty();
            }
        }
        let places: Vec<usize> = (0..is_used.len()).filter(|&place| is_used[place]).collect();
        let headings = has_header.then(|| places.iter().map(|&at| heading(at).into()).collect());
        Ok(Self { doubt: top.doubt, ..Self::new(grid, places, headings)? })
    }

    fn new(grid: Grid, places: Vec<usize>, headings: Option<Vec<String>>) -> Result<Self, Error> {
        if grid.rows.is_empty() || places.is_empty() {
            return Err(Error::Empty);
        }
        let column = |place| Column { place, marks: DecimalMarks::default() };
        let columns = places.into_iter().map(column).collect();
        let mut frame = Self { grid, columns, headings, labels: Labels::NONE, doubt: None };
        frame.labels = Labels::detect(frame.width(), frame.headings(), |at| frame.cells(at));
        Ok(frame)
    }

    /// A column goes by the decimal mark that it shows itself, or else by the whole table's.
    fn detect_decimal_marks(&mut self) {
        if !self.grid.contains(',') {
            return;
        }
        let mut in_table = DecimalMarks::default();
        for &row in &self.grid.rows {
            for column in self.columns.iter_mut().take_while(|column| column.place < row.filled()) {
                column.marks.observe(self.grid.cell(row, column.place));
                in_table = in_table.union(column.marks);
            }
        }
        for column in &mut self.columns {
            if column.marks == DecimalMarks::default() {
                column.marks = in_table;
            }
        }
    }

    /// The number of rows of data: at least one, until [`retain_rows`](Self::retain_rows).
    pub fn height(&self) -> usize {
        self.grid.rows.len()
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
        let headings = self.headings()?;
        let exact = headings.iter().position(|other| other == heading);
        let lowercase = heading.to_lowercase();
        exact.or_else(|| headings.iter().position(|other| other.to_lowercase() == lowercase))
    }

    /// The line of a row, from 1, as an editor or a spreadsheet counts.
    pub fn line(&self, row: usize) -> usize {
        self.grid.rows[row].line()
    }

    /// The place of a column in the file, from 1, as errors give it. Blank columns count.
    pub fn place(&self, column: usize) -> usize {
        self.columns[column].place + 1
    }

    /// A cell, trimmed and unquoted.
    #[inline]
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.grid.cell(self.grid.rows[row], self.columns[column].place)
    }

    /// The number in a cell.
    ///
    /// `1,234` is a decimal only where another cell, such as `0,5`, shows decimal commas. `1.234`
    /// is a decimal unless one does. The cell's own column is asked first.
    ///
    /// # Errors
    /// The cell is empty, is not a finite number, or is ambiguous.
    #[inline]
    pub fn number(&self, row: usize, column: usize) -> Result<f64, Error> {
        let marks = self.columns[column].marks;
        marks.number(self.text(row, column), self.line(row), self.place(column))
    }

    /// Whether every cell of a column is empty, as a response is before the experiment.
    pub fn is_blank(&self, column: usize) -> bool {
        self.cells(column).all(str::is_empty)
    }

    /// Keeps the rows for which `keep` is true. Their lines, and the label column, stay the same.
    pub fn retain_rows(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut rows = 0..;
        self.grid.rows.retain(|_| rows.next().is_some_and(&mut keep));
    }

    /// The column that seems to name the rows. It is also an ordinary column.
    pub fn label_column(&self) -> Option<usize> {
        self.labels.column.map(|(column, _)| column)
    }

    /// Why [`label_column`](Self::label_column) seems to name the rows.
    pub fn label_kind(&self) -> Option<LabelKind> {
        self.labels.column.map(|(_, kind)| kind)
    }

    /// Whether a column is an index of whole numbers from pandas or R, and so holds no data. A
    /// table may have one beside its label column.
    pub fn is_index(&self, column: usize) -> bool {
        column < self.labels.index_columns
    }

    /// What the table's author should be warned of.
    ///
    /// A first row of `0, 1, …` could be data, or the header of a pandas frame without names. It
    /// is a header if it has two cells or more, and none of at least six cells below is a bare
    /// integer. In a workbook, three cells are enough.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.height()).map(move |row| self.text(row, column))
    }
}

/// Every row must reach the first row's last filled cell, and hold nothing past its last written
/// one. Otherwise a cell may have been lost or split, and its neighbours shifted.
fn check_lengths(rows: &[GridRow], filled: usize, written: usize) -> Result<(), Error> {
    match rows.iter().find(|row| row.written() < filled || row.filled() > written) {
        Some(row) => Err(Error::Ragged { row: row.line(), found: row.filled(), expected: filled }),
        None => Ok(()),
    }
}
