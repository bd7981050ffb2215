//! How a column spells its times, as a key says or as the whole column shows.

use edn_text::Frame;
use jiff::civil::Date;
use jiff::fmt::strtime;
use serde::{Deserialize, Serialize};

use super::calendar::{Order, Stamp, seconds_since_1970};
use crate::error::Error;

/// A way to read the cells of a column as times.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct TimeFormat {
    spelling: Spelling,
    unit_seconds: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Spelling {
    Calendar(Order),
    /// As for `strftime`.
    Pattern(String),
    /// A plain number, which counts steps of this many seconds.
    Count(f64),
}

impl TimeFormat {
    /// The format that `pattern` names or, without one, the only one that fits all of `rows`.
    pub(crate) fn infer(
        frame: &Frame,
        column: usize,
        rows: &[usize],
        pattern: Option<&str>,
        unit_seconds: f64,
    ) -> Result<Self, Error> {
        let spelling = match pattern {
            Some("unix") => Spelling::Count(1.0),
            Some("unix_ms") => Spelling::Count(1e-3),
            Some("number") => Spelling::Count(unit_seconds),
            Some(pattern) => Spelling::Pattern(pattern.into()),
            None => Spelling::Calendar(TimeColumn { frame, column, rows }.find_order()?),
        };
        Ok(Self { spelling, unit_seconds })
    }

    pub(crate) fn unit_seconds(&self) -> f64 {
        self.unit_seconds
    }

    /// The time in units, from a fixed origin. An error is the cause and its cure.
    pub(crate) fn read(&self, text: &str) -> Result<f64, String> {
        let seconds = match &self.spelling {
            Spelling::Calendar(order) => {
                parse_stamp(text)?.unix_seconds(*order).ok_or_else(|| no_such_day(text))?
            }
            Spelling::Pattern(pattern) => read_by_pattern(pattern, text).map_err(|cause| {
                format!(
                    "`{text}` does not fit the `time_format` \"{pattern}\" ({cause}); give a \
                     pattern such as \"%d/%m/%Y %H:%M\", or \"unix\", \"unix_ms\" or \"number\""
                )
            })?,
            Spelling::Count(step) => {
                let count = read_number(text).ok_or_else(|| {
                    format!("`{text}` is not a number; correct it, or change `time_format`")
                })?;
                return Ok(count * (step / self.unit_seconds));
            }
        };
        Ok(seconds / self.unit_seconds)
    }
}

/// The cells from which an order is inferred.
struct TimeColumn<'a> {
    frame: &'a Frame,
    column: usize,
    rows: &'a [usize],
}

impl TimeColumn<'_> {
    fn find_order(&self) -> Result<Order, Error> {
        let Some(example) = self.first_without_order()? else {
            return Ok(Order::YearMonthDay);
        };
        let day_first = self.span(Order::DayMonthYear);
        let month_first = self.span(Order::MonthDayYear);
        let year_first = self.span(Order::YearMonthDay);
        let (order, span) = match (day_first, month_first) {
            (Ok(_), Ok(_)) => {
                return Err(self.ambiguity(example, "the day or the month", "%m/%d/%Y"));
            }
            (Ok(span), Err(_)) => (Order::DayMonthYear, span),
            (Err(_), Ok(span)) => (Order::MonthDayYear, span),
            (Err(_), Err(_)) if year_first.is_ok() => return Ok(Order::YearMonthDay),
            // The order that held longer is the likelier, so its first misfit is the faulty cell.
            (Err(one), Err(other)) => {
                let row = self.rows[one.max(other)];
                return Err(self.fault(row, no_such_day(self.text(row))));
            }
        };
        // A year of two digits seldom comes first, unless that draws the dates closer together.
        if year_first.is_ok_and(|other| other < span) {
            return Err(self.ambiguity(example, "the day or the year", "%y/%m/%d"));
        }
        Ok(order)
    }

    /// The first row whose date could be read in more than one order.
    fn first_without_order(&self) -> Result<Option<usize>, Error> {
        let mut first = None;
        for &row in self.rows {
            let stamp = parse_stamp(self.text(row)).map_err(|cause| self.fault(row, cause))?;
            if !stamp.shows_its_order() {
                first.get_or_insert(row);
            }
        }
        Ok(first)
    }

    /// The seconds from the earliest time to the latest, or the place in `rows` of the first misfit.
    fn span(&self, order: Order) -> Result<f64, usize> {
        let mut earliest = f64::INFINITY;
        let mut latest = f64::NEG_INFINITY;
        for (place, &row) in self.rows.iter().enumerate() {
            let stamp = Stamp::parse(self.text(row));
            let seconds = stamp.and_then(|stamp| stamp.unix_seconds(order)).ok_or(place)?;
            earliest = earliest.min(seconds);
            latest = latest.max(seconds);
        }
        Ok(latest - earliest)
    }

    fn ambiguity(&self, row: usize, choice: &str, other_pattern: &str) -> Error {
        let cause = format!(
            "is ambiguous: `{}` could start with {choice}, and no other row settles it; set \
             `time_format` to a pattern for the whole cell, such as \"%d/%m/%Y %H:%M\" or \
             \"{other_pattern} %H:%M\"",
            self.text(row)
        );
        Error::Column { name: self.heading(), cause }
    }

    fn fault(&self, row: usize, cause: String) -> Error {
        Error::Cell { line: self.frame.line(row), column: self.heading(), cause }
    }

    fn text(&self, row: usize) -> &str {
        self.frame.text(row, self.column)
    }

    fn heading(&self) -> String {
        self.frame.headings().map(|headings| headings[self.column].clone()).unwrap_or_default()
    }
}

fn parse_stamp(text: &str) -> Result<Stamp<'_>, String> {
    Stamp::parse(text).ok_or_else(|| match read_number(text) {
        Some(_) => format!(
            "`{text}` is a plain number; set `time_format` to \"unix\" for seconds since 1970, \
             \"unix_ms\" for milliseconds, \"number\" for times in the problem's unit, or a \
             pattern such as \"%Y%m%d\""
        ),
        None => format!(
            "`{text}` cannot be read as a time; write it like 2024-01-31 18:00:00, or set \
             `time_format` to a pattern such as \"%d/%m/%Y %H:%M\""
        ),
    })
}

fn no_such_day(text: &str) -> String {
    format!(
        "`{text}` is no day of the calendar, in the order of day and month that the other rows \
         have; correct it, or set `time_format`"
    )
}

fn read_number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// Seconds since 1970. A pattern with no day means the first of the month, and one with no date at
/// all means times within a day.
fn read_by_pattern(pattern: &str, text: &str) -> Result<f64, jiff::Error> {
    let parts = strtime::parse(pattern, text)?;
    if let Ok(instant) = parts.to_timestamp() {
        return Ok(instant.as_duration().as_secs_f64());
    }
    let moment = match (parts.to_datetime(), parts.year(), parts.month(), parts.day()) {
        (Ok(moment), ..) => moment,
        (_, Some(year), Some(month), None) => Date::new(year, month, 1)?.into(),
        (_, None, None, None) => Date::constant(1970, 1, 1).to_datetime(parts.to_time()?),
        (Err(error), ..) => return Err(error),
    };
    Ok(seconds_since_1970(moment))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The days since 1970 in each cell.
    fn days(cells: &[&str], pattern: Option<&str>) -> Result<Vec<f64>, String> {
        let rows = cells.iter().map(|&cell| vec![cell.into()]);
        let frame = Frame::from_rows(&["when"], rows).unwrap();
        let rows: Vec<usize> = (0..cells.len()).collect();
        let format = TimeFormat::infer(&frame, 0, &rows, pattern, 86_400.0);
        let format = format.map_err(|error| error.to_string())?;
        cells.iter().map(|cell| format.read(cell)).collect()
    }

    #[test]
    fn one_row_settles_the_order_of_all() {
        assert_eq!(days(&["02/01/1970", "13/01/1970"], None).unwrap(), [1.0, 12.0]);
        assert_eq!(days(&["02/01/1970", "01/13/1970"], None).unwrap(), [31.0, 12.0]);
        assert_eq!(days(&["02.01.24", "13.01.24"], None).unwrap(), [19_724.0, 19_735.0]);
    }

    #[test]
    fn nothing_is_guessed() {
        for (cells, cause) in [
            (&["02/01/1970", "03/01/1970"][..], "the day or the month"),
            (&["24/01/02", "24/01/13"], "the day or the year"),
            (&["13/01/1970", "14/01/1970", "01/15/1970"], "row 4"),
            (&["1700000000"], "plain number"),
        ] {
            let message = days(cells, None).unwrap_err();
            assert!(message.contains(cause) && message.contains("time_format"), "{message}");
        }
    }

    #[test]
    fn a_stated_format_is_followed() {
        for (cell, pattern, expected) in [
            ("02/01/1970 12:00", "%d/%m/%Y %H:%M", 1.5),
            ("02/01/1970", "%m/%d/%Y", 31.0),
            ("19700102 06 +0600", "%Y%m%d %H %z", 1.0),
            ("1970-02", "%Y-%m", 31.0),
            ("06:00", "%H:%M", 0.25),
            ("43200", "unix", 0.5),
            ("43200000", "unix_ms", 0.5),
            ("2,5", "number", 2.5),
        ] {
            let found = days(&[cell], Some(pattern)).unwrap()[0];
            assert!((found - expected).abs() < 1e-12, "{cell}: {found}");
        }
        assert!(days(&["1970-01-01"], Some("%d/%m/%Y")).unwrap_err().contains("does not fit"));
    }
}
