//! Finding the column that names the rows.

use std::collections::HashSet;

/// What a spreadsheet writes before the sums of its columns.
const TOTALS: [&str; 2] = ["total", "sum"];

/// Headings that mark a first column as names, even where the names are numbers.
const NAME_HEADINGS: [&str; 7] =
    ["name", "names", "experiment", "experiments", "feature", "id", "#"];

/// Those that mark a column as names wherever it stands.
const NAME_HEADINGS_ANYWHERE: [&str; 2] = ["name", "experiment"];

/// Why a column is taken to name the rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LabelKind {
    /// Its heading says so, as `name` does.
    Headed,
    /// It is the index of pandas or R, and holds labels of its own, such as 2, 3, 7.
    Index,
    /// It is such an index, but names nothing: it counts from 0 or 1, or repeats numbers.
    Count,
    /// It comes first and holds distinct words. It could as well be a factor, or dates.
    Guessed,
}

/// The columns that tell rows apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Labels {
    /// How many columns on the left are an index of whole numbers.
    pub(crate) index_columns: usize,
    pub(crate) column: Option<(usize, LabelKind)>,
}

impl Labels {
    pub(crate) const NONE: Self = Self { index_columns: 0, column: None };

    /// Looks at a table of `width` columns, of which `cells` gives any one, and says if it `is_of_words`.
    pub(crate) fn detect<'a, Cells: Iterator<Item = &'a str> + Clone>(
        width: usize,
        headings: Option<&[String]>,
        cells: impl Fn(usize) -> Cells,
        is_of_words: impl Fn(usize) -> bool,
    ) -> Self {
        let is_headed =
            |column: usize, test: fn(&str) -> bool| headings.is_some_and(|all| test(&all[column]));
        let is_index = |&column: &usize| {
            is_headed(column, is_index_heading)
                && cells(column).all(|cell| cell.parse::<u64>().is_ok())
        };
        let index_columns = (0..width.saturating_sub(1)).take_while(is_index).count();

        let first = index_columns;
        let names = if first + 1 >= width {
            // The only column is the data.
            None
        } else if is_headed(first, is_name_heading) {
            Some((first, LabelKind::Headed))
        } else if is_headed(first, is_index_heading) && is_of_words(first) {
            Some((first, LabelKind::Index))
        } else if let Some(named) = (first..width).find(|&at| is_headed(at, is_name_anywhere)) {
            Some((named, LabelKind::Headed))
        } else if is_of_words(first) && are_distinct(cells(first)) {
            Some((first, LabelKind::Guessed))
        } else {
            None
        };
        // A table that is saved again gains an index on the left, so the last is the oldest.
        let index = || index_columns.checked_sub(1).map(|at| (at, kind_of_index(cells(at))));
        Self { index_columns, column: names.or_else(index) }
    }
}

/// Whether a row of this `name` is the sum of the others.
pub fn names_a_total(name: &str) -> bool {
    TOTALS.iter().any(|total| name.eq_ignore_ascii_case(total))
}

pub(crate) fn is_name_heading(heading: &str) -> bool {
    NAME_HEADINGS.iter().any(|name| heading.eq_ignore_ascii_case(name))
}

fn is_name_anywhere(heading: &str) -> bool {
    NAME_HEADINGS_ANYWHERE.iter().any(|name| heading.eq_ignore_ascii_case(name))
}

pub(crate) fn is_index_heading(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    heading.is_empty() || heading == "index" || heading.starts_with("unnamed: ")
}

fn are_distinct<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell))
}

fn kind_of_index<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> LabelKind {
    let counts_from =
        |start: u64| cells.clone().zip(start..).all(|(cell, count)| cell.parse() == Ok(count));
    if counts_from(0) || counts_from(1) || !are_distinct(cells.clone()) {
        LabelKind::Count
    } else {
        LabelKind::Index
    }
}
