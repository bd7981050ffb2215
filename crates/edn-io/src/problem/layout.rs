//! Which columns of a table hold data, and which only name or number its rows.

use edn_text::{Frame, LabelKind};

/// The part that each column of a table plays.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// The row numbers that R and pandas write in front of a table.
    pub(super) index: Option<usize>,
    /// The names of the rows.
    pub(super) names: Option<usize>,
    pub(super) data: Vec<usize>,
}

impl Layout {
    pub(super) fn of(frame: &Frame) -> Self {
        let index = (0..frame.width()).take_while(|&column| frame.is_index(column)).last();
        let mut data: Vec<usize> = (index.map_or(0, |last| last + 1)..frame.width()).collect();
        let names = find_names(frame, &data);
        data.retain(|&column| Some(column) != names);
        Self { index, names, data }
    }
}

/// The cells of a column, from the top.
pub(super) fn cells(frame: &Frame, column: usize) -> impl Iterator<Item = &str> {
    (0..frame.height()).map(move |row| frame.text(row, column))
}

/// Whether a cell holds something that is no number in any convention.
pub(super) fn is_word(frame: &Frame, row: usize, column: usize) -> bool {
    matches!(frame.number(row, column), Err(edn_text::Error::NotANumber { .. }))
}

/// Whether a column has stated levels, or starts with a word.
pub(super) fn is_text(frame: &Frame, column: usize) -> bool {
    frame.levels(column).is_some() || is_word(frame, 0, column)
}

/// Whether a column is of text, and not of booleans.
pub(super) fn is_factor(frame: &Frame, column: usize) -> bool {
    is_text(frame, column) && !is_boolean(frame, column)
}

/// Whether a column holds one number throughout, other than zero.
pub(super) fn is_constant(frame: &Frame, column: usize) -> bool {
    let first = frame.number(0, column).unwrap_or(0.0);
    first != 0.0 && (1..frame.height()).all(|row| frame.number(row, column) == Ok(first))
}

/// Whether a column holds dates or times of day, and nothing else.
pub(super) fn is_timestamps(frame: &Frame, column: usize) -> bool {
    let is_timestamp = |row| looks_like_timestamp(frame.text(row, column));
    (0..frame.height()).all(|row| is_timestamp(row) && is_word(frame, row, column))
}

/// Whether a column holds nothing but `true` and `false`, in any letter case.
fn is_boolean(frame: &Frame, column: usize) -> bool {
    cells(frame, column)
        .all(|cell| cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false"))
}

/// The column that is headed as names, or else a first column of words, even ones that repeat.
fn find_names(frame: &Frame, columns: &[usize]) -> Option<usize> {
    if frame.label_kind() == Some(LabelKind::Headed) {
        return frame.label_column();
    }
    let &[first, _, ..] = columns else {
        return None;
    };
    let words = (0..frame.height()).filter(|&row| is_word(frame, row, first)).count();
    (2 * words > frame.height() && !is_boolean(frame, first)).then_some(first)
}

/// Three runs of digits as in a date, or two around a colon. A range such as `10-20` is neither.
fn looks_like_timestamp(text: &str) -> bool {
    let is_separator = |c: char| "/-.:+ TZ".contains(c);
    let text = text.trim_end_matches(['A', 'P', 'M']);
    let runs = text.split(is_separator).filter(|run| !run.is_empty());
    let has_enough_runs = runs.clone().count() >= if text.contains(':') { 2 } else { 3 };
    has_enough_runs && runs.flat_map(str::chars).all(|c| c.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_are_told_from_levels() {
        for text in ["01/02/2020", "08.00.00", "8:30", "8:30 PM", "2020-02-01T08:00:00Z"] {
            assert!(looks_like_timestamp(text), "{text}");
        }
        for text in ["", "10-20", "T1", "A-1-2", "epoxy"] {
            assert!(!looks_like_timestamp(text), "{text}");
        }
    }
}
