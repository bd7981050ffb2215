//! Cells that stand for "no reading".

use edn_text::Frame;
use serde::{Deserialize, Serialize};

/// The codes by which a table marks a cell as missing, such as `NA` or `-200`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Missing {
    texts: Vec<String>,
    numbers: Vec<f64>,
}

impl Missing {
    /// A code that is a number matches any spelling of it, as `-200` does `-200.0` and `-200,0`.
    pub fn new(codes: &[String]) -> Self {
        let texts: Vec<String> = codes.iter().map(|code| code.trim().into()).collect();
        let numbers = texts.iter().filter_map(|code| code.parse::<f64>().ok());
        Self { numbers: numbers.filter(|number| number.is_finite()).collect(), texts }
    }

    /// Leaves out the rows that have a missing cell in any of `columns`, and returns how many.
    pub fn drop_rows(&self, frame: &mut Frame, columns: &[usize]) -> usize {
        let is_missing = |row: usize, column: usize| {
            self.matches(frame.text(row, column), || frame.number(row, column).ok())
        };
        let is_complete: Vec<bool> = (0..frame.height())
            .map(|row| !columns.iter().any(|&column| is_missing(row, column)))
            .collect();
        frame.retain_rows(|row| is_complete[row]);
        is_complete.len() - frame.height()
    }

    /// Whether a cell is missing. Its number is read only if a code could match that.
    pub(crate) fn matches(&self, text: &str, number: impl FnOnce() -> Option<f64>) -> bool {
        // Comparing the first bytes alone settles nearly every cell, and spares a call for each code.
        let is_code =
            |code: &String| code.as_bytes().first() == text.as_bytes().first() && code == text;
        self.texts.iter().any(is_code)
            || (!self.numbers.is_empty()
                && number().is_some_and(|number| self.numbers.contains(&number)))
    }
}
