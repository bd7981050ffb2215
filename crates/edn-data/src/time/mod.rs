//! Timestamps, in the spellings that loggers and spreadsheets use.

mod calendar;
mod clock;
mod format;
mod parts;
mod scanner;
mod unit;

pub(crate) use clock::Clock;
pub(crate) use format::{TimeFormat, packed_pattern};
pub(crate) use parts::CalendarPart;
pub use unit::{parse_join, seconds_in, seconds_of, unit_of};
