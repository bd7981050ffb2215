//! Dates and times of day as whole numbers, by `strftime` patterns.
//!
//! A stamp is only ever turned back into its own text. So its zone does not matter, and is a fixed part of its pattern.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;

/// No longer text is a stamp, and no longer text a pattern.
const MAX_BYTES: usize = 64;

/// A second has so many decimal places at most.
pub(super) const MAX_PLACES: u8 = 9;

const ORIGIN: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The patterns that are tried are a date, a joint and a time of day, in that order. Each part may be absent.
#[rustfmt::skip]
const DATES: [&str; 16] = [
    "%F", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%-d/%-m/%Y", "%-m/%-d/%Y", "%d.%m.%Y", "%d-%m-%Y",
    "%d/%m/%y", "%m/%d/%y", "%d.%m.%y", "%d-%b-%Y", "%d %b %Y", "",
];
const JOINTS: [&str; 3] = ["T", " ", ""];
#[rustfmt::skip]
const TIMES: [&str; 16] = [
    "%I:%M:%S %p", "%-I:%M:%S %p", "%I:%M %p", "%-I:%M %p", "%T", "%T%.3f", "%T%.6f", "%T%.9f", "%T%.f", "%-H:%M:%S",
    "%H.%M.%S", "%R", "%-H:%M", "%H%M%S", "%H%M", "%H",
];

/// The steps of `10^-places` seconds from the start of 1970 to a stamp, if its `pattern` spells them as this very text.
pub(super) fn read(text: &str, pattern: &str, places: u8) -> Option<i64> {
    let (moment, _) = BrokenDownTime::parse_prefix(pattern, text).ok().and_then(moment_of)?;
    let nanoseconds = moment.duration_since(ORIGIN).as_nanos();
    let steps = i64::try_from(nanoseconds / i128::from(step_nanoseconds(places))).ok()?;
    let mut spelt = String::with_capacity(text.len());
    write(steps, pattern, places, &mut spelt)?;
    (spelt == text).then_some(steps)
}

pub(super) fn write(steps: i64, pattern: &str, places: u8, text: &mut String) -> Option<()> {
    let in_a_second = 10_i64.pow(places.into());
    let nanoseconds = steps % in_a_second * step_nanoseconds(places);
    let moment = ORIGIN.checked_add(SignedDuration::new(steps / in_a_second, nanoseconds as i32));
    let start = text.len();
    BrokenDownTime::from(moment.ok()?).format(pattern, &mut *text).ok()?;
    (text.len() - start <= MAX_BYTES && pattern.len() <= MAX_BYTES).then_some(())
}

/// The patterns that spell a stamp as this very text, those that leave least of it as a fixed ending first.
pub(crate) fn patterns_of(text: &str) -> Vec<String> {
    let starts_it = |pattern: &str| BrokenDownTime::parse_prefix(pattern, text).is_ok();
    let mut found = Vec::new();
    for date in DATES.into_iter().filter(|date| starts_it(date)) {
        let with_times =
            JOINTS.iter().flat_map(|joint| TIMES.map(|time| [date, joint, time].concat()));
        for start in with_times.chain([date.to_owned()]) {
            let parsed = BrokenDownTime::parse_prefix(&start, text).ok().and_then(moment_of);
            // A bare number is no time of day.
            let is_telling = !date.is_empty() || start.contains([':', '.', 'T', 'R']);
            if let Some(ending) = parsed.filter(|_| is_telling).and_then(|(_, end)| text.get(end..))
            {
                found.push((ending.len(), start + &ending.replace('%', "%%")));
            }
        }
    }
    found
        .retain(|(_, pattern)| [0, MAX_PLACES].iter().any(|&it| read(text, pattern, it).is_some()));
    found.sort_by_key(|&(ending, _)| ending);
    found.into_iter().map(|(_, pattern)| pattern).collect()
}

/// A time of day without a date is on the first day of 1970.
fn moment_of((parts, end): (BrokenDownTime, usize)) -> Option<(DateTime, usize)> {
    let date: Date = if parts.year().is_some() { parts.to_date().ok()? } else { ORIGIN.date() };
    Some((date.to_datetime(parts.to_time().ok()?), end))
}

fn step_nanoseconds(places: u8) -> i64 {
    10_i64.pow((MAX_PLACES - places).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loggers_stamp_has_a_pattern_that_counts_its_seconds() {
        for (text, pattern, seconds) in [
            ("1970-01-02T00:00:01Z", "%FT%TZ", 86_401),
            ("1970-01-02 01:00:00+05:30", "%F %T+05:30", 90_000),
            ("13/01/1970 00:01", "%d/%m/%Y %R", 12 * 86_400 + 60),
            ("1/13/1970 1:00 PM", "%-m/%-d/%Y %-I:%M %p", 12 * 86_400 + 13 * 3600),
            ("02-Jan-1970", "%d-%b-%Y", 86_400),
            ("197001020100", "%Y%m%d%H%M", 90_000),
            ("00:10:00", "%T", 600),
            ("1969-12-31 23:59:59.000", "%F %T%.3f", -1),
        ] {
            assert_eq!(patterns_of(text).first().map(String::as_str), Some(pattern), "{text}");
            assert_eq!(read(text, pattern, 0), Some(seconds), "{text}");
        }
        assert_eq!(patterns_of("clear"), [""; 0]);
        assert_eq!(read("1970-01-01 00:00:00.25", "%F %T%.f", 1), None);
    }
}
