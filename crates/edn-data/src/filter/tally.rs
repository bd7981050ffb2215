//! What became of the rows of a run.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::drift::Drift;
use crate::error::Error;
use crate::pacing::Pacing;

/// So many names of unknown stations are kept, each cut to so many characters.
const MAX_NAMES: usize = 10;
const MAX_NAME_LENGTH: usize = 60;

/// What became of the rows of a run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// All that were read.
    pub rows: usize,
    /// Those that were sent.
    pub sent: usize,
    /// Those with a missing cell. They are left out, unless they are sent as standing for none.
    pub incomplete: usize,
    /// Those left out because they could not be read.
    pub unreadable: usize,
    /// Those that served some model, though another or an alarm could not read a cell.
    pub partly_unreadable: usize,
    /// What was wrong with the first of those.
    pub first_partial_fault: Option<String>,
    /// Those left out because their station is not in the log.
    pub unknown_stations: usize,
    /// The first few of those stations.
    pub unknown_names: BTreeSet<String>,
    /// Those with a level that the log lacks. They may be sent all the same.
    pub unknown_levels: usize,
    /// Those whose node column names another station than the one that all rows were said to be from.
    pub misattributed: usize,
    /// Those that a sensor passed over, since they name another station than its own. They are not among `rows`.
    pub of_other_stations: usize,
    /// For each column, the rows that were left out because it was the first with a missing cell.
    pub missing_cells: BTreeMap<String, usize>,
    /// What the sampler cut into slots, if the rows went through one.
    pub pacing: Option<Pacing>,
    /// The counts of each station that had any rows.
    pub stations: Vec<StationTally>,
    /// The warnings that [`FilterRun::take_drift`](crate::FilterRun::take_drift) has not returned.
    pub drifts: Vec<Drift>,
}

/// What became of one station's rows.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationTally {
    /// The station's name.
    pub name: String,
    /// All its rows.
    pub rows: usize,
    /// Those that were sent.
    pub sent: usize,
    /// Those of them that stand for none, since they are incomplete or wild.
    pub sent_weightless: usize,
    /// Those with a missing cell.
    pub incomplete: usize,
    /// Those left out because a cell could not be read.
    pub unreadable: usize,
    /// Those that a sampler left out as faults, being hundreds of deviations from the usual.
    pub wild: usize,
    /// Those that raised an alarm.
    pub alarms: usize,
    /// Those of them that the cap held back, from one quota or more, or for which there was no quota.
    pub alarms_held_back: usize,
    /// The conditions that those had turned true.
    pub conditions_held_back: BTreeSet<String>,
    /// Those with a stamp earlier than one before them. A sampler takes them, and counts no time.
    pub out_of_order: usize,
    /// The rate of its complete rows, over the rate that the plan expects, if they have timestamps.
    pub relative_rate: Option<f64>,
    /// The rows that it sent, over those that the plan allows in the time of those stamps. Where rows were
    /// [charged](crate::Driver::charge) for their bytes, each counts as the slots that it took.
    pub relative_load: Option<f64>,
    #[serde(skip)]
    pub(crate) charged_slots: f64,
    /// The last stamp, and how many rows in succession have had it.
    #[serde(skip)]
    pub(super) repeats: (f64, usize),
    /// The earliest and the latest stamp.
    #[serde(skip)]
    pub(super) span: Option<(f64, f64)>,
}

impl Tally {
    pub(super) fn count_partly_unreadable(&mut self, fault: &Error) {
        self.partly_unreadable += 1;
        self.first_partial_fault.get_or_insert_with(|| fault.to_string());
    }

    pub(super) fn count_unknown_station(&mut self, name: &str) {
        self.unknown_stations += 1;
        if self.unknown_names.len() < MAX_NAMES {
            self.unknown_names.insert(name.chars().take(MAX_NAME_LENGTH).collect());
        }
    }

    pub(super) fn count_missing_cell(&mut self, heading: &str) {
        self.incomplete += 1;
        *self.missing_cells.entry(heading.into()).or_default() += 1;
    }
}

impl StationTally {
    pub(super) fn note_time(&mut self, time: f64) {
        self.repeats = (time, if time == self.repeats.0 { self.repeats.1 + 1 } else { 1 });
        let (first, last) = self.span.unwrap_or((time, time));
        self.span = Some((first.min(time), last.max(time)));
    }
}
