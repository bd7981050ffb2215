//! The readings of a long table, joined into the rows of a wide one.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::binding::rank;
use crate::error::Error;
use crate::headings::find_heading;
use crate::limits::{MAX_CELLS, MAX_KEYS};
use crate::long::Long;
use crate::spelling::suggest;

/// The most cells in rows that wait. Each takes as much memory as eight of a table's.
pub(super) const MAX_WAITING_CELLS: usize = MAX_CELLS / 8;

/// A reading looks for its row among so many. Only a clock that stands still has more at one time.
const MAX_ROWS_OF_A_TIME: usize = 64;

/// A row of the wide table: the line of its first reading, and its cells.
pub type WideRow = (usize, Vec<String>);

/// Joins the readings that share their keys, such as a station and a time. A second value under one name starts
/// a second row, as when an hour comes twice at the end of summer time.
///
/// Only the names that are asked for become columns, so the rest cost nothing.
#[derive(Debug)]
pub struct Joiner {
    headings: Vec<String>,
    /// The places in the long table of the columns that the wide one starts with, and how many of
    /// those are keys.
    carried: Vec<usize>,
    keys: usize,
    name: usize,
    value: usize,
    /// Readings that are so many seconds apart may be of one row.
    pub(super) tolerance: f64,
    /// The rows that have been begun, by numbers that rise as they come.
    pub(super) open: BTreeMap<usize, OpenRow>,
    /// The key, the [`rank`] of the time, and the number of each.
    index: BTreeSet<(String, i64, usize)>,
    is_name_seen: Vec<bool>,
    /// The readings that gave a name a second value, while a row waited with the first.
    pub(super) second_values: usize,
}

/// A row that has been begun. A reading is such a row, with one of the names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct OpenRow {
    /// Its station and, unless that could be read as its `time`, the text of its timestamp.
    pub(super) key: String,
    pub(super) time: f64,
    pub(super) cells: Vec<Option<String>>,
    pub(super) line: usize,
    /// What it knows of the present run only.
    #[serde(skip)]
    pub(super) run: InRun,
}

/// A row's part in one run.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct InRun {
    pub(super) file: usize,
    /// The [positions](crate::Position) of its readings.
    pub(super) readings: Vec<u64>,
    /// How often the input had paused when it began.
    pub(super) pauses: usize,
}

impl OpenRow {
    pub(super) fn is_whole(&self) -> bool {
        self.cells.iter().all(Option::is_some)
    }
}

impl Joiner {
    /// A joiner for the long table under `headings`. Each of `columns` is a column of that table, or
    /// else one of its names. Any of the `keys` that it lacks is passed over.
    ///
    /// # Errors
    /// The table lacks its column of names or of values, has no key, or would be too wide.
    pub fn new(
        long: &Long,
        headings: &[String],
        keys: &[String],
        columns: &[String],
    ) -> Result<Self, Error> {
        let find = |heading: &str| find_heading(headings, heading);
        let [name, value] = long.headings().map(|heading| {
            let hint = suggest(heading, headings.iter().map(String::as_str));
            find(heading)
                .ok_or(Error::Long { cause: format!("there is no column `{heading}`; {hint}") })
        });
        let mut carried: Vec<usize> = keys.iter().filter_map(|key| find(key)).collect();
        let keys = carried.len();
        if keys == 0 || columns.len() > MAX_KEYS {
            let cause =
                format!("it needs a time to join its readings by, and at most {MAX_KEYS} names");
            return Err(Error::Long { cause });
        }
        let mut names = Vec::new();
        for column in columns {
            match find(column) {
                Some(place) if !carried.contains(&place) => carried.push(place),
                None if !names.contains(column) => names.push(column.clone()),
                _ => {}
            }
        }
        Ok(Self {
            is_name_seen: vec![false; names.len()],
            headings: carried.iter().map(|&place| headings[place].clone()).chain(names).collect(),
            carried,
            keys,
            name: name?,
            value: value?,
            tolerance: 0.0,
            open: BTreeMap::new(),
            index: BTreeSet::new(),
            second_values: 0,
        })
    }

    /// The headings of the wide table.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The names that were asked for, and that no reading has had so far.
    pub fn unseen_names(&self) -> impl Iterator<Item = &str> {
        let names = self.headings[self.carried.len()..].iter().zip(&self.is_name_seen);
        names.filter(|(_, is_seen)| !**is_seen).map(|(name, _)| name.as_str())
    }

    /// The number of rows that have been begun and not taken.
    pub fn open_rows(&self) -> usize {
        self.open.len()
    }

    /// Takes the reading on a `line`, whose cells `cell` gives with decimal points. If that makes a row
    /// whole, it returns the line by which to [`take`](Self::take) it. [`Records`](crate::Records) does all this by itself.
    ///
    /// # Errors
    /// `cell` fails, or there are too many cells.
    pub fn push(
        &mut self,
        line: usize,
        cell: impl Fn(usize) -> Result<String, Error>,
    ) -> Result<Option<usize>, Error> {
        let Some((column, reading)) = self.read(line, cell)? else { return Ok(None) };
        if self.waiting_cells() >= MAX_WAITING_CELLS {
            let cause =
                format!("by row {line} it is too large to join; pivot it first, or use fewer rows");
            return Err(Error::Long { cause });
        }
        let first_line = self.add(line, column, reading);
        Ok(self.open[&first_line].is_whole().then_some(first_line))
    }

    /// Takes out the row that began on a `line`, or else the oldest. What it lacks is left empty.
    pub fn take(&mut self, line: Option<usize>) -> Option<WideRow> {
        let row = self.remove(line.or_else(|| self.open.keys().next().copied())?)?;
        Some((row.line, row.cells.into_iter().map(Option::unwrap_or_default).collect()))
    }

    /// The columns of the wide table that are names.
    pub(super) fn names(&self) -> std::ops::Range<usize> {
        self.carried.len()..self.headings.len()
    }

    pub(super) fn waiting_cells(&self) -> usize {
        self.open.len() * self.headings.len()
    }

    /// The reading in some cells and its column in the wide table, if its name is wanted. It is keyed by the text
    /// of its station and time.
    pub(super) fn read(
        &mut self,
        line: usize,
        cell: impl Fn(usize) -> Result<String, Error>,
    ) -> Result<Option<(usize, OpenRow)>, Error> {
        let Some(place) = find_heading(&self.headings[self.names()], &cell(self.name)?) else {
            return Ok(None);
        };
        self.is_name_seen[place] = true;
        let column = self.carried.len() + place;
        let mut cells = vec![None; self.headings.len()];
        for (wide, &long) in self.carried.iter().enumerate().chain([(column, &self.value)]) {
            cells[wide] = Some(cell(long)?);
        }
        let key =
            Vec::from_iter(cells[..self.keys].iter().flatten().map(String::as_str)).join("\n");
        Ok(Some((column, OpenRow { key, time: 0.0, cells, line, run: InRun::default() })))
    }

    /// Puts a `reading` for one `column` in the row that it belongs to, and returns that row's number. If there is
    /// none, it begins one with this `number`. A reading that merely repeats one of a waiting row adds nothing.
    pub(super) fn add(&mut self, number: usize, column: usize, mut reading: OpenRow) -> usize {
        let (earliest, latest) = (reading.time - self.tolerance, reading.time + self.tolerance);
        let near = || self.rows_between(&reading.key, earliest, latest).take(MAX_ROWS_OF_A_TIME);
        let distance = |row: &OpenRow| (row.time - reading.time).abs();
        let lacking = near().filter(|(_, row)| row.cells[column].is_none());
        let nearest = lacking.min_by(|(_, a), (_, b)| distance(a).total_cmp(&distance(b)));
        let repeats = |(_, row): &(usize, &OpenRow)| {
            distance(row) == 0.0 && is_same_value(&row.cells[column], &reading.cells[column])
        };
        let (found, has_rival) =
            (nearest.or_else(|| near().find(repeats)), near().next().is_some());
        match found.map(|(number, _)| number).and_then(|it| Some((it, self.open.get_mut(&it)?))) {
            Some((number, row)) => {
                row.cells[column].get_or_insert(reading.cells[column].take().unwrap_or_default());
                row.run.readings.append(&mut reading.run.readings);
                number
            }
            None => {
                self.second_values += usize::from(has_rival);
                self.insert(number, reading);
                number
            }
        }
    }

    /// The open rows of one key within a span of time, from the earliest, with their numbers.
    pub(super) fn rows_between(
        &self,
        key: &str,
        earliest: f64,
        latest: f64,
    ) -> impl Iterator<Item = (usize, &OpenRow)> {
        let ends = (key.to_owned(), rank(earliest), 0)..=(key.to_owned(), rank(latest), usize::MAX);
        self.index.range(ends).map(|(_, _, number)| (*number, &self.open[number]))
    }

    pub(super) fn insert(&mut self, number: usize, row: OpenRow) {
        self.remove(number);
        self.index.insert((row.key.clone(), rank(row.time), number));
        self.open.insert(number, row);
    }

    pub(super) fn remove(&mut self, number: usize) -> Option<OpenRow> {
        let row = self.open.remove(&number)?;
        self.index.remove(&(row.key.clone(), rank(row.time), number));
        Some(row)
    }
}

/// A device may write one value as `5` and as `5.0`.
fn is_same_value(one: &Option<String>, other: &Option<String>) -> bool {
    let number = |cell: &Option<String>| cell.as_ref()?.parse::<f64>().ok();
    one == other || number(one).is_some_and(|one| Some(one) == number(other))
}
