//! The column of a table's timestamps, or the columns that make them up.

use std::borrow::Cow;

use edn_text::{Frame, is_same_heading};
use serde::{Deserialize, Serialize};

use super::format::TimeFormat;
use crate::cells::{Cells, find_column};
use crate::error::Error;

/// With more columns than this, the first so many are the year, the month and the day.
const DATE_PARTS: usize = 3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Clock {
    column: String,
    /// Those that follow it, where a time is in several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    more_columns: Vec<String>,
    pub(crate) format: TimeFormat,
}

impl Clock {
    /// The clock in one or more `columns`.
    pub(crate) fn new(columns: &[String], format: TimeFormat) -> Self {
        Self { column: columns[0].clone(), more_columns: columns[1..].to_vec(), format }
    }

    /// The clock that `pattern` names or, without one, the only one that fits all of a frame's rows.
    pub(crate) fn infer(
        frame: &Frame,
        columns: &[String],
        pattern: Option<&str>,
        unit_seconds: f64,
    ) -> Result<Self, Error> {
        if let Some(pattern) = pattern {
            return Ok(Self::new(columns, TimeFormat::stated(pattern, unit_seconds)));
        }
        let places = columns.iter().map(|heading| find_column(frame.headings(), heading));
        let places: Vec<usize> = places.collect::<Result<_, _>>()?;
        let stamp_in = |row: usize| stamp(|place| frame.text(row, place), &places, false);
        let stamps =
            Vec::from_iter((0..frame.height()).map(|row| (frame.line(row), stamp_in(row))));
        Ok(Self::new(columns, TimeFormat::infer(&stamps, &columns.join("`, `"), unit_seconds)?))
    }

    /// A log's `clock`, if that is the time whose hour or day is asked for under this `heading`.
    pub(crate) fn named(heading: &str, clock: Option<Self>) -> Result<Self, Error> {
        let is_named = |clock: &Self| clock.columns().any(|it| is_same_heading(it, heading));
        let cause = match clock {
            Some(clock) if is_named(&clock) && clock.format.is_dated() => return Ok(clock),
            Some(clock) if is_named(&clock) => {
                "holds plain numbers, which have no hour or day; use dates".into()
            }
            Some(clock) => {
                format!("is not the log's time; ask for the hour or day of `{}`", clock.column)
            }
            None => "is asked for its hour or day; name it as the log's `time`".into(),
        };
        Err(Error::Column { name: heading.into(), cause })
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> + Clone {
        std::iter::once(&self.column).chain(&self.more_columns).map(String::as_str)
    }

    /// The places of its columns among these headings.
    pub(crate) fn find(&self, headings: Option<&[String]>) -> Result<Vec<usize>, Error> {
        self.columns().map(|heading| find_column(headings, heading)).collect()
    }

    /// The time in the cells at the `places` of its columns.
    pub(crate) fn read(&self, cells: &impl Cells, places: &[usize]) -> Result<f64, Error> {
        let count = || cells.number(places[0]).or_else(|| cells.thousands(places[0]));
        let time = match (self.format.is_a_count() && places.len() == 1).then(count).flatten() {
            Some(count) => self.format.read_count(count),
            None => self.format.read(&stamp(
                |place| cells.text(place),
                places,
                self.format.has_pattern(),
            )),
        };
        time.map_err(|cause| {
            let column = Vec::from_iter(self.columns()).join("`, `");
            Error::Cell { line: cells.line(), column, cause }
        })
    }

    /// The same in seconds.
    pub(crate) fn read_seconds(&self, cells: &impl Cells, places: &[usize]) -> Result<f64, Error> {
        Ok(self.read(cells, places)? * self.format.unit_seconds())
    }
}

/// The cells of a time, with spaces between them. Unless a pattern is to read them, the hour, minute and
/// second that follow a year, a month and a day get colons.
fn stamp<'a>(cell: impl Fn(usize) -> &'a str, places: &[usize], has_pattern: bool) -> Cow<'a, str> {
    let mut stamp = Cow::from(cell(places[0]));
    for (part, &place) in places.iter().enumerate().skip(1) {
        stamp += if part > DATE_PARTS && !has_pattern { ":" } else { " " };
        stamp += cell(place);
    }
    stamp
}
