//! Choosing the delimiter that makes a text a table of links.

use edn_text::Row;

use super::columns::{Columns, holds_amount};
use super::grid::{DELIMITERS, Grid, WHITE_SPACE};

/// The lines that each delimiter is tried on: enough to outvote any titles.
const SAMPLE_LINES: usize = 200;

/// How well a delimiter fits. Each field breaks the ties of the one before.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    sound_rows: usize,
    has_header: bool,
    divided_rows: usize,
}

/// The delimiter that a first line such as `sep=;` names, or else the one that fits best.
pub(super) fn choose(text: &str) -> char {
    let named = text.strip_prefix("sep=").and_then(|rest| rest.chars().next());
    if let Some(named) = named.filter(|named| DELIMITERS.contains(named)) {
        return named;
    }
    let is_content = |line: &&str| !line.trim().is_empty() && !line.starts_with("# ");
    let sample = Vec::from_iter(text.lines().filter(is_content).take(SAMPLE_LINES)).join("\n");
    // The last of equal maxima is returned, and the first delimiter should be.
    let best = DELIMITERS.into_iter().rev().max_by_key(|&mark| fit(&Grid::cut(&sample, mark)));
    best.unwrap_or(WHITE_SPACE)
}

fn fit(grid: &Grid) -> Fit {
    let columns = Columns::of(&grid.rows);
    let has_header = columns.header.is_some() && !columns.header_is_guessed;
    let is_sound = |row: &&Row| {
        let has_ends = columns.ends.iter().all(|&column| !row.cell(column).is_empty());
        match columns.header {
            Some(_) => has_ends && row.cells.len() <= columns.width,
            None => has_ends && is_unheaded_link(row, grid.delimiter),
        }
    };
    let from_header = &grid.rows[columns.header.unwrap_or(0)..];
    Fit {
        sound_rows: from_header.iter().filter(is_sound).count(),
        has_header,
        divided_rows: grid.rows.iter().filter(|row| row.cells.len() > 1).count(),
    }
}

/// Whether a row is two names and perhaps an amount, rather than a row cut in the wrong places.
fn is_unheaded_link(row: &Row, delimiter: char) -> bool {
    if row.cells.len() > 2 {
        return holds_amount(row, 2);
    }
    let stronger = DELIMITERS.iter().take_while(|&&mark| mark != delimiter);
    let holds_stronger =
        stronger.into_iter().any(|&mark| row.cells.iter().any(|cell| cell.contains(mark)));
    // `a b 2,5` cut at the comma, or `a,b,5,fibre;leased` at the semicolon.
    let holds_a_link = |mark: char| {
        let third = row.cell(0).split(mark).nth(2);
        third.is_some_and(|third| third.parse::<f64>().is_ok())
            && (mark != WHITE_SPACE || (delimiter == ',' && row.is_number(1)))
    };
    !holds_stronger && !DELIMITERS.into_iter().any(holds_a_link)
}
