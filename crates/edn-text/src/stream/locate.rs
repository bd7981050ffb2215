//! Finding the header by the headings that a reader needs, whatever a logger wrote above it.

use crate::headings::is_same_heading;
use crate::number::is_number;
use crate::record::{Record, cut_line};

/// In order of preference: the later ones are more often part of a cell. `None` is white space.
const DELIMITERS: [Option<char>; 5] = [Some('\t'), Some(';'), Some('|'), Some(','), None];

/// A line that only may be the header is taken for it once so many lines follow with no better one.
const PATIENCE: usize = 3;

/// A line that holds headings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Found {
    /// From 1.
    pub(super) line: usize,
    pub(super) delimiter: Option<char>,
    /// Whether it has several cells, and so shows its delimiter.
    pub(super) is_divided: bool,
}

/// The first line that has all the `wanted` headings, and rows of its width below it. It may stand
/// behind a `#`. Failing that it is the first with most of them, by which an error can name the rest.
pub(super) fn find_header(lines: &[&str], wanted: &[String], is_all: bool) -> Option<Found> {
    let is_content = |line: &&&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    let mut likeliest: Option<(usize, Found)> = None;
    for (place, line) in lines.iter().enumerate() {
        let is_comment = line.trim_start().starts_with('#');
        let lowercase = line.to_lowercase();
        if !wanted.iter().any(|name| lowercase.contains(&name.to_lowercase().replace('"', "\"\"")))
        {
            continue;
        }
        let mut below = lines[place + 1..].iter().filter(is_content);
        let (next, is_settled) = (below.next(), is_all || below.nth(PATIENCE - 2).is_some());
        let mut candidates = DELIMITERS.map(|mark| (mark, cut_line(uncommented(line), mark)));
        candidates.sort_by_key(|(_, cells)| cells.written() <= 1);
        for (delimiter, cells) in candidates {
            let has = |name: &&String| cells.cells().any(|cell| is_same_heading(cell, name));
            let count = wanted.iter().filter(has).count();
            let found = Found { line: place + 1, delimiter, is_divided: cells.written() > 1 };
            let fits =
                next.is_some_and(|next| heads(&cells, &cut_line(next, delimiter), is_comment));
            if count == wanted.len() && fits {
                return Some(found);
            }
            let is_better = count > likeliest.map_or(0, |(most, _)| most);
            // A row of data may hold one of the names, as a long table's do.
            let may_lack_some = fits && !cells.cells().any(is_number);
            if is_better && is_settled && (may_lack_some || (!is_comment && count == wanted.len()))
            {
                likeliest = Some((count, found));
            }
        }
    }
    likeliest.filter(|&(count, _)| is_all || 2 * count >= wanted.len()).map(|(_, found)| found)
}

/// Whether a line could be the header over the `next`. A comment must stand right over numbers.
fn heads(header: &Record, next: &Record, is_comment: bool) -> bool {
    let has_its_width = next.written() >= header.filled_ends().len()
        && next.filled_ends().len() <= header.written();
    has_its_width && (!is_comment || next.cells().any(is_number))
}

/// A header without the `#` that hides it. One that is a heading by itself stays.
pub(super) fn uncommented(line: &str) -> &str {
    let rest = line.trim_start().strip_prefix('#');
    rest.filter(|rest| !rest.starts_with(['\t', ';', '|', ','])).map_or(line, str::trim_start)
}
