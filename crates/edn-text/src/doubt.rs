//! The guesses that a table's author is warned of.

use std::fmt;

/// A reading of a table that its author should be told of, since another is possible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The first row counts from 0, and was taken for the header that pandas writes.
    CountAsHeader {
        /// Its line, from 1.
        row: usize,
    },
    /// The first row counts from 0, as pandas' header does, and was taken for data.
    CountAsData {
        /// Its line, from 1.
        row: usize,
    },
    /// Rows of words stand between the header and the numbers, and were taken for units.
    Units {
        /// The line of the first, from 1.
        row: usize,
    },
    /// A log's row lacks its last cells, which are not used, and were taken to be empty.
    ShortRow {
        /// The line of the first such row, from 1.
        row: usize,
    },
    /// Every row has one cell more than the header, and its first was taken for the row's name.
    RowNames {
        /// The line of the header, from 1.
        row: usize,
    },
    /// Lines stand above rows that have no header, and were taken for titles.
    Titles {
        /// The line of the first row, from 1.
        row: usize,
    },
    /// A log's row was read, though it is shorter than those above and lies where the log was broken off.
    MayBeCut {
        /// Its line, from 1.
        row: usize,
    },
    /// A comment has a log's headings in another order, and was passed over.
    HeaderInComment {
        /// Its line, from 1.
        row: usize,
    },
    /// A line of a log is all words, and none of them is a known heading.
    UnknownHeader {
        /// Its line, from 1.
        row: usize,
    },
    /// A line lacks a key that is used, and has it in other letter case.
    KeyInOtherCase {
        /// The first such line, from 1.
        row: usize,
    },
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Titles { row } => write!(
                f,
                "the lines above row {row} do not fit the `headings`, and are passed over as titles"
            ),
            Self::MayBeCut { row } => write!(
                f,
                "row {row} is shorter than those above it, and lies where the log was broken off; \
                 if it was cut short, remove it"
            ),
            Self::HeaderInComment { row } => write!(
                f,
                "row {row} is a comment with the headings in another order, and is passed over; \
                 if it is the header of the rows below, write it as the first header is"
            ),
            Self::UnknownHeader { row } => write!(
                f,
                "row {row} looks like a header with other names, but the rows below are read under \
                 the earlier one; if their columns differ, write the earlier names in it"
            ),
            Self::KeyInOtherCase { row } => write!(
                f,
                "row {row} has a key in other letter case than the one that is used, and so lacks \
                 that; if they are one key, spell it alike in all rows"
            ),
            Self::Units { row } => write!(
                f,
                "row {row} has words where the rows below have numbers, and is passed over as units"
            ),
            Self::ShortRow { row } => write!(
                f,
                "row {row} has fewer cells than the header; in such rows the last columns, which \
                 are not used, are taken to be empty"
            ),
            Self::RowNames { row } => write!(
                f,
                "every row has one cell more than the header in row {row}, and its first is read as \
                 the row's name, as R writes it; if it is the last that lacks a heading, add one"
            ),
            Self::CountAsHeader { row } => write!(
                f,
                "row {row} counts from 0, and is read as the header that pandas writes; \
                 if it is data, put a row of headings above it"
            ),
            Self::CountAsData { row } => write!(
                f,
                "row {row} counts from 0 like the header that pandas writes, but is read as data; \
                 remove it if it is a header, or else put a row of headings above it"
            ),
        }
    }
}
