//! How a column spells its times, as a key says or as the whole column shows.

use std::borrow::Cow;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::fmt::strtime;
use serde::{Deserialize, Serialize};

use super::calendar::{Order, Stamp, seconds_since_1970};
use crate::error::Error;

/// The formats that count from 1970, each with the seconds in its step.
const UNIX_FORMATS: [(&str, f64); 4] =
    [("unix", 1.0), ("unix_ms", 1e-3), ("unix_us", 1e-6), ("unix_ns", NANOSECOND)];

const NANOSECOND: f64 = 1e-9;

/// The seconds since 1970 in the years from 1900 to 2200.
const PLAUSIBLE_SECONDS: std::ops::Range<f64> = -2.209e9..7.29e9;

/// In too fine a format, every time of the last decades lands in the first months of 1970.
const MISREAD_SECONDS: f64 = 1e7;

/// A format is suggested if it gives a time from 1980 on.
const RECENT_SECONDS: f64 = 3.2e8;

/// Nanoseconds since 1973 have so many digits, which no other time has.
const NANOSECOND_DIGITS: std::ops::RangeInclusive<usize> = 18..=19;

/// A date and a time that are written as one run of digits, by its length.
const PACKED_PATTERNS: [(usize, &str); 4] =
    [(8, "%Y%m%d"), (10, "%Y%m%d%H"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S")];

/// The years that such a run may start with. Ten digits of seconds since 1970 start so only from 2033 on.
const PACKED_YEARS: std::ops::Range<u32> = 1990..2100;

const DAY_SECONDS: f64 = 86_400.0;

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
    /// The same, from 1970.
    Unix(f64),
}

impl TimeFormat {
    /// The format that a `time_format` names.
    pub(crate) fn stated(pattern: &str, unit_seconds: f64) -> Self {
        let spelling = match UNIX_FORMATS.iter().find(|(name, _)| *name == pattern) {
            Some(&(_, step)) => Spelling::Unix(step),
            None if pattern == "number" => Spelling::Count(unit_seconds),
            None => Spelling::Pattern(pattern.into()),
        };
        Self { spelling, unit_seconds }
    }

    /// The only format that fits all these `stamps`, each with its line.
    pub(super) fn infer(
        stamps: &[(usize, Cow<str>)],
        heading: &str,
        unit_seconds: f64,
    ) -> Result<Self, Error> {
        let spelling = if stamps.iter().all(|(_, text)| nanoseconds(text).is_some()) {
            Spelling::Unix(NANOSECOND)
        } else if let Some(pattern) = packed_pattern(stamps.iter().map(|(_, text)| &**text)) {
            Spelling::Pattern(pattern.into())
        } else {
            Spelling::Calendar(TimeColumn { stamps, heading }.find_order()?)
        };
        Ok(Self { spelling, unit_seconds })
    }

    pub(super) fn has_pattern(&self) -> bool {
        matches!(self.spelling, Spelling::Pattern(_))
    }

    /// Whether a time is a number of steps.
    pub(crate) fn is_a_count(&self) -> bool {
        matches!(self.spelling, Spelling::Count(_) | Spelling::Unix(_))
    }

    /// Whether its times count from 1970.
    pub(crate) fn is_dated(&self) -> bool {
        !matches!(self.spelling, Spelling::Count(_))
    }

    /// The time of a cell that holds this number, if it [is a count](Self::is_a_count).
    pub(super) fn read_count(&self, count: f64) -> Result<f64, String> {
        match self.spelling {
            Spelling::Unix(step) => {
                check_unix(count, step).map(|()| count * (step / self.unit_seconds))
            }
            Spelling::Count(step) => Ok(count * (step / self.unit_seconds)),
            _ => self.read(&count.to_string()),
        }
    }

    /// Whether all these times lie within the first day, as those of a pattern without a date do.
    pub(crate) fn lacks_dates(&self, times: &[f64]) -> bool {
        self.has_pattern()
            && times.iter().all(|time| (0.0..=DAY_SECONDS).contains(&(time * self.unit_seconds)))
    }

    pub(crate) fn unit_seconds(&self) -> f64 {
        self.unit_seconds
    }

    /// A `time` that it has read, to the second, for people to read. One that had an offset is in UTC.
    pub(crate) fn write(&self, time: f64) -> String {
        let instant = Timestamp::from_second((time * self.unit_seconds).round() as i64);
        let pattern = if self.lacks_dates(&[time]) { "%T" } else { "%F %T" };
        match instant.ok().filter(|_| self.is_dated()) {
            Some(instant) => instant.strftime(pattern).to_string(),
            None => time.to_string(),
        }
    }

    /// The time in units, from a fixed origin. An error is the cause and its cure.
    ///
    /// A stamp that shows its own format is read whatever the log's was, since a sensor may write
    /// otherwise than the program that exported the log.
    pub(crate) fn read(&self, text: &str) -> Result<f64, String> {
        let self_evident = || {
            let stamp = Stamp::parse(text).filter(Stamp::shows_its_order);
            stamp.map_or_else(|| nanoseconds(text), |it| it.unix_seconds(Order::YearMonthDay))
        };
        let no_number = || format!("`{text}` is not a number; correct it, or change `time_format`");
        let seconds = match &self.spelling {
            Spelling::Calendar(order) => match nanoseconds(text) {
                Some(seconds) => seconds,
                None => parse_stamp(text)?.unix_seconds(*order).ok_or_else(|| misfit(text, *order))?,
            },
            Spelling::Pattern(pattern) => read_by_pattern(pattern, text).or_else(|cause| {
                self_evident().ok_or(format!(
                    "`{text}` does not fit the `time_format` \"{pattern}\" ({cause}); give a pattern \
                     such as \"%d/%m/%Y %H:%M\", or \"unix\", \"unix_ms\", \"unix_us\", \"unix_ns\" or \
                     \"number\""
                ))
            })?,
            Spelling::Unix(_) | Spelling::Count(_) => match read_number(text) {
                Some(_) if has_a_group_of_three(text) => {
                    return Err(format!("`{text}` could have a decimal or a thousands mark; write the one you mean"));
                }
                Some(count) => return self.read_count(count),
                None => self_evident().filter(|_| self.is_dated()).ok_or_else(no_number)?,
            },
        };
        Ok(seconds / self.unit_seconds)
    }
}

fn nanoseconds(text: &str) -> Option<f64> {
    NANOSECOND_DIGITS
        .contains(&text.len())
        .then(|| Some(text.parse::<u64>().ok()? as f64 * NANOSECOND))?
}

/// The pattern of these `stamps`, if each is a date and a time in one run of digits, such as `2025030114`.
pub(crate) fn packed_pattern<'a>(
    mut stamps: impl Iterator<Item = &'a str>,
) -> Option<&'static str> {
    let first = stamps.next()?;
    let (length, pattern) =
        PACKED_PATTERNS.into_iter().find(|(length, _)| *length == first.len())?;
    let fits = |text: &str| {
        let has_a_year = text
            .get(..4)
            .and_then(|year| year.parse().ok())
            .is_some_and(|it| PACKED_YEARS.contains(&it));
        text.len() == length && has_a_year && read_by_pattern(pattern, text).is_ok()
    };
    (fits(first) && stamps.all(fits)).then_some(pattern)
}

/// Whether a number is like `1,024`.
fn has_a_group_of_three(text: &str) -> bool {
    text.split_once(',')
        .is_some_and(|(head, group)| head.len() <= 3 && !head.starts_with('0') && group.len() == 3)
}

/// Refuses a count of `step`s that is far from any real date, or is a real one only in a coarser format.
fn check_unix(count: f64, step: f64) -> Result<(), String> {
    let is_recent =
        |step: f64| PLAUSIBLE_SECONDS.contains(&(count * step)) && count * step > RECENT_SECONDS;
    let fitting = || UNIX_FORMATS.iter().find(|(_, step)| is_recent(*step)).map(|(name, _)| name);
    let cause = if !PLAUSIBLE_SECONDS.contains(&(count * step)) {
        "outside the years 1900 to 2200"
    } else if count * step < MISREAD_SECONDS && fitting().is_some() {
        "in early 1970"
    } else {
        return Ok(());
    };
    let name = fitting().unwrap_or(&"number");
    Err(format!("`{count}` would be {cause}; correct it, or set `time_format` to \"{name}\""))
}

/// The stamps from which an order is inferred, each with its line.
struct TimeColumn<'a> {
    stamps: &'a [(usize, Cow<'a, str>)],
    heading: &'a str,
}

impl TimeColumn<'_> {
    fn find_order(&self) -> Result<Order, Error> {
        let Some(example) = self.first_without_order()? else {
            return Ok(Order::YearMonthDay);
        };
        let day_first = self.span(Order::DayMonthYear);
        let month_first = self.span(Order::MonthDayYear);
        let year_first = self.span(Order::YearMonthDay);
        let has_names = Stamp::parse(self.text(example)).is_some_and(|it| it.names_its_month());
        let (order, span) = match (day_first, month_first) {
            (Ok(span), _) if has_names => (Order::DayMonthYear, span),
            (Ok(_), Ok(_)) => {
                return Err(self.ambiguity(example, "the day or the month", "%m/%d/%Y"));
            }
            (Ok(span), Err(_)) => (Order::DayMonthYear, span),
            (Err(_), Ok(span)) => (Order::MonthDayYear, span),
            (Err(_), Err(_)) if year_first.is_ok() => return Ok(Order::YearMonthDay),
            // The order that held longer is the likelier, so its first misfit is the faulty cell.
            (Err(one), Err(other)) => {
                let row = one.max(other);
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
        for row in 0..self.stamps.len() {
            let stamp = parse_stamp(self.text(row)).map_err(|cause| self.fault(row, cause))?;
            if !stamp.shows_its_order() {
                first.get_or_insert(row);
            }
        }
        Ok(first)
    }

    /// The seconds from the earliest time to the latest, or the place of the first misfit.
    fn span(&self, order: Order) -> Result<f64, usize> {
        let mut earliest = f64::INFINITY;
        let mut latest = f64::NEG_INFINITY;
        for (place, (_, text)) in self.stamps.iter().enumerate() {
            let stamp = Stamp::parse(text);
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
        Error::Column { name: self.heading.into(), cause }
    }

    fn fault(&self, row: usize, cause: String) -> Error {
        Error::Cell { line: self.stamps[row].0, column: self.heading.into(), cause }
    }

    fn text(&self, row: usize) -> &str {
        &self.stamps[row].1
    }
}

fn parse_stamp(text: &str) -> Result<Stamp<'_>, String> {
    Stamp::parse(text).ok_or_else(|| match read_number(text) {
        Some(_) => format!(
            "`{text}` is a plain number; set `time_format` to \"unix\" for seconds since 1970, \
             \"unix_ms\", \"unix_us\" or \"unix_ns\" for finer steps, \"number\" for times in the problem's unit, or a \
             pattern such as \"%Y%m%d\""
        ),
        None => format!(
            "`{text}` cannot be read as a time; write it like 2024-01-31 18:00:00, or set \
             `time_format` to a pattern such as \"%d/%m/%Y %H:%M\""
        ),
    })
}

/// Why a stamp is no date in the `order` that the log has. Another order may read it.
fn misfit(text: &str, order: Order) -> String {
    let fits = |other: Order| Stamp::parse(text).is_some_and(|it| it.unix_seconds(other).is_some());
    if !Order::ALL.into_iter().any(fits) {
        return no_such_day(text);
    }
    format!(
        "`{text}` differs from the log's dates, which are {order}; give these rows a `time_format`, such as \
         \"%d/%m/%Y %H:%M:%S\""
    )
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
    let parts = match strtime::parse(pattern, text) {
        Ok(parts) => parts,
        // Python's `%z` takes `+01:00` and `Z` too, and some loggers end a day at 24:00.
        Err(_) if pattern.contains("%z") && text.len() > 1 => {
            let text = text.strip_suffix('Z').map_or(text.into(), |rest| format!("{rest}+00:00"));
            return read_by_pattern(&pattern.replace("%z", "%:z"), &text);
        }
        Err(error) if pattern.contains("%H") => {
            let midnight = strtime::parse(pattern.replace("%H", "24"), text).map_err(|_| error)?;
            return Ok(DAY_SECONDS
                + midnight.to_date().map_or(0.0, |date| seconds_since_1970(date.into())));
        }
        Err(error) => return Err(error),
    };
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
        let stamps = Vec::from_iter((2..).zip(cells.iter().map(|&cell| cell.into())));
        let format = match pattern {
            Some(pattern) => Ok(TimeFormat::stated(pattern, 86_400.0)),
            None => TimeFormat::infer(&stamps, "when", 86_400.0),
        };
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
            (&["24-Jan-13", "24-Jan-14"], "the day or the year"),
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
            ("01/01/1970 24:00", "%d/%m/%Y %H:%M", 1.0),
            ("02/01/1970 01:00+01:00", "%d/%m/%Y %H:%M%z", 1.0),
            ("1970-01-02T12,0", "unix", 1.5),
            ("1970-01-02T10,5", "%d/%m/%Y", 1.4375),
            ("864000000000000000", "unix_ns", 10_000.0),
            ("1970-02", "%Y-%m", 31.0),
            ("06:00", "%H:%M", 0.25),
            ("43200", "unix", 0.5),
            ("43200000", "unix_ms", 0.5),
            ("2,5", "number", 2.5),
        ] {
            let found = days(&[cell], Some(pattern)).unwrap()[0];
            assert!((found - expected).abs() < 1e-11, "{cell}: {found}");
        }
        assert!(days(&["01.01.1970"], Some("%d/%m/%Y")).unwrap_err().contains("does not fit"));
        assert!(days(&["1700000000000"], Some("unix")).unwrap_err().contains("\"unix_ms\""));
        assert!(days(&["1700000000"], Some("unix_ms")).unwrap_err().contains("\"unix\""));
    }
}
