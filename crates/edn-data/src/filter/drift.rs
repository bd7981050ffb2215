//! Noticing when a station sends well over its planned rate.
//!
//! It does so if its rows score higher than the log's did, or come faster. The watch is over a
//! window of recent rows, so that a long quiet past does not hide a change.

use std::fmt;

/// Sending this multiple of the plan is well over it.
const WELL_OVER: f64 = 1.5;

/// The excess must also be this many standard deviations. It is checked at every row, and chance
/// then raises an alarm in about one window of a hundred thousand.
const DEVIATIONS: f64 = 5.0;

/// A window ends once it has sent this many rows, which is twice what an alarm at [`WELL_OVER`] needs.
const WINDOW: f64 = 300.0;

/// A station that sends well over the plan's rate. It displays as a warning.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Drift {
    /// The station's name.
    pub station: String,
    /// The row at which it showed, as an editor or a spreadsheet counts.
    pub line: usize,
    /// What it lately sent, as a multiple of what the plan allows.
    pub ratio: f64,
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { station, line, ratio } = self;
        write!(
            f,
            "near row {line}, `{station}` sends {ratio:.1} times the plan's rate, so its data has \
             drifted from the log; plan again from a newer log"
        )
    }
}

/// One station's recent rows.
#[derive(Debug, Clone, Default)]
pub(super) struct Window {
    /// The rows that the plan allows, for as many as were offered.
    allowed: f64,
    sent: f64,
    /// The earliest and the latest time of the rows sent.
    times: Option<(f64, f64)>,
}

/// What a station may send in a stretch of time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    pub(super) planned_rate: f64,
    /// The time that one timestamp stands for.
    pub(super) time_step: f64,
}

impl Window {
    /// Counts a row, of which the plan allows the share `allowed`, and `sent` was sent.
    pub(super) fn count(&mut self, allowed: f64, sent: f64) {
        self.allowed += allowed;
        self.sent += sent;
    }

    pub(super) fn note_time(&mut self, time: f64) {
        let (first, last) = self.times.unwrap_or((time, time));
        self.times = Some((first.min(time), last.max(time)));
    }

    /// The multiple of the plan that is being sent, if that is well over it.
    pub(super) fn check(&mut self, pace: Option<Pace>) -> Option<f64> {
        let sent = self.sent;
        let mut allowed = self.allowed;
        if sent >= WINDOW {
            // Rows come in bursts, so only a whole window says how fast they come.
            if let (Some(pace), Some((first, last))) = (pace, self.times) {
                allowed = allowed.min(pace.planned_rate * (last - first + pace.time_step));
            }
            *self = Self::default();
        }
        // The square root of a Poisson count has a deviation of a half, even at small means.
        let deviations = 2.0 * (sent.sqrt() - allowed.sqrt());
        (sent > WELL_OVER * allowed && deviations > DEVIATIONS).then(|| sent / allowed)
    }
}
