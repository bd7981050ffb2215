//! A row that has outlasted its reader.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The rows of a route are numbered from 0, and no number reaches this.
pub(crate) const MAX_NUMBER: u64 = 1 << 48;

/// Cells as texts, each under a heading. Numbers have decimal points.
#[derive(Debug, Clone, Default)]
pub struct Row {
    /// Rows share them. A row may have cells for only the first so many.
    headings: Arc<[String]>,
    /// The cells, one after the other, and where each ends.
    text: String,
    ends: Vec<usize>,
    alarms: Vec<usize>,
}

impl Row {
    /// The row with these `cells`, in the order of the `headings`. Cells beyond the last heading are left out.
    pub fn new(headings: &Arc<[String]>, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut row = Self::empty(headings);
        for cell in cells.into_iter().take(headings.len()) {
            row.text += cell.as_ref();
            row.end_cell();
        }
        row
    }

    /// The heading of each cell.
    pub fn headings(&self) -> &[String] {
        &self.headings[..self.ends.len()]
    }

    /// The cell under the heading at this place. It is empty if there is no such place.
    pub fn cell(&self, column: usize) -> &str {
        let start = |column: usize| column.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.ends.get(column).map_or("", |&end| &self.text[start(column)..end])
    }

    /// All the cells.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|column| self.cell(column))
    }

    /// The same row, as one that has raised the alarms at these places among [its book's](crate::CodeBook::alarms).
    #[must_use]
    pub fn with_alarms(self, alarms: Vec<usize>) -> Self {
        Self { alarms, ..self }
    }

    /// Those places. A row that is serialised does not keep them.
    pub fn alarms(&self) -> &[usize] {
        &self.alarms
    }

    /// Whether both are known to have the same headings, without comparing those.
    pub fn shares_headings_with(&self, other: &Self) -> bool {
        std::ptr::eq(self.headings(), other.headings())
    }

    pub(crate) fn empty(headings: &Arc<[String]>) -> Self {
        const USUAL_CELL_BYTES: usize = 8;
        Self {
            headings: Arc::clone(headings),
            text: String::with_capacity(USUAL_CELL_BYTES * headings.len()),
            ends: Vec::with_capacity(headings.len()),
            alarms: Vec::new(),
        }
    }

    /// What is added to this becomes the next cell.
    pub(crate) fn open_cell(&mut self) -> &mut String {
        &mut self.text
    }

    pub(crate) fn end_cell(&mut self) {
        self.ends.push(self.text.len());
    }

    pub(crate) fn set_headings(&mut self, headings: &Arc<[String]>) {
        self.headings = Arc::clone(headings);
    }
}

impl PartialEq for Row {
    fn eq(&self, other: &Self) -> bool {
        self.headings() == other.headings()
            && self.cells().eq(other.cells())
            && self.alarms == other.alarms
    }
}

/// From headings, each with its cell.
impl FromIterator<(String, String)> for Row {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(pairs: I) -> Self {
        let (headings, cells): (Vec<String>, Vec<String>) = pairs.into_iter().unzip();
        Self::new(&headings.into(), cells)
    }
}

/// As a list of headings, each with its cell.
impl Serialize for Row {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.headings().iter().zip(self.cells()))
    }
}

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Vec::<(String, String)>::deserialize(from).map(Self::from_iter)
    }
}

/// These headings, with the place of its column after any that repeats, as in `x` and `x.3`.
pub(crate) fn distinct_headings(headings: &[String]) -> Vec<String> {
    let mut seen = HashSet::new();
    let distinct = |(column, heading): (usize, &String)| {
        let mut heading = heading.clone();
        while !seen.insert(heading.clone()) {
            heading += &format!(".{column}");
        }
        heading
    };
    headings.iter().enumerate().map(distinct).collect()
}

/// A cell that may be an id, from its `written` text and its `plain` one, which has a decimal point. Ids such as `3,1` and
/// `3,10` stay apart, though they are the same number.
pub(crate) fn with_only_its_mark_changed<'a>(written: &str, plain: Cow<'a, str>) -> Cow<'a, str> {
    if plain == written {
        return plain;
    }
    let pointed = written.replace(',', ".");
    if pointed.parse::<f64>().is_ok_and(|number| plain.parse() == Ok(number)) {
        pointed.into()
    } else {
        plain
    }
}
