//! What a sensor's owner should hear of.

use std::fmt;

use edn_data::{ClockAlert, HeldAlarm};

/// Something that costs rows or bytes. It displays as a warning.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The rows' clock keeps the station from sending.
    Clock(ClockAlert),
    /// The cap has held back an alarm.
    HeldAlarm(HeldAlarm),
    /// The rows have a column that the code book lacks.
    NewColumn {
        /// Its heading.
        heading: String,
        /// What its first cell took.
        bits: usize,
    },
    /// The rows lack a column that the code book has.
    AbsentColumn {
        /// Its heading.
        heading: String,
    },
    /// For the first time in this run, a chosen row did not fit in a packet of its own.
    RowTooLarge {
        /// The most bytes in a packet.
        payload: usize,
    },
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clock(alert) => write!(f, "near row {}, {alert}", alert.line),
            Self::HeldAlarm(held) => held.fmt(f),
            Self::NewColumn { heading, bits } => write!(
                f,
                "the log has no column `{heading}`, so it travels as text, at about {bits} bits a row and its \
                 heading in each packet; add it to the log, or list the columns that are to travel as the log's `send`"
            ),
            Self::AbsentColumn { heading } => write!(
                f,
                "the rows lack the log's column `{heading}`, and its empty cell costs each about a byte; \
                 list the columns that are to travel as the log's `send`"
            ),
            Self::RowTooLarge { payload } => write!(
                f,
                "a chosen row does not fit in a packet of {payload} bytes, and is dropped (any more are only \
                 counted); raise `payload`, or list fewer columns as the log's `send`"
            ),
        }
    }
}
