//! When a station's heartbeats go.
//!
//! One is worth sending at the start and the end of a run, but a timer may start a run every minute. So they have a
//! budget: a station earns one in each interval, and can save some up.

use serde::{Deserialize, Serialize};

/// A station that keeps running sends a heartbeat this often, and none sends them more often for long.
pub const HEARTBEAT_SECONDS: f64 = 4.0 * 3600.0;

/// The most that can be saved up, which a new station starts with.
const MAX_SAVED: f64 = 24.0;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Pulse {
    /// When the last went, by the machine's clock, and how many were still saved up then.
    last: Option<(f64, f64)>,
}

impl Pulse {
    /// Whether one goes `now`. Before its interval is over, it has to be `wanted`.
    pub(super) fn beats(&mut self, now: f64, is_wanted: bool) -> bool {
        let (then, saved) = self.last.unwrap_or((0.0, MAX_SAVED));
        // A clock that was set back hides how long it has been.
        let earned = if now < then { 1.0 } else { (now - then) / HEARTBEAT_SECONDS };
        let saved = (saved + earned).min(MAX_SAVED);
        let beats = earned >= 1.0 || (is_wanted && saved >= 1.0);
        if beats {
            self.last = Some((now, saved - 1.0));
        }
        beats
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The heartbeats in 30 days, if one may go each minute.
    fn in_a_month(is_wanted: bool) -> usize {
        let mut pulse = Pulse::default();
        (0..30 * 24 * 60)
            .filter(|&minute| pulse.beats(2e9 + 60.0 * f64::from(minute), is_wanted))
            .count()
    }

    #[test]
    fn six_go_in_a_day_however_often_they_are_wanted() {
        assert_eq!((in_a_month(false), in_a_month(true)), (180, 180 + 23));
    }
}
