//! Cells that stand for "no reading".

use std::collections::BTreeMap;

use edn_text::{Frame, is_same_heading};
use serde::{Deserialize, Serialize};

use crate::cells::{Cells, FrameRow, yes_or_no};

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
pub(crate) struct ColumnCodes<'a> {
    for_all: &'a Missing,
    own: Option<&'a Missing>,
    /// Whether all that is no number is missing.
    takes_words: bool,
    has_numbers: bool,
    /// Whether some code ends in a digit and yet is no plain number, as `-99,9` is.
    has_odd_numbers: bool,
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
        self.drop_and_count(frame, columns, None).values().sum()
    }

    /// The same, with a count for the heading and the text of each row's first missing cell. The column of
    /// `stations` holds names, even where some are numbers.
    pub(crate) fn drop_and_count(
        &self,
        frame: &mut Frame,
        columns: &[usize],
        stations: Option<usize>,
    ) -> BTreeMap<(String, String), usize> {
        let heading = |column: usize| frame.headings().map_or("", |headings| &headings[column]);
        let codes = |&column: &usize| {
            let has_a_number = || (0..frame.height()).any(|row| frame.value(row, column).is_some());
            let holds_numbers = || Some(column) != stations && has_a_number();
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
    ) -> ColumnCodes<'_> {
        let own = self
            .by_column
            .iter()
            .find(|(other, _)| is_same_heading(other, heading))
            .map(|(_, own)| own);
        let all = || std::iter::once(self).chain(own);
        let texts = || all().flat_map(|codes| &codes.texts);
        let is_odd = |code: &String| {
            code.ends_with(|c: char| c.is_ascii_digit()) && code.parse::<f64>().is_err()
        };
        ColumnCodes {
            for_all: self,
            own,
            takes_words: texts().any(|code| code == Self::NON_NUMERIC) && holds_numbers(),
            has_numbers: all().any(|codes| !codes.numbers.is_empty()),
            has_odd_numbers: texts().any(is_odd),
        }
    }
}

impl ColumnCodes<'_> {
    /// Whether a cell is missing.
    #[inline]
    pub(crate) fn matches(&self, cells: &impl Cells, column: usize) -> bool {
        let text = || cells.text(column);
        match (cells.is_missing(column), cells.number(column)) {
            (Some(true), _) => true,
            (_, Some(number)) => {
                (self.has_numbers && self.is_code_number(number))
                    || (self.has_odd_numbers && self.is_code(text()))
            }
            _ if self.takes_words && yes_or_no(text()).is_none() => true,
            // Where a cell is known to be present, a word such as `None` is a word like any other.
            (Some(false), None) => self.is_code(text()) && !USUAL_MISSING.contains(&text()),
            (None, None) => self.is_code(text()),
        }
    }

    pub(crate) fn may_match_numbers(&self) -> bool {
        self.has_numbers || self.has_odd_numbers
    }

    fn all(&self) -> impl Iterator<Item = &Missing> {
        std::iter::once(self.for_all).chain(self.own)
    }

    fn is_code(&self, text: &str) -> bool {
        self.all().flat_map(|codes| &codes.texts).any(|code| code == text)
    }

    /// A code such as `-99.9` is a little off once it has been stored in single precision.
    fn is_code_number(&self, number: f64) -> bool {
        let mut codes = self.all().flat_map(|codes| &codes.numbers);
        codes.any(|&code| number == code || number == f64::from(code as f32))
    }
}
