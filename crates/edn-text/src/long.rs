//! A long table, which has one reading to a row, joined into a wide one.

use std::collections::{BTreeMap, HashMap};

use crate::error::Error;
use crate::headings::{find_heading, is_same_heading};
use crate::limits::{MAX_CELLS, MAX_KEYS};
use crate::spelling::suggest;

/// The headings of a long table's names and values.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Long {
    name: String,
    value: String,
}

impl Long {
    /// A table in which `name` says what the reading under `value` is of.
    pub fn new(name: &str, value: &str) -> Self {
        Self { name: name.into(), value: value.into() }
    }

    /// The heading of the names, and that of the values.
    pub fn headings(&self) -> [&str; 2] {
        [&self.name, &self.value]
    }

    /// Whether a table with these headings has the two columns.
    pub fn describes(&self, headings: &[String]) -> bool {
        self.headings().iter().all(|heading| find_heading(headings, heading).is_some())
    }
}

/// A row of the wide table: the line of its first reading, and its cells.
pub type WideRow = (usize, Vec<String>);

/// Joins the readings that share their keys, such as a station and a time.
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
    /// The rows that have been begun, by their lines, and the line for each set of keys.
    open: BTreeMap<usize, Vec<Option<String>>>,
    line_of: HashMap<Vec<String>, usize>,
    is_name_seen: Vec<bool>,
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
            open: BTreeMap::new(),
            line_of: HashMap::new(),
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
    /// whole, it returns the line by which to [`take`](Self::take) it.
    ///
    /// # Errors
    /// `cell` fails, the row has another value for that name, or there are too many cells.
    pub fn push(
        &mut self,
        line: usize,
        cell: impl Fn(usize) -> Result<String, Error>,
    ) -> Result<Option<usize>, Error> {
        let (name, names) = (cell(self.name)?, &self.headings[self.carried.len()..]);
        let Some(place) = names.iter().position(|wanted| is_same_heading(wanted, &name)) else {
            return Ok(None);
        };
        if (self.open.len() + 1) * self.headings.len() > MAX_CELLS / CELLS_PER_OPEN_CELL {
            let cause =
                format!("by row {line} it is too large to join; pivot it first, or use fewer rows");
            return Err(Error::Long { cause });
        }
        self.is_name_seen[place] = true;
        let value = cell(self.value)?;
        let carried: Vec<String> =
            self.carried.iter().map(|&at| cell(at)).collect::<Result<_, _>>()?;
        let first_line = *self.line_of.entry(carried[..self.keys].to_vec()).or_insert(line);
        let row = self.open.entry(first_line).or_insert_with(|| {
            carried.into_iter().map(Some).chain(names.iter().map(|_| None)).collect()
        });
        match row[self.carried.len() + place].get_or_insert_with(|| value.clone()) {
            earlier if *earlier != value => Err(Error::Long {
                cause: format!(
                    "row {line} gives `{name}` a second value for the station and time of row \
                     {first_line}; remove one"
                ),
            }),
            _ => Ok(row.iter().all(Option::is_some).then_some(first_line)),
        }
    }

    /// Takes out the row that began on a `line`, or else the oldest. What it lacks is left empty.
    pub fn take(&mut self, line: Option<usize>) -> Option<WideRow> {
        let (line, row) = match line {
            Some(line) => self.open.remove_entry(&line)?,
            None => self.open.pop_first()?,
        };
        let cells: Vec<String> = row.into_iter().map(Option::unwrap_or_default).collect();
        self.line_of.remove(&cells[..self.keys]);
        Some((line, cells))
    }
}

/// A cell of an open row takes as much memory as so many of a table's.
const CELLS_PER_OPEN_CELL: usize = 8;
