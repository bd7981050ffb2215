//! A table whose cells may hold anything.

use std::sync::Arc;

use crate::error::Error;
use crate::grid::{Grid, GridRow};
use crate::header::{Doubt, FirstRow, Origin, SAMPLE_ROWS, Top};
use crate::headings::{find_heading, is_same_heading};
use crate::labels::{LabelKind, Labels};
use crate::limits::MAX_TABLE_BYTES;
use crate::number::{DecimalMarks, with_decimal_point};
use crate::options::ReadOptions;
use crate::record::Record;
use crate::stream::RowStream;
use crate::typed::TypedColumn;
use crate::{encoding, packing, workbook};

/// The line of the first row, in a table that is no text and whose headings count as line 1.
const FIRST_LINE: usize = 2;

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
    rows: Vec<GridRow>,
    /// Their cells, which copies of the frame share.
    grid: Arc<Grid>,
    /// These stand in for the grid, in a frame of typed columns.
    typed: Arc<[TypedColumn]>,
    columns: Vec<Column>,
    headings: Option<Vec<String>>,
    labels: Labels,
    doubt: Option<Doubt>,
    has_decimal_commas: bool,
    struck_out_rows: usize,
    other_sheets: Vec<String>,
}

#[derive(Debug, Clone)]
struct Column {
    /// Its place in the grid, where blank columns count.
    place: usize,
    marks: DecimalMarks,
    /// The text of all its cells, if it was added to the table.
    constant: Option<String>,
    /// Its categories in their order, if they were stated.
    levels: Option<Vec<String>>,
}

impl Column {
    fn at(place: usize) -> Self {
        Self { place, marks: DecimalMarks::default(), constant: None, levels: None }
    }
}

impl Frame {
    /// Reads delimited text, JSON Lines or line protocol.
    ///
    /// # Errors
    /// There are no rows of data, a row is ragged, a quote is not closed, or the table is too large.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_text(text, &ReadOptions::default())
    }

    /// As [`parse`](Self::parse), for a text that is not needed afterwards.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse).
    pub fn from_string(text: String) -> Result<Self, Error> {
        Self::parse(&text)
    }

    /// Reads a file of up to [`MAX_TABLE_BYTES`]: a workbook, or text in any encoding that
    /// [`decode`](crate::decode) knows. Either may be packed by gzip.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse), [`from_workbook`](Self::from_workbook) and
    /// [`decode`](crate::decode), or a `sheet` is asked of text.
    pub fn from_bytes(bytes: Vec<u8>, sheet: Option<&str>) -> Result<Self, Error> {
        Self::read(bytes, &ReadOptions { sheet: sheet.map(String::from), ..ReadOptions::default() })
    }

    /// As [`from_bytes`](Self::from_bytes), for a table of which something is known.
    ///
    /// # Errors
    /// Those of [`from_bytes`](Self::from_bytes).
    pub fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Self, Error> {
        let bytes = packing::unpack(bytes)?;
        packing::refuse_parquet(&bytes)?;
        if bytes.len() > MAX_TABLE_BYTES {
            Err(Error::TableTooLarge)
        } else if Self::is_workbook(&bytes) {
            Self::from_sheet(&bytes, options)
        } else if options.sheet.is_some() {
            Err(Error::SheetOfText)
        } else {
            Self::from_text(&encoding::decode_owned(bytes)?, options)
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
        Self::from_sheet(
            bytes,
            &ReadOptions { sheet: sheet.map(String::from), ..ReadOptions::default() },
        )
    }

    /// A frame of these cells, with decimal points. The headings count as line 1.
    ///
    /// # Errors
    /// There are no rows, a row is not as long as the headings, or the table is too large.
    pub fn from_rows(
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Result<Self, Error> {
        Self::from_numbered_rows(headings, (FIRST_LINE..).zip(rows).map(Ok))
    }

    /// As [`from_rows`](Self::from_rows), for rows that come with their lines, and may be faults.
    ///
    /// # Errors
    /// The first such fault, or those of [`from_rows`](Self::from_rows).
    pub fn from_numbered_rows(
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Result<(usize, Vec<String>), Error>>,
    ) -> Result<Self, Error> {
        let mut grid = Grid::new();
        let mut record = Record::default();
        for row in rows {
            let (line, cells) = row?;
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
        let mut grid = Grid::new();
        grid.rows = (FIRST_LINE..FIRST_LINE + height).map(GridRow::empty).collect();
        let headings = Some(headings).filter(|all| all.iter().any(|heading| !heading.is_empty()));
        let frame = Self::new(grid, (0..typed.len()).collect(), headings)?;
        Ok(Self { typed: typed.into(), labels: Labels::NONE, ..frame })
    }

    /// The same table, with the column that names its rows found as it would be in a file.
    #[must_use]
    pub fn with_row_names(mut self) -> Self {
        self.labels = Labels::detect(self.width(), self.headings(), |at| self.cells(at));
        self
    }

    fn from_text(text: &str, options: &ReadOptions) -> Result<Self, Error> {
        if text.len() > MAX_TABLE_BYTES {
            return Err(Error::TableTooLarge);
        }
        let mut grid = Grid::new();
        let stream = RowStream::read_whole(text, options, |row| grid.push(row.record))?;
        let header = stream.header().ok_or(Error::Empty)?;
        let mut frame =
            Self::without_blank_columns(grid, header.headings(), header.has_headings())?;
        frame.columns.iter_mut().for_each(|column| column.marks = header.marks.of(column.place));
        Ok(Self {
            doubt: header.doubt,
            has_decimal_commas: header.has_decimal_commas(),
            struck_out_rows: stream.struck_out_rows(),
            ..frame
        })
    }

    /// Takes titles, the header and any repeats of it off a workbook's sheet.
    fn from_sheet(bytes: &[u8], options: &ReadOptions) -> Result<Self, Error> {
        let (mut grid, other_sheets) = workbook::read(bytes, options.sheet.as_deref())?;
        let is_header = |&row: &GridRow| match options.header {
            Some(line) => row.line() == line,
            None => {
                let has = |name: &String| grid.cells(row).any(|cell| is_same_heading(cell, name));
                options.headers().iter().any(|wanted| wanted.iter().all(has))
            }
        };
        let top = match (grid.rows.iter().take(SAMPLE_ROWS).position(is_header), options.header) {
            (Some(titles), _) => Top::under(&grid, titles, Origin::Workbook),
            (None, Some(row)) => return Err(Error::HeaderLine { row }),
            (None, None) => Top::detect(&grid, Origin::Workbook),
        };
        let top = top.ok_or(Error::Empty)?;
        let (first, headings) = (grid.rows[top.titles], top.headings(&grid));
        let has_header = top.first_row != FirstRow::Data;
        let mut rows = grid.rows.split_off(top.titles + usize::from(has_header) + top.units);
        rows.retain(|&row| !(has_header && grid.cells(row).eq(grid.cells(first))));
        grid.rows = rows;
        let frame = Self::without_blank_columns(grid, &headings, has_header)?;
        Ok(Self { doubt: top.doubt, other_sheets, ..frame })
    }

    fn without_blank_columns(
        grid: Grid,
        headings: &[String],
        has_header: bool,
    ) -> Result<Self, Error> {
        let is_used = |&place: &usize| {
            !headings[place].is_empty()
                || grid.rows.iter().any(|&row| !grid.cell(row, place).is_empty())
        };
        let widest = grid.rows.iter().map(|row| row.filled()).max().unwrap_or(0);
        let last_heading = headings.iter().rposition(|heading| !heading.is_empty());
        let width = widest.max(last_heading.map_or(0, |place| place + 1));
        let places: Vec<usize> = (0..width).filter(is_used).collect();
        let headings = has_header.then(|| places.iter().map(|&at| headings[at].clone()).collect());
        Self::new(grid, places, headings)
    }

    fn new(
        mut grid: Grid,
        places: Vec<usize>,
        headings: Option<Vec<String>>,
    ) -> Result<Self, Error> {
        if grid.rows.is_empty() || places.is_empty() {
            return Err(Error::Empty);
        }
        let frame = Self {
            rows: std::mem::take(&mut grid.rows),
            grid: Arc::new(grid),
            typed: Arc::default(),
            columns: places.into_iter().map(Column::at).collect(),
            headings,
            labels: Labels::NONE,
            doubt: None,
            has_decimal_commas: false,
            struck_out_rows: 0,
            other_sheets: Vec::new(),
        };
        Ok(frame.with_row_names())
    }

    /// The same table with a last column that holds one `text` throughout.
    #[must_use]
    pub fn with_constant_column(mut self, heading: &str, text: &str) -> Self {
        let place = self.columns.last().map_or(0, |last| last.place + 1);
        self.columns.push(Column { constant: Some(text.into()), ..Column::at(place) });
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
    pub fn height(&self) -> usize {
        self.rows.len()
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
        self.rows[row].line()
    }

    /// The place of a column in the file, from 1, as errors give it. Blank columns count.
    #[inline]
    pub fn place(&self, column: usize) -> usize {
        self.columns[column].place + 1
    }

    /// A cell, trimmed and unquoted.
    #[inline]
    pub fn text(&self, row: usize, column: usize) -> &str {
        match (self.typed.get(column), &self.columns[column].constant) {
            (Some(typed), _) => typed.text(self.line(row) - FIRST_LINE),
            (_, Some(text)) => text,
            _ => self.grid.cell(self.rows[row], self.columns[column].place),
        }
    }

    /// A cell, with a decimal point if it is a number.
    ///
    /// # Errors
    /// It is an ambiguous number.
    pub fn plain_text(&self, row: usize, column: usize) -> Result<String, Error> {
        with_decimal_point(self.text(row, column), || self.number(row, column))
    }

    /// Whether a cell is missing, if its type or a stated level says. Otherwise only codes can.
    #[inline]
    pub fn is_missing(&self, row: usize, column: usize) -> Option<bool> {
        let typed = self.typed.get(column);
        if let Some(is_missing) = typed.and_then(|it| it.is_missing(self.line(row) - FIRST_LINE)) {
            return Some(is_missing);
        }
        let levels = self.columns[column].levels.as_ref()?;
        levels.iter().any(|level| level == self.text(row, column)).then_some(false)
    }

    /// The levels of a column that is known to hold categories, in their order.
    pub fn levels(&self, column: usize) -> Option<&[String]> {
        self.columns[column].levels.as_deref().or_else(|| self.typed.get(column)?.words())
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
        let (line, place) = (self.line(row), self.place(column));
        let Some(typed) = self.typed.get(column) else {
            return self.columns[column].marks.number(self.text(row, column), line, place);
        };
        typed.number(line - FIRST_LINE).ok_or_else(|| match self.text(row, column) {
            "" => Error::EmptyCell { row: line, column: place },
            text => Error::NotANumber { row: line, column: place, text: text.into() },
        })
    }

    /// Whether every cell of a column is empty, as a response is before the experiment.
    pub fn is_blank(&self, column: usize) -> bool {
        self.cells(column).all(str::is_empty)
    }

    /// Keeps the rows for which `keep` is true. Their lines, and the label column, stay the same.
    pub fn retain_rows(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut rows = 0..;
        self.rows.retain(|_| rows.next().is_some_and(&mut keep));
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

    /// Whether the columns in use have shown decimal commas, and no decimal points.
    pub fn has_decimal_commas(&self) -> bool {
        self.has_decimal_commas
    }

    /// The rows that were passed over because a `#` stands before them.
    pub fn struck_out_rows(&self) -> usize {
        self.struck_out_rows
    }

    /// The sheets of its workbook that were not read.
    pub fn other_sheets(&self) -> &[String] {
        &self.other_sheets
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.height()).map(move |row| self.text(row, column))
    }
}
