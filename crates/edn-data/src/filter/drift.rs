//! Noticing when rows that are drawn one by one overload their links.
//!
//! They do so if they score higher than the log's did, or come faster. The watch is over a window of
//! recent rows, so that a long quiet past does not hide a change. A sampler needs none: it has a cap.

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
            "near row {line}, `{station}` has lately sent {ratio:.1} times the plan's rate; \
             independent draws keep no cap, so use the sampler if the links cannot carry that"
        )
    }
}

/// One station's recent rows.
#[derive(Debug, Clone, Default)]
pub(super) struct Window {
    rows: f64,
    sent: f64,
    /// The earliest and the latest of their times.
    times: Option<(f64, f64)>,
}

impl Window {
    /// Takes in a row's time, and returns the time that the window covers. One stamp covers a `step`.
    pub(super) fn span_with(&mut self, time: f64, step: f64) -> f64 {
        let (first, last) = self.times.unwrap_or((time, time));
        let (first, last) = (first.min(time), last.max(time));
        self.times = Some((first, last));
        last - first + step
    }

    /// Counts a row, and returns the multiple of the plan that is being sent if that is well over it.
    /// The plan sends a `share` of the rows that were due in the window's time, or else of those that came.
    pub(super) fn count(
        &mut self,
        is_sent: bool,
        share: f64,
        rows_due: Option<f64>,
    ) -> Option<f64> {
        self.rows += 1.0;
        self.sent += f64::from(is_sent);
        let (sent, allowed) = (self.sent, share * rows_due.unwrap_or(self.rows));
        if sent >= WINDOW {
            *self = Self::default();
        }
        // The square root of a Poisson count has a deviation of a half, even at small means.
        let deviations = 2.0 * (sent.sqrt() - allowed.sqrt());
        (sent > WELL_OVER * allowed && deviations > DEVIATIONS).then(|| sent / allowed)
    }
}
