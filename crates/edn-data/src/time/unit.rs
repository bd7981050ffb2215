//! Units of time, by name.

use edn_text::Join;

use crate::error::Error;

pub(super) const MINUTE: f64 = 60.0;
pub(super) const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
const YEAR: f64 = 365.25 * DAY;

/// The seconds in a unit from `millisecond` to `year`, which may be plural or short, as `hrs` is.
///
/// A year has 365.25 days, and a month is a twelfth of that. `m` could be either of two units, and
/// so is none.
pub fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit.trim().to_lowercase().as_str() {
        "millisecond" | "milliseconds" | "ms" => 1e-3,
        "second" | "seconds" | "sec" | "secs" | "s" => 1.0,
        "minute" | "minutes" | "min" | "mins" => MINUTE,
        "hour" | "hours" | "hr" | "hrs" | "h" => HOUR,
        "day" | "days" | "d" => DAY,
        "week" | "weeks" | "wk" | "wks" | "w" => 7.0 * DAY,
        "month" | "months" | "mo" => YEAR / 12.0,
        "year" | "years" | "yr" | "yrs" | "y" => YEAR,
        _ => return None,
    })
}

/// The name of the unit that has so many `seconds`, if any has.
pub fn unit_of(seconds: f64) -> Option<&'static str> {
    ["millisecond", "second", "minute", "hour", "day", "week", "month", "year"]
        .into_iter()
        .find(|unit| seconds_in(unit) == Some(seconds))
}

/// The seconds in a span of time such as `50 ms` or `2 days`.
pub fn seconds_of(span: &str) -> Option<f64> {
    let (count, unit) = span.split_at(span.find(char::is_alphabetic)?);
    Some(count.trim().parse::<f64>().ok()? * seconds_in(unit)?)
        .filter(|seconds| seconds.is_finite() && *seconds >= 0.0)
}

/// How a long table's readings are joined, from `last` or a span such as `50 ms`.
///
/// # Errors
/// It is neither.
pub fn parse_join(text: &str) -> Result<Join, Error> {
    if text.trim() == "last" {
        return Ok(Join::Last);
    }
    let refusal =
        || Error::unusable("expected \"last\", or a time such as \"50 ms\" or \"2 minutes\"");
    seconds_of(text).map(Join::Within).ok_or_else(refusal)
}
