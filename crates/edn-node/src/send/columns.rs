//! Which of a record's cells travel, and under which headings.

use std::collections::HashSet;
use std::sync::Arc;

use edn_data::RowShape;
use edn_text::{Record, find_heading, match_headings};

use super::notice::Notice;
use crate::book::{CodeBook, Scale};
use crate::packet::literal_bits;
use crate::row::{Row, distinct_headings, with_only_its_mark_changed};

#[derive(Debug)]
pub(super) struct Columns {
    book: Arc<CodeBook>,
    /// That of the rows, which may call their time otherwise than the log did.
    shape: RowShape,
    /// If not, a column's cost is worth no warning, and no column is renamed for it.
    are_bytes_scarce: bool,
    warned_of: HashSet<String>,
    /// The headings of the last record.
    header: Vec<String>,
    /// For each column that travels: its place among those, whether the model reads it, and its heading in a row.
    places: Vec<(usize, bool)>,
    headings: Arc<[String]>,
}

impl Columns {
    pub(super) fn new(book: Arc<CodeBook>, shape: RowShape, are_bytes_scarce: bool) -> Self {
        let (warned_of, header, places, headings) = Default::default();
        Self { book, shape, are_bytes_scarce, warned_of, header, places, headings }
    }

    pub(super) fn row_of(&mut self, record: &Record, notices: &mut Vec<Notice>) -> Row {
        if record.header().headings() != self.header {
            self.bind(record, notices);
        }
        let cell = |&(place, is_in_model): &(usize, bool)| {
            let written = record.text(place);
            let plain = record.plain_text(place).unwrap_or(written.into());
            if is_in_model { plain } else { with_only_its_mark_changed(written, plain) }
        };
        Row::new(&self.headings, self.places.iter().map(cell))
    }

    fn bind(&mut self, record: &Record, notices: &mut Vec<Notice>) {
        self.header = record.header().headings().to_vec();
        let mut headings = distinct_headings(&self.header);
        let time = match_headings(&self.shape.time, &headings);
        if self.are_bytes_scarce && time.len() == self.book.time().len() {
            for (place, in_log) in time.iter().zip(self.book.time()) {
                if let (&Some(place), None) = (place, find_heading(&headings, in_log)) {
                    headings[place].clone_from(in_log);
                }
            }
        }
        let in_book = match_headings(self.book.headings(), &headings);
        let in_model = match_headings(&self.shape.options.columns, &self.header);
        let is_among = |places: &[Option<usize>], place: usize| places.contains(&Some(place));
        let travels = |&place: &usize| {
            self.book.sends_others() || is_among(&in_book, place) || is_among(&time, place)
        };
        self.places = (0..headings.len())
            .filter(travels)
            .map(|place| (place, is_among(&in_model, place)))
            .collect();
        self.headings = self.places.iter().map(|&(place, _)| headings[place].clone()).collect();
        if !self.are_bytes_scarce {
            return;
        }
        for &(place, _) in self.places.iter().filter(|&&(place, _)| !is_among(&in_book, place)) {
            let (heading, bits) = (&headings[place], literal_bits(record.text(place)));
            if self.warned_of.insert(heading.clone()) {
                notices.push(Notice::NewColumn { heading: heading.clone(), bits });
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
