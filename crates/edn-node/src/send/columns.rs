//! Which of a record's cells travel.

use std::collections::HashSet;
use std::sync::Arc;

use edn_text::{Record, find_heading, match_headings};

use super::notice::Notice;
use crate::book::{CodeBook, Scale};
use crate::packet::literal_bits;
use crate::row::{Row, distinct_headings};

#[derive(Debug)]
pub(super) struct Columns {
    book: Arc<CodeBook>,
    /// The headings of the rows' time, which travels whatever the log called it.
    time: Vec<String>,
    /// Whether bytes are scarce enough for a column's cost to be worth a warning.
    warns: bool,
    warned_of: HashSet<String>,
    /// The headings of the last record.
    header: Vec<String>,
    /// The places among those of the columns that travel, and their headings.
    places: Vec<usize>,
    headings: Arc<[String]>,
}

impl Columns {
    pub(super) fn new(book: Arc<CodeBook>, time: Vec<String>, warns: bool) -> Self {
        let (header, places, headings) = Default::default();
        Self { book, time, warns, warned_of: HashSet::new(), header, places, headings }
    }

    pub(super) fn row_of(&mut self, record: &Record, notices: &mut Vec<Notice>) -> Row {
        if record.header().headings() != self.header {
            self.bind(record, notices);
        }
        let cell = |&place: &usize| record.plain_text(place).unwrap_or(record.text(place).into());
        Row::new(&self.headings, self.places.iter().map(cell))
    }

    fn bind(&mut self, record: &Record, notices: &mut Vec<Notice>) {
        self.header = record.header().headings().to_vec();
        let headings = distinct_headings(&self.header);
        let in_book = match_headings(self.book.headings(), &headings);
        let is_known = |place: usize| in_book.contains(&Some(place));
        let is_time = |place: usize| find_heading(&self.time, &headings[place]).is_some();
        let travels =
            |&place: &usize| is_known(place) || self.book.sends_others() || is_time(place);
        self.places = (0..headings.len()).filter(travels).collect();
        self.headings = self.places.iter().map(|&place| headings[place].clone()).collect();
        if !self.warns {
            return;
        }
        for &place in self.places.iter().filter(|&&place| !is_known(place)) {
            let (heading, bytes) = (&headings[place], literal_bits(record.text(place)).div_ceil(8));
            if self.warned_of.insert(heading.clone()) {
                notices.push(Notice::NewColumn { heading: heading.clone(), bytes });
            }
        }
        for (column, place) in self.book.columns().iter().zip(&in_book) {
            let is_absent = place.is_none() && column.scale != Scale::Station;
            if is_absent && self.warned_of.insert(column.heading.clone()) {
                notices.push(Notice::AbsentColumn { heading: column.heading.clone() });
            }
        }
    }
}
