//! The columns that a reader needs, found by name under whatever header a record has.

use std::borrow::Cow;
use std::sync::Arc;

use super::record::Record;
use crate::error::Error;
use crate::headings::{find_heading, match_headings};
use crate::number::is_number;
use crate::options::ReadOptions;
use crate::stream::Header;
use crate::style::{delimited_line, inert};

/// Some headings, and where each stands in the records that have come lately.
#[derive(Debug, Clone)]
pub struct Binding {
    names: Vec<String>,
    /// For each name, the text that stands in for an empty cell.
    defaults: Vec<String>,
    /// The place among the names of the stations' column.
    stations: Option<usize>,
    /// For each file, the header of its last record, and the column of each name under that.
    files: Vec<Places>,
}

#[derive(Debug, Clone)]
struct Places {
    header: Arc<Header>,
    columns: Vec<Option<usize>>,
}

impl Binding {
    /// A binding of these `names`, with the defaults and the column of stations of these `options`.
    pub fn new(names: Vec<String>, options: &ReadOptions) -> Self {
        let default = |name: &String| options.conventions.default_of(name).unwrap_or("").into();
        Self {
            defaults: names.iter().map(default).collect(),
            stations: options.station_column.as_ref().and_then(|it| find_heading(&names, it)),
            names,
            files: Vec::new(),
        }
    }

    /// The record, with a column for each name.
    #[inline(always)]
    pub fn bind<'a>(&'a mut self, record: Record<'a>) -> BoundRecord<'a> {
        let (file, header) = (record.file(), record.shared_header());
        let is_bound = |places: &Places| Arc::ptr_eq(&places.header, header);
        if !self.files.get(file).is_some_and(is_bound) {
            self.bind_header(file, header);
        }
        let places = &self.files[file];
        BoundRecord {
            record,
            columns: &places.columns,
            defaults: &self.defaults,
            stations: self.stations,
        }
    }

    /// Finds the names under the new header of a file. Files that have not come yet start out with the same.
    #[cold]
    fn bind_header(&mut self, file: usize, header: &Arc<Header>) {
        let columns = match_headings(&self.names, header.headings());
        let places = Places { header: Arc::clone(header), columns };
        self.files.resize(self.files.len().max(file + 1), places.clone());
        self.files[file] = places;
    }

    /// The names, of which those are blank that rows under this `header` have nothing for. Their input may
    /// have a station of its own.
    pub(super) fn names_under(&self, header: &Header, has_station: bool) -> Vec<String> {
        let columns = match_headings(&self.names, header.headings());
        let is_there = |place: usize| {
            columns[place].is_some()
                || !self.defaults[place].is_empty()
                || (has_station && self.stations == Some(place))
        };
        let name =
            |place: usize| if is_there(place) { self.names[place].clone() } else { String::new() };
        (0..self.names.len()).map(name).collect()
    }
}

/// A record whose columns are the names of a [`Binding`]. A cell that it lacks is empty.
#[derive(Debug, Clone, Copy)]
pub struct BoundRecord<'a> {
    record: Record<'a>,
    columns: &'a [Option<usize>],
    defaults: &'a [String],
    stations: Option<usize>,
}

impl<'a> BoundRecord<'a> {
    /// The record, under its own header.
    pub fn record(&self) -> &Record<'a> {
        &self.record
    }

    /// A cell, trimmed and unquoted.
    #[inline]
    pub fn text(&self, column: usize) -> &'a str {
        self.stand_in(column).unwrap_or_else(|| self.own_text(column))
    }

    /// The number in a cell, if it holds one beyond doubt.
    #[inline(always)]
    pub fn number(&self, column: usize) -> Option<f64> {
        match self.columns[column] {
            Some(own) if let Some(number) = self.record.number(own) => Some(number),
            _ => self.number_standing_in(column),
        }
    }

    /// Puts the number of each of these `columns` in its place among the `numbers`, or else NaN.
    pub fn read_numbers(&self, columns: &[usize], numbers: &mut [f64]) {
        let own_columns = columns.iter().map(|&column| (column, self.columns[column]));
        self.record.quick_numbers(own_columns, |column, number| {
            numbers[column] = number.unwrap_or_else(|| self.any_number(column));
        });
    }

    #[inline(never)]
    fn any_number(&self, column: usize) -> f64 {
        self.number(column).unwrap_or(f64::NAN)
    }

    fn number_standing_in(&self, column: usize) -> Option<f64> {
        self.stand_in(column)?.parse().ok().filter(|it: &f64| it.is_finite())
    }

    /// The number in a cell such as `1,024`, if the decimal mark is known to be the other one.
    pub fn thousands(&self, column: usize) -> Option<f64> {
        self.record.thousands(self.columns[column]?)
    }

    /// Whether a cell is missing, if its type says.
    #[inline]
    pub fn is_missing(&self, column: usize) -> Option<bool> {
        let by_type = self.record.is_missing(self.columns[column]?);
        by_type.filter(|&is_missing| !is_missing || self.defaults[column].is_empty())
    }

    /// As [`Record::plain_text`].
    pub(super) fn plain_text(&self, column: usize) -> Result<Cow<'a, str>, Error> {
        match (self.stand_in(column), self.columns[column]) {
            (None, Some(own)) => self.record.plain_text(own),
            (stand_in, _) => Ok(stand_in.unwrap_or_default().into()),
        }
    }

    /// The headings of the record's own cells that hold something, and that its [line](Self::line_under) under this
    /// `header` lacks.
    #[inline]
    pub fn headings_lost_under(
        &self,
        header: &Header,
    ) -> impl Iterator<Item = &'a String> + use<'a> {
        let (record, columns) = (self.record, self.columns);
        let is_lost =
            move |own: &usize| !record.text(*own).is_empty() && !columns.contains(&Some(*own));
        let headings = record.header().headings();
        let are_all_bound =
            self.is_written_like(header) || columns.iter().flatten().count() == headings.len();
        (0..if are_all_bound { 0 } else { headings.len() })
            .filter(is_lost)
            .map(move |own| &headings[own])
    }

    /// Whether it can stand under a `header` just as it was written.
    #[inline]
    fn is_written_like(&self, header: &Header) -> bool {
        let own = self.record.header();
        !own.is_made
            && !header.is_made
            && own.syntax == header.syntax
            && (own.is_keyed() || own.number == header.number)
    }

    /// The row as a line under a `header`, whose headings are the binding's names. Text that was not a line
    /// before is kept from being run by a spreadsheet.
    #[inline]
    pub fn line_under(&self, header: &Header) -> String {
        if self.is_written_like(header) {
            self.record.as_written().into()
        } else {
            self.rewritten_under(header)
        }
    }

    fn rewritten_under(&self, header: &Header) -> String {
        let cell = |column: usize| {
            let text = self.plain_text(column).unwrap_or(self.text(column).into());
            match (
                header.marks.holds_numbers(column) && header.has_decimal_commas(),
                self.record.header().is_made,
            ) {
                (true, _) if is_number(&text) => text.replace('.', ",").into(),
                (_, true) if !is_number(&text) => inert(&text).into_owned().into(),
                _ => text,
            }
        };
        delimited_line((0..self.columns.len()).map(cell), header.delimiter())
    }

    #[inline]
    fn own_text(&self, column: usize) -> &'a str {
        self.columns[column].map_or("", |own| self.record.text(own))
    }

    /// What takes the place of a cell that the record lacks: its input's station, or a default.
    #[inline]
    fn stand_in(&self, column: usize) -> Option<&'a str> {
        let default = &self.defaults[column];
        if self.columns[column].is_none()
            && self.stations == Some(column)
            && let Some(station) = self.record.station()
        {
            return Some(station);
        }
        (!default.is_empty() && self.own_text(column).is_empty()).then_some(default)
    }
}

/// What reads a row's time, in seconds, from the time's columns.
type Timer<'a> = Box<dyn Fn(&BoundRecord) -> Option<f64> + 'a>;

/// The time of any record.
pub(super) struct Stamps<'a> {
    timer: Timer<'a>,
    binding: Binding,
}

impl<'a> Stamps<'a> {
    pub(super) fn new(timer: Timer<'a>, options: &ReadOptions) -> Self {
        Self { timer, binding: Binding::new(options.time_columns.clone(), options) }
    }

    pub(super) fn of(&mut self, record: Record) -> Option<f64> {
        (self.timer)(&self.binding.bind(record)).filter(|seconds| seconds.is_finite())
    }
}

/// A whole number that is ordered as the `time` is, for maps and heaps.
pub(super) fn rank(time: f64) -> i64 {
    let bits = (time + 0.0).to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
