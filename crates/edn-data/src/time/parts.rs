//! The hour and the day of a time.

use jiff::Timestamp;
use jiff::tz::Offset;

use super::unit::HOUR;

/// What a formula may ask of a time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum CalendarPart {
    /// From 0 to 23.
    Hour,
    /// From 1 for Monday to 7 for Sunday, as in ISO 8601.
    Weekday,
    /// From 1 to 366.
    DayOfYear,
}

/// A time that is this many seconds short of the hour has lost them to rounding, on its way through another unit.
const ROUNDING: f64 = 1e-4;

impl CalendarPart {
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name {
            "hour" => Some(Self::Hour),
            "weekday" => Some(Self::Weekday),
            "yday" => Some(Self::DayOfYear),
            _ => None,
        }
    }

    /// This part of a time in `seconds` since 1970, on a clock that is so many `hours_ahead` of UTC. It is NaN if the
    /// calendar has no such time.
    pub(crate) fn of(self, seconds: f64, hours_ahead: f64) -> f64 {
        let local = (seconds + hours_ahead * HOUR + ROUNDING).floor();
        let Some(instant) = Timestamp::from_second(local as i64).ok().filter(|_| local.is_finite())
        else {
            return f64::NAN;
        };
        let moment = Offset::UTC.to_datetime(instant);
        match self {
            Self::Hour => moment.hour().into(),
            Self::Weekday => moment.weekday().to_monday_one_offset().into(),
            Self::DayOfYear => moment.day_of_year().into(),
        }
    }
}
