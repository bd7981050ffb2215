//! The cells of one row, wherever the row comes from.

use edn_text::{BoundRecord, Frame};

use crate::error::Error;

/// One row of a table. Implement it to filter rows that come from anywhere else than a [`Frame`].
pub trait Cells {
    /// The row's number, as an editor or a spreadsheet counts.
    fn line(&self) -> usize;

    /// The text in a cell, without padding or quotes.
    fn text(&self, column: usize) -> &str;

    /// The number in a cell, if it holds one beyond doubt.
    fn number(&self, column: usize) -> Option<f64>;

    /// Puts the number of each of these `columns` in its place among the `numbers`, or else NaN. A row may have a
    /// quicker way than to ask for one after the other.
    #[inline]
    fn read_numbers(&self, columns: &[usize], numbers: &mut [f64]) {
        columns
            .iter()
            .for_each(|&column| numbers[column] = self.number(column).unwrap_or(f64::NAN));
    }

    /// Whether a cell is missing, if its type says. Otherwise its text is held against the codes.
    fn is_missing(&self, _column: usize) -> Option<bool> {
        None
    }

    /// The number in a cell such as `1,024`, if its table's decimal mark is known to be the other one.
    fn thousands(&self, _column: usize) -> Option<f64> {
        None
    }
}

impl Cells for BoundRecord<'_> {
    #[inline]
    fn line(&self) -> usize {
        self.record().line()
    }

    #[inline]
    fn text(&self, column: usize) -> &str {
        self.text(column)
    }

    #[inline]
    fn number(&self, column: usize) -> Option<f64> {
        self.number(column)
    }

    #[inline]
    fn read_numbers(&self, columns: &[usize], numbers: &mut [f64]) {
        self.read_numbers(columns, numbers);
    }

    #[inline]
    fn is_missing(&self, column: usize) -> Option<bool> {
        self.is_missing(column)
    }

    fn thousands(&self, column: usize) -> Option<f64> {
        self.thousands(column)
    }
}

/// The number in a cell, or 1 for `TRUE` or `yes` and 0 for `FALSE` or `no`.
pub(crate) fn quantity(cells: &impl Cells, column: usize) -> Option<f64> {
    cells.number(column).or_else(|| yes_or_no(cells.text(column)).map(f64::from))
}

/// The answer in `yes`, `no`, `TRUE` or `FALSE`, in any letter case.
pub fn yes_or_no(text: &str) -> Option<bool> {
    let is = |word: &str| text.eq_ignore_ascii_case(word);
    boolean(text).or_else(|| (is("yes") || is("no")).then(|| is("yes")))
}

/// One row of a [`Frame`].
#[derive(Debug, Clone, Copy)]
pub struct FrameRow<'a> {
    frame: &'a Frame,
    row: usize,
}

impl<'a> FrameRow<'a> {
    /// The row at this place among the frame's rows of data, from 0.
    pub fn new(frame: &'a Frame, row: usize) -> Self {
        Self { frame, row }
    }
}

impl Cells for FrameRow<'_> {
    fn line(&self) -> usize {
        self.frame.line(self.row)
    }

    #[inline]
    fn text(&self, column: usize) -> &str {
        self.frame.text(self.row, column)
    }

    #[inline]
    fn number(&self, column: usize) -> Option<f64> {
        self.frame.value(self.row, column)
    }

    #[inline]
    fn is_missing(&self, column: usize) -> Option<bool> {
        self.frame.is_missing(self.row, column)
    }

    fn thousands(&self, column: usize) -> Option<f64> {
        self.frame.thousands(self.row, column)
    }
}

pub(crate) fn rows(frame: &Frame) -> impl Iterator<Item = FrameRow<'_>> {
    (0..frame.height()).map(move |row| FrameRow { frame, row })
}

/// Checks that there is memory for so many numbers for each row of a table, and for some `more`.
pub(crate) fn check_room(frame: &Frame, numbers_per_row: usize, more: usize) -> Result<(), Error> {
    let numbers = frame.height().saturating_mul(numbers_per_row).saturating_add(more);
    edn_text::check_memory(numbers.saturating_mul(size_of::<f64>())).map_err(Error::unusable)
}

/// A truth value as R, Python or a spreadsheet writes it.
pub(crate) fn boolean(text: &str) -> Option<bool> {
    if text.eq_ignore_ascii_case("true") {
        Some(true)
    } else {
        text.eq_ignore_ascii_case("false").then_some(false)
    }
}

/// Why a cell that holds no [`quantity`] cannot serve where one is needed.
pub(crate) fn why_no_number(text: &str) -> String {
    let is_made_of_digits = text.chars().all(|c| c.is_ascii_digit() || ".,+-".contains(c));
    if text.is_empty() {
        EMPTY.into()
    } else if is_made_of_digits && text.contains([',', '.']) && text.len() > 1 {
        format!("`{text}` has no certain value; use one decimal mark, and no thousands marks")
    } else if ["y", "n", "t", "f"].iter().any(|letter| text.eq_ignore_ascii_case(letter)) {
        format!("`{text}` is not a number; write an answer as `yes` and `no`, or as 1 and 0")
    } else {
        format!("`{text}` is not a number; correct it, or list it or `non-numeric` in `missing`")
    }
}

pub(crate) const EMPTY: &str =
    "the cell is empty; fill it in, or leave such rows out with `missing = [\"\"]`";

/// The place of the column under `heading`. An exact match wins over one in another letter case.
pub(crate) fn find_column(headings: Option<&[String]>, heading: &str) -> Result<usize, Error> {
    let missing = |hint: String| Error::NoColumn { name: heading.into(), hint };
    let headings = headings.ok_or_else(|| missing("the table has no header, so add one".into()))?;
    match Vec::from_iter(edn_text::columns_named(headings, heading))[..] {
        [place] => Ok(place),
        [] => Err(missing(edn_text::suggest(heading, headings.iter().map(String::as_str)))),
        _ => {
            let cause = "stands more than once in the header; rename all but one".into();
            Err(Error::Column { name: heading.into(), cause })
        }
    }
}

pub(crate) fn find_columns(
    headings: Option<&[String]>,
    wanted: &[String],
) -> Result<Vec<usize>, Error> {
    wanted.iter().map(|heading| find_column(headings, heading)).collect()
}
