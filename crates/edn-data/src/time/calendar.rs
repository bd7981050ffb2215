//! Dates and clock times that come with no pattern.

use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};

use super::scanner::Scanner;
use super::unit::{HOUR, MINUTE};

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Three letters tell every month, and every weekday, from the others.
const SHORTEST_NAME: usize = 3;

/// As in POSIX, a year of two digits is in the 1900s from this one on, and else in the 2000s.
const FIRST_YEAR_OF_1900S: i16 = 69;

const DATE_MARKS: [char; 4] = ['-', '/', '.', ','];

/// How to read a date like `03/04/05`. One that starts with a month's name or a year of four digits
/// shows its own order, and so does `3 April 2005`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl Order {
    pub(super) const ALL: [Self; 3] = [Self::DayMonthYear, Self::MonthDayYear, Self::YearMonthDay];
}

impl std::fmt::Display for Order {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::DayMonthYear => "day-first",
            Self::MonthDayYear => "month-first",
            Self::YearMonthDay => "year-first",
        })
    }
}

/// A timestamp whose date may still be read in more than one order.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stamp<'a> {
    date: [Field<'a>; 3],
    /// From midnight in UTC, which is assumed where there is no offset.
    seconds: f64,
}

#[derive(Debug, Clone, Copy)]
enum Field<'a> {
    Digits(&'a str),
    Month(i8),
}

impl<'a> Stamp<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let mut scanner = Scanner(text);
        skip_weekday(&mut scanner);
        let date = read_date(&mut scanner)?;
        scanner.skip(&[',', '_']);
        let mut seconds = 0.0;
        if !scanner.0.is_empty() {
            scanner.take_any(&["T", "at ", ":"]);
            seconds = read_clock(&mut scanner)? - read_offset(&mut scanner)?;
        }
        scanner.0.is_empty().then_some(Self { date, seconds })
    }

    /// Whether the order makes no difference to this stamp.
    pub(super) fn shows_its_order(&self) -> bool {
        let is_year = |field: Field| matches!(field, Field::Digits(year) if year.len() == 4);
        match self.date {
            [Field::Month(_), ..] => true,
            [first, Field::Month(_), last] => is_year(first) || is_year(last),
            [first, ..] => is_year(first),
        }
    }

    pub(super) fn names_its_month(&self) -> bool {
        self.date.iter().any(|field| matches!(field, Field::Month(_)))
    }

    /// The seconds since 1970, unless the calendar has no such day.
    pub(super) fn unix_seconds(&self, order: Order) -> Option<f64> {
        use Field::{Digits, Month};
        let (year, month, day) = match self.date {
            [Digits(year), Month(month), Digits(day)]
                if year.len() == 4 || (order == Order::YearMonthDay && day.len() < 4) =>
            {
                (year, month, day)
            }
            [Digits(day), Month(month), Digits(year)]
            | [Month(month), Digits(day), Digits(year)] => (year, month, day),
            [Digits(first), Digits(second), Digits(third)] => {
                match if self.shows_its_order() { Order::YearMonthDay } else { order } {
                    Order::DayMonthYear => (third, second.parse().ok()?, first),
                    Order::MonthDayYear => (third, first.parse().ok()?, second),
                    Order::YearMonthDay => (first, second.parse().ok()?, third),
                }
            }
            _ => return None,
        };
        let date = Date::new(full_year(year)?, month, day.parse().ok()?).ok()?;
        Some(seconds_since_1970(date.into()) + self.seconds)
    }
}

pub(super) fn seconds_since_1970(moment: DateTime) -> f64 {
    moment.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64()
}

fn full_year(digits: &str) -> Option<i16> {
    let year: i16 = digits.parse().ok()?;
    match digits.len() {
        2 if year >= FIRST_YEAR_OF_1900S => Some(1900 + year),
        2 => Some(2000 + year),
        4 => Some(year),
        _ => None,
    }
}

/// The place among `names` of the one that `word` spells or abbreviates.
fn find_name(names: &str, word: &str) -> Option<usize> {
    if word.len() < SHORTEST_NAME {
        return None;
    }
    let word = word.to_lowercase();
    names.split(' ').position(|name| name.starts_with(&word))
}

fn skip_weekday(scanner: &mut Scanner) {
    let mut ahead = *scanner;
    if find_name(WEEKDAYS, ahead.word()).is_some() {
        *scanner = ahead;
    }
}

fn read_date<'a>(scanner: &mut Scanner<'a>) -> Option<[Field<'a>; 3]> {
    match read_field(scanner)? {
        // `20240131` is a date only where a time follows it. Alone it is a plain number.
        Field::Digits(all) if all.len() == 8 && scanner.0.starts_with(['T', ' ', '_']) => {
            Some([&all[..4], &all[4..6], &all[6..]].map(Field::Digits))
        }
        first => Some([first, read_field(scanner)?, read_field(scanner)?]),
    }
}

fn read_field<'a>(scanner: &mut Scanner<'a>) -> Option<Field<'a>> {
    scanner.skip(&DATE_MARKS);
    let digits = scanner.digits();
    if digits.is_empty() {
        return Some(Field::Month(find_name(MONTHS, scanner.word())? as i8 + 1));
    }
    scanner.take_any(&["st", "nd", "rd", "th"]);
    Some(Field::Digits(digits))
}

/// The seconds since midnight in `18:00`, `18.00.00`, `180000`, `6:00:00.25 PM` and their like.
fn read_clock(scanner: &mut Scanner) -> Option<f64> {
    let ([hour, minute, second], last_unit) = read_sexagesimal(scanner)?;
    // As in ISO 8601, a fraction is of the last unit that is written.
    let fraction = match scanner.digits_after(&['.', ',']) {
        Some(digits) => last_unit * digits.parse::<f64>().ok()? / 10_f64.powi(digits.len() as i32),
        None => 0.0,
    };
    scanner.skip(&[]);
    let is_morning = scanner.take_any(&["am", "a.m."]);
    let is_afternoon = !is_morning && scanner.take_any(&["pm", "p.m."]);
    let hour = match hour {
        1..=12 if is_morning => hour % 12,
        1..=12 if is_afternoon => hour % 12 + 12,
        _ if is_morning || is_afternoon => return None,
        _ => hour,
    };
    // A day may end at 24:00, and a minute with a leap second.
    let is_on_clock =
        (hour < 24 && minute < 60 && second <= 60) || [hour, minute, second] == [24, 0, 0];
    is_on_clock.then(|| to_seconds([hour, minute, second]) + fraction)
}

/// The seconds ahead of UTC, which are 0 if none are given.
fn read_offset(scanner: &mut Scanner) -> Option<f64> {
    scanner.skip(&[]);
    scanner.take_any(&["Z", "UTC", "GMT"]);
    let sign = if scanner.take_any(&["+"]) {
        1.0
    } else if scanner.take_any(&["-", "−"]) {
        -1.0
    } else {
        return Some(0.0);
    };
    let (offset @ [0..24, 0..60, 0..60], _) = read_sexagesimal(scanner)? else { return None };
    // The name of a zone, as in `+01:00[Europe/Paris]` or `+0100 CET`, adds nothing to its offset.
    scanner.skip(&[]);
    scanner.word();
    if scanner.0.starts_with('[') && scanner.0.ends_with(']') {
        scanner.0 = "";
    }
    Some(sign * to_seconds(offset))
}

/// Hours, and any minutes and seconds, with or without marks between them; and the seconds in the last
/// of those units that is written.
fn read_sexagesimal(scanner: &mut Scanner) -> Option<([u8; 3], f64)> {
    let digits = scanner.digits();
    let parts = match digits.len() {
        1 | 2 => {
            // Whatever parts the minutes from the hours parts the seconds too. So a point after `10:00` starts a
            // fraction of a minute, and a hyphen an offset.
            let mark = scanner.0.chars().next().filter(|mark| is_clock_mark(*mark, scanner.0));
            let minutes = mark.and_then(|mark| scanner.digits_after(&[mark]));
            let seconds = minutes.and(mark).and_then(|mark| scanner.digits_after(&[mark, ':']));
            [Some(digits), minutes, seconds]
        }
        4 => [Some(&digits[..2]), Some(&digits[2..]), None],
        6 => [&digits[..2], &digits[2..4], &digits[4..]].map(Some),
        _ => return None,
    };
    let last_unit = [HOUR, MINUTE, 1.0][parts.iter().flatten().count() - 1];
    let [hours, minutes, seconds] = parts.map(|part| part.unwrap_or("0").parse().ok());
    Some(([hours?, minutes?, seconds?], last_unit))
}

/// Whether the `mark` that starts the `rest` of a time, after its hour, goes before its minutes. A file's name has
/// `01-20` for 01:20, while `01-05:00` and `01-0500` are an hour and its offset.
fn is_clock_mark(mark: char, rest: &str) -> bool {
    match mark {
        ':' | '.' => true,
        '-' | '_' => {
            !rest.as_bytes().get(3).is_some_and(|byte| *byte == b':' || byte.is_ascii_digit())
        }
        _ => false,
    }
}

fn to_seconds([hours, minutes, seconds]: [u8; 3]) -> f64 {
    f64::from(hours) * HOUR + f64::from(minutes) * MINUTE + f64::from(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2004-03-10 at 18:00 in UTC.
    const EVENING: f64 = 1_078_941_600.0;

    fn read(text: &str) -> Option<f64> {
        Stamp::parse(text)?.unix_seconds(Order::DayMonthYear)
    }

    #[test]
    fn the_usual_spellings_give_one_instant() {
        for text in [
            "2004-03-10T18:00:00Z",
            "2004-03-10 18:00",
            "2004-03-10 18:00:00 UTC",
            "2004-03-10T13:00:00-05:00",
            "2004-03-10 23:30:00.000 +0530",
            "2004-03-10T19:00+01:00[Europe/Paris]",
            "20040310T180000Z",
            "2004/3/10 6:00 PM",
            "10/03/2004 18.00.00",
            "10.03.04, 18:00",
            "10-Mar-04 6pm",
            "March 10th, 2004 at 6:00 p.m.",
            "Wed, 10 Mar 2004 18:00:00 GMT",
            "10/Mar/2004:18:00:00 +0000",
            "2004-03-10_18-00",
            "2004-03-10T19-20-00+01:20",
            "2004-03-10T13-05:00",
        ] {
            assert_eq!(read(text), Some(EVENING), "{text}");
        }
    }

    #[test]
    fn the_clock_runs_from_midnight_to_midnight() {
        assert_eq!(read("1970-01-02"), Some(86_400.0));
        assert_eq!(read("1970-01-01 24:00"), Some(86_400.0));
        assert_eq!(read("1/1/70 12:00:01,25 AM"), Some(1.25));
        assert_eq!(read("1/1/70 12:00 PM"), Some(43_200.0));
    }

    #[test]
    fn what_is_no_instant_is_refused() {
        for text in [
            "",
            "20040310",
            "18:00:00",
            "2023-02-29",
            "2004-03-10 25:00",
            "2004-03-10 13:00 PM",
            "2004-03-10 18:00 EST",
            "2004-03-10 é",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
