//! Cells that stand for "no reading".

use std::collections::BTreeMap;

use edn_text::Frame;
use serde::{Deserialize, Serialize};

use crate::design::{Cells, FrameRow, yes_or_no};

/// What R, pandas, databases, loggers and spreadsheets write where there is no value.
pub(crate) const USUAL_MISSING: [&str; 18] = [
    "",
    "NA",
    "NaN",
    "nan",
    "NAN",
    "-nan",
    "-NAN",
    "INF",
    "-INF",
    "N/A",
    "n/a",
    "#N/A",
    "<NA>",
    "NaT",
    "null",
    "NULL",
    "None",
    edn_text::UNSAVED_FORMULA,
];

/// The codes by which a table marks a cell as missing, such as `NA` or `-200`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Missing {
    texts: Vec<String>,
    numbers: Vec<f64>,
    /// Further codes for single columns, by their headings in lower case.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    by_column: BTreeMap<String, Missing>,
}

/// The codes that hold in one column.
#[derive(Debug, Clone)]
pub(crate) struct ColumnCodes {
    codes: Missing,
    /// Whether all that is no number is missing.
    takes_words: bool,
    /// Whether some code ends in a digit. Otherwise nearly every cell is settled by its last byte.
    ends_in_digits: bool,
}

impl Missing {
    /// The code that stands for every cell that is not a number, in a column of numbers.
    pub const NON_NUMERIC: &str = "non-numeric";

    /// A code that is a number matches any spelling of it, as `-200` does `-200.0` and `-200,0`.
    pub fn new(codes: &[String]) -> Self {
        let texts: Vec<String> = codes.iter().map(|code| code.trim().into()).collect();
        let numbers = texts.iter().filter_map(|code| code.parse::<f64>().ok());
        let numbers = numbers.filter(|number| number.is_finite()).collect();
        Self { numbers, texts, by_column: BTreeMap::new() }
    }

    /// These codes, and more for the column under one heading.
    #[must_use]
    pub fn in_column(mut self, heading: &str, codes: &[String]) -> Self {
        self.by_column.entry(heading.to_lowercase()).or_default().extend(&Self::new(codes));
        self
    }

    /// Adds the codes of `others`.
    pub fn extend(&mut self, others: &Self) {
        self.texts.extend_from_slice(&others.texts);
        self.numbers.extend_from_slice(&others.numbers);
        for (heading, codes) in &others.by_column {
            self.by_column.entry(heading.clone()).or_default().extend(codes);
        }
    }

    /// The codes for all columns.
    pub fn codes(&self) -> &[String] {
        &self.texts
    }

    /// The heading of each column that has codes of its own, in lower case, and those codes.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.by_column.iter().map(|(heading, codes)| (heading.as_str(), codes.codes()))
    }

    /// Leaves out the rows that have a missing cell in any of `columns`, and returns how many.
    pub fn drop_rows(&self, frame: &mut Frame, columns: &[usize]) -> usize {
        self.drop_and_count(frame, columns).values().sum()
    }

    /// The same, with a count for the heading and the text of each row's first missing cell.
    pub(crate) fn drop_and_count(
        &self,
        frame: &mut Frame,
        columns: &[usize],
    ) -> BTreeMap<(String, String), usize> {
        let heading = |column: usize| frame.headings().map_or("", |headings| &headings[column]);
        let codes = |&column: &usize| {
            let holds_numbers = || (0..frame.height()).any(|row| frame.number(row, column).is_ok());
            (column, self.of_column(heading(column), holds_numbers))
        };
        let codes: Vec<_> = columns.iter().map(codes).collect();
        let mut counts = BTreeMap::new();
        let is_complete = |row: usize| {
            let cells = FrameRow::new(frame, row);
            let Some((column, codes)) = codes.iter().find(|(at, codes)| codes.matches(&cells, *at))
            else {
                return true;
            };
            let text = match cells.text(*column) {
                _ if cells.is_missing(*column) == Some(true) => "",
                text if codes.takes_words && !codes.is_code(text) => Self::NON_NUMERIC,
                text => text,
            };
            *counts.entry((heading(*column).to_owned(), text.to_owned())).or_default() += 1;
            false
        };
        let is_complete: Vec<bool> = (0..frame.height()).map(is_complete).collect();
        frame.retain_rows(|row| is_complete[row]);
        counts
    }

    pub(crate) fn of_column(
        &self,
        heading: &str,
        holds_numbers: impl FnOnce() -> bool,
    ) -> ColumnCodes {
        let mut codes = Self { by_column: BTreeMap::new(), ..self.clone() };
        self.by_column.get(&heading.to_lowercase()).into_iter().for_each(|own| codes.extend(own));
        let takes_words =
            codes.texts.iter().any(|code| code == Self::NON_NUMERIC) && holds_numbers();
        let ends_in_digits = codes.texts.iter().any(|code| ends_in_a_digit(code));
        ColumnCodes { codes, takes_words, ends_in_digits }
    }
}

impl ColumnCodes {
    /// Whether a cell is missing. Its number is read only if a code could match that.
    #[inline]
    pub(crate) fn matches(&self, cells: &impl Cells, column: usize) -> bool {
        let text = || cells.text(column);
        let is_marked = match cells.is_missing(column) {
            None => self.is_code(text()),
            // Where a cell is known to be present, a word such as `None` is a word like any other.
            Some(false) if cells.number(column).is_none() => {
                self.is_code(text()) && !USUAL_MISSING.contains(&text())
            }
            Some(is_missing) => is_missing,
        };
        if is_marked {
            return true;
        }
        if self.codes.numbers.is_empty() && !self.takes_words {
            return false;
        }
        match cells.number(column) {
            Some(number) => self.codes.numbers.contains(&number),
            None => self.takes_words && yes_or_no(cells.text(column)).is_none(),
        }
    }

    #[inline]
    fn is_code(&self, text: &str) -> bool {
        (self.ends_in_digits || !ends_in_a_digit(text))
            && self.codes.texts.iter().any(|code| code == text)
    }
}

fn ends_in_a_digit(text: &str) -> bool {
    text.as_bytes().last().is_some_and(u8::is_ascii_digit)
}
