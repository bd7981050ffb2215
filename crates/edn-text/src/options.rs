//! What a reader knows of a table before it has seen it.

use serde::{Deserialize, Serialize};

use crate::headings::{find_heading, is_same_heading};
use crate::long::Long;

/// What is stated about a table. The rest of its dialect is guessed.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sheet of a workbook; by default the first that is not hidden.
    pub sheet: Option<String>,
    /// The line of the headings, from 1.
    pub header: Option<usize>,
    /// Headings that the table must have. The line that holds them is its header, whatever stands
    /// above it, and only the columns that are used have a say in the decimal mark.
    pub columns: Vec<String>,
    /// Further headings that are used if the table has them.
    pub optional_columns: Vec<String>,
    /// If the table has these two columns it is long, and the others may be among its names.
    pub long: Option<Long>,
    /// What its rows are wanted for, if it is long.
    pub joining: Joining,
    /// The decimal mark, `.` or `,`, wherever the cells themselves leave it in doubt.
    pub decimal_mark: Option<char>,
    /// The heading of the stations. A table for which this is given is a *log*: it was written by a machine
    /// that may lose power or start again, and its rows may lack last cells that are not used.
    pub station_column: Option<String>,
    /// The headings of a log's time.
    pub time_columns: Vec<String>,
    /// What a log's file does not say of itself.
    pub conventions: Conventions,
    /// Whether a row that cannot be cut into cells is left out, and is no error.
    pub skips_bad_rows: bool,
}

/// What a long table's rows are wanted for. By default only whole rows are of use, so each waits for all its readings.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Joining {
    /// Whether a row that lacks readings is of use too, and so goes on once its time has plainly passed.
    pub takes_half_rows: bool,
    /// The names that may have no reading for a long time. Rows do not wait for them.
    pub rare_names: Vec<String>,
    /// The names of which no reading may be missed. Under [`Join::Last`], each begins a row, as the last name's do.
    pub urgent_names: Vec<String>,
}

/// What a logger takes for granted, and does not write down.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Conventions {
    /// The headings of rows that come without a header.
    pub headings: Vec<String>,
    /// Headings, each with the text that stands in where its cell is empty or absent.
    pub defaults: Vec<(String, String)>,
    /// Headings, each with a text. Only rows that have those are read. A heading may come with several.
    pub chosen: Vec<(String, String)>,
    /// Which readings of a long table make up a row.
    pub join: Option<Join>,
}

/// Which of a station's readings belong together, if they do not share their timestamp.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Join {
    /// Those within so many seconds of the first.
    Within(f64),
    /// Each reading of the last of the columns, with the latest value of each other.
    Last,
}

impl Conventions {
    /// Whether nothing is stated.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Takes whatever the `others` state, in place of its own.
    pub fn adopt(&mut self, others: &Self) {
        if !others.headings.is_empty() {
            self.headings.clone_from(&others.headings);
        }
        if !others.chosen.is_empty() {
            self.chosen.clone_from(&others.chosen);
        }
        self.defaults.retain(|(heading, _)| others.default_of(heading).is_none());
        self.defaults.extend_from_slice(&others.defaults);
        self.join = others.join.or(self.join);
    }

    pub(crate) fn default_of(&self, heading: &str) -> Option<&str> {
        let stated = self.defaults.iter().find(|(name, _)| is_same_heading(name, heading));
        stated.map(|(_, text)| text.as_str())
    }
}

impl ReadOptions {
    pub(crate) fn is_log(&self) -> bool {
        self.station_column.is_some()
    }

    /// The headings of a row's station and time.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &String> {
        self.station_column.iter().chain(&self.time_columns)
    }

    pub(crate) fn is_key(&self, heading: &str) -> bool {
        self.keys().any(|key| is_same_heading(key, heading))
    }

    /// The columns that a wide table cannot do without.
    fn required(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().filter(|name| self.conventions.default_of(name).is_none())
    }

    /// The first of those that a table with these headings lacks, unless it is long.
    pub(crate) fn absent_from(&self, headings: &[String]) -> Option<&String> {
        let absent = self.required().find(|name| find_heading(headings, name).is_none());
        absent.filter(|_| !self.is_long(headings))
    }

    pub(crate) fn is_long(&self, headings: &[String]) -> bool {
        self.long.as_ref().is_some_and(|long| long.describes(headings))
    }

    /// The sets of headings, any one of which marks the header.
    pub(crate) fn headers(&self) -> Vec<Vec<String>> {
        let long = self.long.iter().map(|long| long.headings().map(String::from).into());
        let wide: Vec<String> = self.required().cloned().collect();
        long.chain([wide]).filter(|set| !set.is_empty()).collect()
    }

    /// Every heading that is named.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let chosen = self.conventions.chosen.iter().map(|(heading, _)| heading);
        let own =
            self.columns.iter().chain(&self.optional_columns).chain(self.keys()).chain(chosen);
        own.map(String::as_str).chain(self.long.iter().flat_map(Long::headings))
    }

    /// Whether the column under a heading is used. If none were named, all are.
    pub(crate) fn uses(&self, heading: &str) -> bool {
        self.columns.is_empty() || self.names().any(|name| is_same_heading(name, heading))
    }
}
