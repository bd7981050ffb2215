//! Timestamps, in the spellings that loggers and spreadsheets use.

mod calendar;
mod format;
mod scanner;
mod unit;

pub(crate) use format::TimeFormat;
pub use unit::seconds_in;
