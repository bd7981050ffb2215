//! Finding the header by the headings that a reader needs, whatever a logger wrote above it.

use std::collections::HashSet;

use crate::cells::Cells;
use crate::delimiter::is_content;
use crate::headings::{find_heading, is_same_heading};
use crate::number::is_number;
use crate::options::ReadOptions;
use crate::split::cut_line;

/// In order of preference: the later ones are more often part of a cell. `None` is white space.
const DELIMITERS: [Option<char>; 5] = [Some('\t'), Some(';'), Some('|'), Some(','), None];

/// A line that only may be the header is taken for it once so many lines follow with no better one.
const PATIENCE: usize = 3;

/// A heading may be split over so many lines.
const MAX_HEADER_LINES: usize = 3;

/// Fewer known headings than this may be the words of a row.
const LEAST_RESTATED: usize = 2;

/// A header that is glued to a row is looked for at so many places in their line.
const MAX_GLUE_TRIALS: usize = 4;

/// Words that a row may have in place of a number.
const NO_VALUES: [&str; 4] = ["NA", "NaN", "null", "None"];

/// A line that holds headings, or the first row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Found {
    /// Among the lines, from 0.
    pub(super) place: usize,
    /// How many lines the headings take.
    pub(super) lines: usize,
    pub(super) delimiter: Option<char>,
    /// Whether it has several cells, and so shows its delimiter.
    pub(super) is_divided: bool,
    /// Whether it has all the headings that are wanted.
    pub(super) has_all: bool,
}

impl Found {
    pub(super) fn whole(place: usize, lines: usize, delimiter: Option<char>) -> Self {
        Self { place, lines, delimiter, is_divided: true, has_all: true }
    }
}

/// The first line that has all the `wanted` headings, and rows of its width below it. It may stand
/// behind a `#`. Failing that it is the first with most of them, by which an error can name the rest.
pub(super) fn find_header(lines: &[&str], wanted: &[String], is_all: bool) -> Option<Found> {
    let mut likeliest: Option<(usize, Found)> = None;
    for (place, line) in lines.iter().enumerate() {
        let is_comment = line.trim_start().starts_with('#');
        let lowercase = line.to_lowercase();
        if !wanted.iter().any(|name| lowercase.contains(&name.to_lowercase().replace('"', "\"\"")))
        {
            continue;
        }
        let mut below = lines[place + 1..].iter().filter(|line| is_content(line));
        let (next, is_settled) = (below.next(), is_all || below.nth(PATIENCE - 2).is_some());
        let mut candidates = DELIMITERS.map(|mark| (mark, cut_line(uncommented(line), mark)));
        candidates.sort_by_key(|(_, cells)| cells.written() <= 1);
        for (delimiter, cells) in candidates {
            let count = count_among(wanted, &cells);
            let (is_divided, has_all) = (cells.written() > 1, count == wanted.len());
            let found = Found { place, lines: 1, delimiter, is_divided, has_all };
            let fits =
                next.is_some_and(|next| heads(&cells, &cut_line(next, delimiter), is_comment));
            if has_all && fits {
                return Some(found);
            }
            let is_better = count > likeliest.map_or(0, |(most, _)| most);
            // A row of data may hold one of the names, as a long table's do.
            let may_lack_some = fits && !cells.has_a_number();
            if is_better && is_settled && (may_lack_some || (!is_comment && has_all)) {
                likeliest = Some((count, found));
            }
        }
    }
    likeliest.filter(|&(count, _)| is_all || 2 * count >= wanted.len()).map(|(_, found)| found)
}

/// The first lines whose cells make up the `wanted` headings, when they are read downwards.
pub(super) fn find_split_header(lines: &[&str], wanted: &[String]) -> Option<Found> {
    DELIMITERS.into_iter().flatten().find_map(|delimiter| {
        let rows = lines.iter().map(|line| cut_line(line, Some(delimiter)));
        let (place, lines) = split_header(rows, wanted)?;
        Some(Found::whole(place, lines, Some(delimiter)))
    })
}

/// The place of the first of such `rows`, and their number.
pub(crate) fn split_header(
    rows: impl Iterator<Item = Cells>,
    wanted: &[String],
) -> Option<(usize, usize)> {
    let mut run = Vec::new();
    for (place, row) in rows.enumerate() {
        if row.filled() == 0 || row.has_a_number() {
            run.clear();
            continue;
        }
        run.push(row);
        let has_all = |&lines: &usize| {
            count_among(wanted, &joined(&run[run.len() - lines..])) == wanted.len()
        };
        if let Some(lines) = (2..=MAX_HEADER_LINES.min(run.len())).find(has_all) {
            return Some((place + 1 - lines, lines));
        }
    }
    None
}

/// The row in which each cell is those of its column in these `rows`, with spaces between.
pub(crate) fn joined(rows: &[Cells]) -> Cells {
    let heading = |column: usize| {
        let parts = rows.iter().map(|row| row.cell(column)).filter(|part| !part.is_empty());
        Vec::from_iter(parts).join(" ")
    };
    let width = rows.iter().map(Cells::written).max().unwrap_or(0);
    Cells::of(rows[0].line, (0..width).map(heading))
}

/// The first line that could be a row under these stated `headings`, if there are any. If no line has their
/// width and these are all, it is the first that has numbers, so that an error can point at it.
pub(super) fn find_first_row(
    lines: &[&str],
    headings: &[String],
    options: &ReadOptions,
    is_all: bool,
) -> Option<Found> {
    let needed = headings.iter().rposition(|heading| options.uses(heading))? + 1;
    let first_where = |fits: &dyn Fn(&Cells) -> bool| {
        DELIMITERS.into_iter().find_map(|delimiter| {
            let is_row = |line: &&str| {
                let row = cut_line(line, delimiter);
                let numbers = row.iter().filter(|cell| is_number(cell)).count();
                // A title has spaces too, and may have a number.
                let least_numbers = if delimiter.is_some() { 1 } else { row.filled().div_ceil(3) };
                is_content(line) && numbers >= least_numbers.max(1) && fits(&row)
            };
            Some(Found::whole(lines.iter().position(is_row)?, 0, delimiter))
        })
    };
    first_where(&|row| row.written() >= needed && row.filled() <= headings.len())
        .or_else(|| first_where(&|row| is_all && row.written() > 1))
}

/// Whether a row among the data is a header again: it has no number, and much of it is these `headings`, or
/// else all that is wanted.
pub(crate) fn restates(row: &Cells, headings: &[String], options: &ReadOptions) -> bool {
    if row.filled() < LEAST_RESTATED || row.has_a_number() {
        return false;
    }
    let cells = row.iter().filter(|cell| !cell.is_empty());
    let known = cells.clone().filter(|cell| find_heading(headings, cell).is_some()).count();
    let has_all = |wanted: &Vec<String>| count_among(wanted, row) == wanted.len();
    known >= LEAST_RESTATED && (2 * known >= cells.count() || options.headers().iter().any(has_all))
}

/// The delimiter under which a `line` does so, if there is one.
pub(super) fn find_restated(
    line: &str,
    headings: &[String],
    options: &ReadOptions,
) -> Option<Found> {
    let line = uncommented(line);
    let mut delimiters = DELIMITERS.into_iter();
    let delimiter = delimiters.find(|&it| restates(&cut_line(line, it), headings, options))?;
    Some(Found::whole(0, 1, delimiter))
}

/// Where a header begins in a `line` that begins as a row, if a logger has written it straight after half of one.
pub(super) fn find_glued(line: &str, headings: &[String], options: &ReadOptions) -> Option<usize> {
    let known = headings.iter().filter(|heading| !heading.is_empty());
    let mut starts = Vec::from_iter(known.filter_map(|heading| line.find(heading.as_str())));
    starts.sort_unstable();
    let is_a_stump = |stump: &str| {
        stump.split([',', ';', '\t', '|']).any(|cell| cell.starts_with(char::is_numeric))
    };
    let is_glued = |&start: &usize| {
        is_a_stump(&line[..start]) && find_restated(&line[start..], headings, options).is_some()
    };
    let is_a_header = || {
        find_restated(line, headings, options).is_some()
            && !line[..starts[0]].ends_with(|c: char| c.is_numeric() || "-:./".contains(c))
    };
    starts.iter().copied().take(MAX_GLUE_TRIALS).find(is_glued).filter(|_| !is_a_header())
}

/// Whether a `comment` names all the `headings` that are used, in another order than theirs.
pub(super) fn reorders(comment: &str, headings: &[String], options: &ReadOptions) -> bool {
    let words =
        comment.split([',', ';', '|', '\t', ' ', '#', ':', '"']).filter(|word| !word.is_empty());
    let places = Vec::from_iter(words.clone().filter_map(|word| find_heading(headings, word)));
    let is_named =
        |name: &String| find_heading(headings, name).is_some_and(|it| places.contains(&it));
    // A sentence has more words of its own.
    2 * places.len() > words.count() && options.columns.iter().all(is_named) && !places.is_sorted()
}

/// Whether a row is of words that all differ, as a header's do.
pub(super) fn is_of_names(row: &Cells) -> bool {
    let is_a_name = |cell: &str| {
        cell.starts_with(char::is_alphabetic)
            && !NO_VALUES.iter().any(|it| it.eq_ignore_ascii_case(cell))
    };
    row.iter().all(is_a_name) && HashSet::<&str>::from_iter(row.iter()).len() == row.written()
}

/// How many of the `wanted` headings a row has.
fn count_among(wanted: &[String], row: &Cells) -> usize {
    wanted.iter().filter(|name| row.iter().any(|cell| is_same_heading(cell, name))).count()
}

/// Whether a line could be the header over the `next`. A comment must stand right over numbers.
fn heads(header: &Cells, next: &Cells, is_comment: bool) -> bool {
    let has_its_width = next.written() >= header.filled() && next.filled() <= header.written();
    has_its_width && (!is_comment || next.has_a_number())
}

/// A header without the `#` that hides it. One that is a heading by itself stays.
pub(super) fn uncommented(line: &str) -> &str {
    let rest = line.trim_start().strip_prefix('#').map(|rest| rest.trim_start_matches('#'));
    rest.filter(|rest| !rest.starts_with(['\t', ';', '|', ','])).map_or(line, str::trim_start)
}
