//! Telling titles and a header from data, by the first rows of a table.

use std::fmt;

use crate::grid::{Grid, GridRow};
use crate::labels::{is_index_heading, is_name_heading};
use crate::number::is_number;
use crate::record::is_title;

/// The rows that are looked at. A reader of a stream need hold no more before it knows the header.
pub(crate) const SAMPLE_ROWS: usize = 1000;

/// Fewer cells than this, typed by hand, may well all have decimals by chance.
const MIN_CELLS_TO_SHOW_A_STYLE: usize = 6;

/// `0, 1` is a common row of data, and `0, 1, 2` is a rare one.
const MIN_TELLING_COUNT: usize = 3;

/// A header is known to lack a cell over the row names once so many rows are longer than it.
const ROWS_TO_SHOW_NAMES: usize = 3;

/// A logger writes at most so many rows under its header, of units and the like.
const MAX_UNIT_ROWS: usize = 3;

/// No unit has as many digits as the shortest date.
const DIGITS_OF_A_DATE: usize = 4;

/// What programs write in any cell that has no value.
const NO_VALUE: [&str; 6] = ["NA", "N/A", "n/a", "null", "NULL", "None"];

/// What programs write where a number is missing.
const MISSING: [&str; 4] = ["nan", "inf", "-inf", "#n/a"];

/// A reading of a table that its author should be told of, since another is possible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The first row counts from 0, and was taken for the header that pandas writes.
    CountAsHeader {
        /// Its line, from 1.
        row: usize,
    },
    /// The first row counts from 0, as pandas' header does, and was taken for data.
    CountAsData {
        /// Its line, from 1.
        row: usize,
    },
    /// Rows of words stand between the header and the numbers, and were taken for units.
    Units {
        /// The line of the first, from 1.
        row: usize,
    },
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Units { row } => write!(
                f,
                "row {row} has words where the rows below have numbers, and is passed over as units"
            ),
            Self::CountAsHeader { row } => write!(
                f,
                "row {row} counts from 0, and is read as the header that pandas writes; \
                 if it is data, put a row of headings above it"
            ),
            Self::CountAsData { row } => write!(
                f,
                "row {row} counts from 0 like the header that pandas writes, but is read as data; \
                 remove it if it is a header, or else put a row of headings above it"
            ),
        }
    }
}

/// Where cells came from, which decides what their spelling can show.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// Text with this delimiter, or with white space.
    Text(Option<char>),
    /// A workbook, which does not tell `1` from `1.0`.
    Workbook,
}

/// What the first row below the titles is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum FirstRow {
    Data,
    Header,
    /// A header with no cell over the row names, as R writes it.
    ShortHeader,
}

/// What stands above the data.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Top {
    pub(crate) titles: usize,
    pub(crate) first_row: FirstRow,
    /// The rows of units under the header.
    pub(crate) units: usize,
    /// Whether more rows could change this.
    pub(crate) awaits_rows: bool,
    pub(crate) doubt: Option<Doubt>,
}

impl Top {
    /// `None` if there are no rows.
    pub(crate) fn detect(grid: &Grid, origin: Origin) -> Option<Self> {
        let titles = count_titles(grid, origin);
        let (&first, below) = grid.rows[titles..].split_first()?;
        let sample = Sample { grid, first, below: &below[..below.len().min(SAMPLE_ROWS)] };
        let (first_row, doubt) = sample.judge_first_row(origin);
        let awaits_rows = first_row == FirstRow::ShortHeader && below.len() < ROWS_TO_SHOW_NAMES;
        Some(Self { titles, first_row, units: 0, awaits_rows, doubt })
    }

    /// For a table whose header is known to follow so many `titles`.
    pub(crate) fn under(grid: &Grid, titles: usize, origin: Origin) -> Option<Self> {
        let (&first, below) = grid.rows.get(titles..)?.split_first()?;
        let sample = Sample { grid, first, below: &below[..below.len().min(SAMPLE_ROWS)] };
        let is_short = origin != Origin::Workbook && sample.has_unheaded_row_names();
        let units = sample.count_units();
        Some(Self {
            titles,
            first_row: if is_short { FirstRow::ShortHeader } else { FirstRow::Header },
            units: units.unwrap_or(0),
            awaits_rows: units.is_none() || (is_short && below.len() < ROWS_TO_SHOW_NAMES),
            doubt: units.filter(|&units| units > 0).map(|_| Doubt::Units { row: below[0].line() }),
        })
    }

    /// The heading of each column, all blank if there is no header.
    pub(crate) fn headings(&self, grid: &Grid) -> Vec<String> {
        let first = grid.rows[self.titles];
        let unheaded = usize::from(self.first_row == FirstRow::ShortHeader);
        let heading = |column: usize| match column.checked_sub(unheaded) {
            Some(at) if self.first_row != FirstRow::Data => grid.cell(first, at).into(),
            _ => String::new(),
        };
        (0..first.written() + unheaded).map(heading).collect()
    }
}

fn count_titles(grid: &Grid, origin: Origin) -> usize {
    let is_title = |row: &&GridRow| is_title(row.filled(), grid.cell(**row, 0));
    let lone_words = grid.rows.iter().take_while(is_title).count();
    let below = &grid.rows[lone_words..grid.rows.len().min(lone_words + SAMPLE_ROWS)];
    if lone_words == 0 || below.is_empty() {
        // A single column of words has no titles that could be told from it.
        return 0;
    }
    let is_single_column = below.iter().all(|row| row.filled() == 1);
    let is_single_column_from_r = origin == Origin::Text(None)
        && grid.rows[lone_words - 1].starts_quoted
        && below.iter().all(|row| row.starts_quoted && row.written() == 2)
        && grid.cells(below[0]).any(is_number);
    let last_is_header = is_single_column || is_single_column_from_r;
    lone_words - usize::from(last_is_header)
}

/// The first row of a table, and some below it.
struct Sample<'a> {
    grid: &'a Grid,
    first: GridRow,
    below: &'a [GridRow],
}

impl Sample<'_> {
    fn judge_first_row(&self, origin: Origin) -> (FirstRow, Option<Doubt>) {
        let row = self.first.line();
        let cells: Vec<&str> = self.grid.cells(self.first).skip(self.margin()).collect();
        if reads_as_headings(&cells) {
            let is_short = origin != Origin::Workbook && self.has_unheaded_row_names();
            (if is_short { FirstRow::ShortHeader } else { FirstRow::Header }, None)
        } else if self.mixes_count_and_headings() {
            (FirstRow::Header, Some(Doubt::CountAsHeader { row }))
        } else if counts_from(0, cells.iter().copied()) {
            self.judge_count(cells.len(), origin)
        } else {
            (FirstRow::Data, None)
        }
    }

    /// Judges a first row of `0, 1, …`. pandas writes every float with a decimal mark, so a row of
    /// bare integers above floats is no part of them.
    fn judge_count(&self, width: usize, origin: Origin) -> (FirstRow, Option<Doubt>) {
        let row = self.first.line();
        let mut cells_below = self.below.iter().flat_map(|&row| self.grid.cells(row));
        let stands_out = !cells_below.any(|cell| cell.parse::<i64>().is_ok());
        let is_telling = width > 1 && width * self.below.len() >= MIN_CELLS_TO_SHOW_A_STYLE;
        let is_long_in_workbook = origin == Origin::Workbook && width >= MIN_TELLING_COUNT;
        if self.below.is_empty() || (width == 1 && !stands_out) {
            (FirstRow::Data, None)
        } else if (stands_out && is_telling) || is_long_in_workbook {
            (FirstRow::Header, Some(Doubt::CountAsHeader { row }))
        } else {
            (FirstRow::Data, Some(Doubt::CountAsData { row }))
        }
    }

    /// How many rows of units stand under the header, unless only more rows can tell.
    ///
    /// Such rows have no number or timestamp, and share no cell with the first row that has. One of them
    /// has a word over a number of that row.
    fn count_units(&self) -> Option<usize> {
        let is_reading = |cell: &str| {
            is_number(cell) || cell.bytes().filter(u8::is_ascii_digit).count() >= DIGITS_OF_A_DATE
        };
        let is_words = |row: &&GridRow| !self.grid.cells(**row).any(is_reading);
        let count = self.below.iter().take_while(is_words).count();
        if count > MAX_UNIT_ROWS {
            return Some(0);
        }
        let data = *self.below.get(count)?;
        let pairs = self.below[..count]
            .iter()
            .flat_map(|&row| self.grid.cells(row).zip(self.grid.cells(data)));
        let mut words = pairs
            .filter(|(word, _)| !word.is_empty() && !is_missing(word) && !NO_VALUE.contains(word));
        let are_units = words.clone().all(|(word, cell)| word != cell)
            && words.any(|(_, cell)| is_number(cell));
        Some(if are_units { count } else { 0 })
    }

    /// How many columns on the left are blank.
    fn margin(&self) -> usize {
        let blanks = |&row| self.grid.cells(row).take_while(|cell| cell.is_empty()).count();
        self.below.iter().map(blanks).fold(blanks(&self.first), usize::min)
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.below.iter().map(move |&row| self.grid.cell(row, column))
    }

    /// Whether the first row is like `0, 1, y`: pandas' numbers, and a word above numbers.
    fn mixes_count_and_headings(&self) -> bool {
        let cells = self.grid.cells(self.first);
        let numbers = cells.clone().filter(|cell| is_number(cell));
        let heads_numbers = |(column, cell): (usize, &str)| {
            cell.starts_with(char::is_alphabetic)
                && !is_missing(cell)
                && cell != "NA"
                && self.column(column).all(is_number)
        };
        !self.below.is_empty()
            && numbers.clone().count() > 1
            && counts_from(0, numbers)
            && cells.enumerate().any(heads_numbers)
    }

    /// Whether every row has one cell more than the header, and starts as R's row names do: in
    /// quotes, with a word, or with its own number.
    fn has_unheaded_row_names(&self) -> bool {
        let width = self.first.written() + 1;
        self.below.iter().all(|row| row.written() == width)
            && self.below.iter().any(|row| row.filled() == width)
            && (self.below.iter().all(|row| row.starts_quoted)
                || self.column(0).all(|cell| !cell.is_empty() && !is_number(cell))
                || counts_from(1, self.column(0)))
    }
}

fn reads_as_headings(cells: &[&str]) -> bool {
    let Some((corner, rest)) = cells.split_first() else { return false };
    let has_data =
        cells.iter().any(|cell| is_number(cell)) || cells.iter().all(|cell| is_missing(cell));
    let is_indexed_count = is_index_heading(corner) && counts_from(0, rest.iter().copied());
    is_name_heading(corner) || is_indexed_count || !has_data
}

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    cells.zip(start..).all(|(cell, count)| cell == count.to_string())
}
