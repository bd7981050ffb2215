//! The text of the rows that a filter sends, or of their probabilities.

use std::borrow::Cow;
use std::fmt::Write;

use edn_data::{Chance, Received};

/// A smaller weight is written with an exponent.
const TINY_WEIGHT: f64 = 1e-9;

/// How a table writes its cells.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dialect {
    pub(super) delimiter: char,
    pub(super) has_decimal_commas: bool,
}

impl Dialect {
    pub(crate) const CSV: Self = Self { delimiter: ',', has_decimal_commas: false };

    /// The line that holds these cells.
    pub(crate) fn join<'a>(self, cells: impl Iterator<Item = &'a str>) -> String {
        let cells: Vec<_> = cells.map(|cell| self.quote(cell)).collect();
        cells.join(&self.delimiter.to_string())
    }

    /// A cell, in quotes if it would otherwise be split, or taken for a comment.
    fn quote(self, cell: &str) -> Cow<'_, str> {
        let splits = |c: char| c == self.delimiter || (self.delimiter == ' ' && c.is_whitespace());
        if cell.contains(splits) || cell.contains(['"', '\n', '\r']) || cell.starts_with('#') {
            format!("\"{}\"", cell.replace('"', "\"\"")).into()
        } else {
            cell.into()
        }
    }
}

/// Collects lines of output.
#[derive(Debug)]
pub(super) struct RowWriter {
    dialect: Dialect,
    /// Each learner's name, as a cell.
    learners: Vec<String>,
    /// The lines that have not been taken.
    pub(super) text: String,
}

impl RowWriter {
    pub(super) fn new(dialect: Dialect, learners: &[String]) -> Self {
        let learners = learners.iter().map(|name| dialect.quote(name).into()).collect();
        Self { dialect, learners, text: String::new() }
    }

    /// Writes `header` with the added headings, and warns of any that had to take another name.
    pub(super) fn sent_header(
        &mut self,
        header: &str,
        headings: &[String],
        warn: &mut dyn FnMut(&str),
    ) {
        self.text += header;
        for (usual, added) in
            Received::added_headings(&[]).iter().zip(&Received::added_headings(headings))
        {
            if added != usual {
                warn(&format!("the rows have a column `{usual}`, so the added one is `{added}`"));
            }
            self.text.push(self.dialect.delimiter);
            self.text += added;
        }
        self.text.push('\n');
    }

    /// A row's line for each of the learners that get it, with its weight.
    pub(super) fn lines(&self, row: &str, learners: impl Iterator<Item = (usize, f64)>) -> String {
        let Dialect { delimiter, has_decimal_commas } = self.dialect;
        let line = |(learner, weight): (usize, f64)| {
            let mut weight =
                if weight < TINY_WEIGHT { format!("{weight:e}") } else { weight.to_string() };
            if has_decimal_commas {
                weight = weight.replace('.', ",");
            }
            let (learner, weight) = (&self.learners[learner], self.dialect.quote(&weight));
            format!("{row}{delimiter}{learner}{delimiter}{weight}\n")
        };
        learners.map(line).collect()
    }

    pub(super) fn chances_header(&mut self) {
        self.text += "row,learner,probability,weight\n";
    }

    pub(super) fn chances(&mut self, row: usize, chances: &[Chance]) {
        for Chance { learner, probability, weight, .. } in chances {
            let learner = &self.learners[*learner];
            writeln!(self.text, "{row},{learner},{probability},{weight}").expect("a string grows");
        }
    }
}
