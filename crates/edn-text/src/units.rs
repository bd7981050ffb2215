//! The rows of units that a logger writes between its header and its readings.

use crate::cells::Cells;
use crate::headings::is_same_heading;
use crate::number::is_number;
use crate::options::ReadOptions;

/// A logger writes at most so many rows under its header, of units and the like.
const MAX_UNIT_ROWS: usize = 3;

/// No unit has as many digits as the shortest date, beside its power of ten.
const DIGITS_OF_A_DATE: usize = 4;

/// What programs write in any cell that has no value.
const NO_VALUE: [&str; 6] = ["NA", "N/A", "n/a", "null", "NULL", "None"];

/// What programs write where a number is missing.
const NOT_FINITE: [&str; 4] = ["nan", "inf", "-inf", "#n/a"];

/// How many rows of units stand `below` a header, unless only more rows can tell.
///
/// Such rows have no reading, and share no word with the first row that has. One of them has a word over a
/// number of that row. A power of ten, such as `1e-3`, counts as a unit in a row that has such a word itself.
pub(crate) fn count_units(header: &Cells, below: &[Cells], options: &ReadOptions) -> Option<usize> {
    let is_measured = |column: usize| {
        let mut measured = options.columns.iter().chain(&options.time_columns);
        measured.any(|name| is_same_heading(name, header.cell(column)))
    };
    let has_no_reading = |row: &Cells| !row.iter().any(is_reading);
    let may_be_units = |row: &&Cells| {
        has_no_reading(row)
            || (row.iter().all(|cell| !is_reading(without_power_of_ten(cell)))
                && words(row).any(|(column, _)| is_measured(column)))
    };
    let candidates = below.iter().take_while(may_be_units).count();
    let rows = &below[..candidates.min(MAX_UNIT_ROWS + 1)];
    let data = match below.get(candidates) {
        Some(data) => data,
        None if candidates <= MAX_UNIT_ROWS => return None,
        None => return Some(0),
    };
    // A word over a time shows units only where the other cells are powers of ten, as in `UTC,1,1e-3`.
    let shows_units = |row: &Cells| {
        let is_a_value = if has_no_reading(row) { is_number } else { is_reading };
        words(row).any(|(column, _)| is_a_value(data.cell(column)))
    };
    let count = rows.iter().take_while(|row| has_no_reading(row) || shows_units(row)).count();
    let are_units = count <= MAX_UNIT_ROWS
        && rows[..count].iter().flat_map(words).all(|(column, word)| word != data.cell(column))
        && rows[..count].iter().any(shows_units);
    Some(if are_units { count } else { 0 })
}

/// The cells of a row that are neither readings nor marks of a missing one, with their columns.
fn words(row: &Cells) -> impl Iterator<Item = (usize, &str)> {
    row.iter().enumerate().filter(|(_, cell)| {
        let word = without_power_of_ten(cell);
        !(word.is_empty() || is_reading(word) || is_not_finite(word) || NO_VALUE.contains(&word))
    })
}

fn is_reading(cell: &str) -> bool {
    has_digits_of_a_date(cell) || is_number(cell)
}

/// What is left of a unit such as `1`, `1e-3` or `1000/s` without its factor.
fn without_power_of_ten(cell: &str) -> &str {
    let length = cell.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
    let (factor, rest) = cell.split_at(length.unwrap_or(cell.len()));
    let is_power = factor
        .parse::<f64>()
        .is_ok_and(|factor| format!("1e{}", factor.log10().round()).parse() == Ok(factor));
    // `10:30` and `10/03/25` are times.
    let goes_on_with_digits = rest.chars().nth(1).is_some_and(|c| c.is_ascii_digit());
    if is_power && !goes_on_with_digits { rest } else { cell }
}

pub(crate) fn has_digits_of_a_date(cell: &str) -> bool {
    cell.bytes().filter(u8::is_ascii_digit).count() >= DIGITS_OF_A_DATE
}

pub(crate) fn is_not_finite(cell: &str) -> bool {
    NOT_FINITE.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
