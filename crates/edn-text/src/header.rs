//! Telling titles and a header from data, by the first rows of a table.

use crate::cells::Cells;
use crate::doubt::Doubt;
use crate::labels::{is_index_heading, is_name_heading};
use crate::number::is_number;
use crate::options::ReadOptions;
use crate::units::{count_units, has_digits_of_a_date, is_not_finite};

/// The rows that are looked at. A reader of a stream need hold no more before it knows the header.
pub(crate) const SAMPLE_ROWS: usize = 1000;

/// Fewer cells than this, typed by hand, may well all have decimals by chance.
const MIN_CELLS_TO_SHOW_A_STYLE: usize = 6;

/// `0, 1` is a common row of data, and `0, 1, 2` is a rare one.
const MIN_TELLING_COUNT: usize = 3;

/// A header is known to lack a cell over the row names once so many rows are longer than it.
const ROWS_TO_SHOW_NAMES: usize = 3;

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
    pub(crate) fn detect(rows: &[Cells], origin: Origin, options: &ReadOptions) -> Option<Self> {
        let titles = count_titles(rows, origin);
        let sample = Sample::of(&rows[titles..], origin, options)?;
        let (first_row, doubt) = sample.judge_first_row();
        let awaits_rows = sample.awaits_names(first_row);
        Some(Self { titles, first_row, units: 0, awaits_rows, doubt })
    }

    /// For a table whose header is known to be the first of these rows.
    pub(crate) fn under(rows: &[Cells], origin: Origin, options: &ReadOptions) -> Option<Self> {
        let sample = Sample::of(rows, origin, options)?;
        let (first_row, of_names) = sample.judge_header();
        let units = count_units(sample.first, sample.below, options);
        let of_units =
            units.filter(|&units| units > 0).map(|_| Doubt::Units { row: sample.below[0].line });
        Some(Self {
            titles: 0,
            first_row,
            units: units.unwrap_or(0),
            awaits_rows: units.is_none() || sample.awaits_names(first_row),
            doubt: of_names.or(of_units),
        })
    }

    /// The rows from the first below the titles that are no data.
    pub(crate) fn rows_of_headings(&self) -> usize {
        usize::from(self.first_row != FirstRow::Data) + self.units
    }

    /// The heading of each column, all blank if there is no header.
    pub(crate) fn headings(&self, rows: &[Cells]) -> Vec<String> {
        let first = &rows[self.titles];
        let unheaded = usize::from(self.first_row == FirstRow::ShortHeader);
        let heading = |column: usize| match column.checked_sub(unheaded) {
            Some(at) if self.first_row != FirstRow::Data => first.cell(at).into(),
            _ => String::new(),
        };
        (0..first.written() + unheaded).map(heading).collect()
    }
}

fn count_titles(rows: &[Cells], origin: Origin) -> usize {
    let lone_words = rows.iter().take_while(|row| row.is_title()).count();
    let below = &rows[lone_words..rows.len().min(lone_words + SAMPLE_ROWS)];
    if lone_words == 0 || below.is_empty() {
        // A single column of words has no titles that could be told from it.
        return 0;
    }
    let is_single_column = below.iter().all(|row| row.filled() == 1);
    let is_single_column_from_r = origin == Origin::Text(None)
        && rows[lone_words - 1].starts_quoted
        && below.iter().all(|row| row.starts_quoted && row.written() == 2)
        && below[0].has_a_number();
    let last_is_header = is_single_column || is_single_column_from_r;
    lone_words - usize::from(last_is_header)
}

/// The first row of a table, and some below it.
struct Sample<'a> {
    first: &'a Cells,
    below: &'a [Cells],
    origin: Origin,
    options: &'a ReadOptions,
}

impl<'a> Sample<'a> {
    fn of(rows: &'a [Cells], origin: Origin, options: &'a ReadOptions) -> Option<Self> {
        let (first, below) = rows.split_first()?;
        Some(Self { first, below: &below[..below.len().min(SAMPLE_ROWS)], origin, options })
    }

    fn judge_first_row(&self) -> (FirstRow, Option<Doubt>) {
        let cells: Vec<&str> = self.first.iter().skip(self.margin()).collect();
        if reads_as_headings(&cells) {
            self.judge_header()
        } else if self.mixes_count_and_headings() {
            (FirstRow::Header, Some(Doubt::CountAsHeader { row: self.first.line }))
        } else if counts_from(0, cells.iter().copied()) {
            self.judge_count(cells.len())
        } else {
            (FirstRow::Data, None)
        }
    }

    /// Judges whether a header lacks a cell over row names, as R writes it. A header may as well lack its
    /// *last* cell, and to mistake that would shift every column. Only numbers in quotes are surely names.
    fn judge_header(&self) -> (FirstRow, Option<Doubt>) {
        let width = self.first.written() + 1;
        let are_longer = self.origin != Origin::Workbook
            && self.below.iter().all(|row| row.written() == width)
            && self.below.iter().any(|row| row.filled() == width);
        let are_quoted = self.below.iter().all(|row| row.starts_quoted);
        let are_words = self.column(0).all(|cell| !cell.is_empty() && !is_number(cell));
        let could_be_names = if self.options.is_log() {
            // A log's rows often start with a word: their time, or their station.
            let are_keys =
                self.options.is_key(self.first.cell(0)) || self.column(0).any(has_digits_of_a_date);
            are_quoted && !are_keys
        } else {
            are_quoted || are_words
        };
        if !are_longer {
            (FirstRow::Header, None)
        } else if are_quoted && self.column(0).all(|cell| cell.parse::<u64>().is_ok()) {
            (FirstRow::ShortHeader, None)
        } else if could_be_names || counts_from(1, self.column(0)) {
            let is_like_r = are_quoted && !self.options.is_log();
            (
                FirstRow::ShortHeader,
                (!is_like_r).then_some(Doubt::RowNames { row: self.first.line }),
            )
        } else {
            (FirstRow::Header, None)
        }
    }

    fn awaits_names(&self, first_row: FirstRow) -> bool {
        first_row == FirstRow::ShortHeader && self.below.len() < ROWS_TO_SHOW_NAMES
    }

    /// Judges a first row of `0, 1, …`. pandas writes every float with a decimal mark, so a row of
    /// bare integers above floats is no part of them.
    fn judge_count(&self, width: usize) -> (FirstRow, Option<Doubt>) {
        let row = self.first.line;
        let mut cells_below = self.below.iter().flat_map(Cells::iter);
        let stands_out = !cells_below.any(|cell| cell.parse::<i64>().is_ok());
        let is_telling = width > 1 && width * self.below.len() >= MIN_CELLS_TO_SHOW_A_STYLE;
        let is_long_in_workbook = self.origin == Origin::Workbook && width >= MIN_TELLING_COUNT;
        if self.below.is_empty() || (width == 1 && !stands_out) {
            (FirstRow::Data, None)
        } else if (stands_out && is_telling) || is_long_in_workbook {
            (FirstRow::Header, Some(Doubt::CountAsHeader { row }))
        } else {
            (FirstRow::Data, Some(Doubt::CountAsData { row }))
        }
    }

    /// How many columns on the left are blank.
    fn margin(&self) -> usize {
        let blanks = |row: &Cells| row.iter().take_while(|cell| cell.is_empty()).count();
        self.below.iter().map(blanks).fold(blanks(self.first), usize::min)
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.below.iter().map(move |row| row.cell(column))
    }

    /// Whether the first row is like `0, 1, y`: pandas' numbers, and a word above numbers.
    fn mixes_count_and_headings(&self) -> bool {
        let numbers = self.first.iter().filter(|cell| is_number(cell));
        let heads_numbers = |(column, cell): (usize, &str)| {
            cell.starts_with(char::is_alphabetic)
                && !is_not_finite(cell)
                && cell != "NA"
                && self.column(column).all(is_number)
        };
        !self.below.is_empty()
            && numbers.clone().count() > 1
            && counts_from(0, numbers)
            && self.first.iter().enumerate().any(heads_numbers)
    }
}

fn reads_as_headings(cells: &[&str]) -> bool {
    let Some((corner, rest)) = cells.split_first() else { return false };
    let has_data =
        cells.iter().any(|cell| is_number(cell)) || cells.iter().all(|cell| is_not_finite(cell));
    let is_indexed_count = is_index_heading(corner) && counts_from(0, rest.iter().copied());
    is_name_heading(corner) || is_indexed_count || !has_data
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    cells.zip(start..).all(|(cell, count)| cell == count.to_string())
}
