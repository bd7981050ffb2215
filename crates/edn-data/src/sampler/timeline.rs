//! Steady time, from a clock that may jump or run backwards.
//!
//! Time passes only when a stamp is later than all before it, so stamps in any disorder earn no more
//! than the span that they cover. A clock that was set back is believed once it has run steadily.

use serde::{Deserialize, Serialize};

/// A clock that is behind is believed after this many steps forward. Stamps in a random order take
/// so many in a row once in 360,000 tries.
const STEADY_STEPS: usize = 8;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Timeline {
    /// The latest stamp that was believed.
    now: f64,
    /// While stamps are earlier than that: the last of them, and the steps forward that led to it.
    behind: Option<(f64, usize)>,
}

impl Timeline {
    pub(super) fn starting_at(now: f64) -> Self {
        Self { now, behind: None }
    }

    /// How far a stamp is ahead of the time.
    pub(super) fn lead_of(&self, stamp: f64) -> f64 {
        stamp - self.now
    }

    /// Takes the next stamp, and returns the time that has passed.
    pub(super) fn advance_to(&mut self, stamp: f64) -> f64 {
        let lead = self.lead_of(stamp);
        let steps = match self.behind {
            Some((last, steps)) if stamp >= last => steps + usize::from(stamp > last),
            _ => 0,
        };
        if lead >= 0.0 || steps >= STEADY_STEPS {
            *self = Self::starting_at(stamp);
        } else {
            self.behind = Some((stamp, steps));
        }
        lead.max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time_passed(stamps: impl IntoIterator<Item = i32>) -> f64 {
        let mut timeline = Timeline::starting_at(0.0);
        stamps.into_iter().map(|stamp| timeline.advance_to(stamp.into())).sum()
    }

    #[test]
    fn disorder_earns_only_the_span_and_a_clock_that_was_set_back_runs_again() {
        assert_eq!(time_passed([3, 1, 2, 5, 4, 6]), 6.0);
        assert_eq!(time_passed((0..50).flat_map(|step| [100 + step, step])), 149.0);
        assert_eq!(time_passed((-50..0).rev()), 0.0);
        assert_eq!(time_passed((1..=10).chain(-1000..=-900)), 110.0 - STEADY_STEPS as f64);
    }
}
