//! Whether a row that lacks readings can be given up as soon as its station's time moves on.
//!
//! A table may list one name after another, or bring one name late, and its rows then have to wait. So a station has to
//! show first that its readings are *punctual*: several times running, a row was full before the next time began.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A station is punctual after so many such rows, and until a reading of an earlier time comes.
const TIMELY_ROWS: usize = 4;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Punctuality(BTreeMap<String, Station>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Station {
    /// When its latest row began.
    latest: f64,
    timely_rows: usize,
}

/// What has come of a station's latest time, when a later one begins.
#[derive(Debug, Clone, Copy)]
pub(super) enum Outcome {
    FullRow,
    HalfRow,
    /// Its row may or may not get more readings: it has only a rare one, or lacks only those that have defaults.
    Unclear,
}

impl Punctuality {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_punctual(&self, station: &str) -> bool {
        self.0.get(station).is_some_and(|station| station.timely_rows == TIMELY_ROWS)
    }

    /// Notes a `station`'s reading at some `time`, where those within a `tolerance` share a row. Says whether that has
    /// begun a later row. It may ask for the outcome at an earlier time.
    pub(super) fn note(
        &mut self,
        station: &str,
        time: f64,
        tolerance: f64,
        outcome_at: impl FnOnce(f64) -> Outcome,
    ) -> bool {
        let Some(Station { latest, timely_rows }) = self.0.get_mut(station) else {
            self.0.insert(station.into(), Station { latest: time, timely_rows: 0 });
            return false;
        };
        if time < *latest - tolerance {
            *timely_rows = 0;
        }
        if time <= *latest + tolerance {
            return false;
        }
        if *timely_rows < TIMELY_ROWS {
            match outcome_at(*latest) {
                Outcome::FullRow => *timely_rows += 1,
                Outcome::HalfRow => *timely_rows = 0,
                Outcome::Unclear => {}
            }
        }
        *latest = time;
        true
    }
}
