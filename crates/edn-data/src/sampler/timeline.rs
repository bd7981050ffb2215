//! Steady time, from a clock that may jump, run backwards, or go over the same hours twice.
//!
//! Time passes only when a stamp is later than all before it, so stamps in any disorder earn no more
//! than the span that they cover. A clock that was set back is believed once it has run steadily.
//!
//! No span of stamps earns its time twice. The timeline remembers the *runs* of stamps that it has believed. So a
//! second instrument's rows for the same day earn nothing, and a clock that flaps between two times earns as one.

use serde::{Deserialize, Serialize};

/// A clock that is behind is believed after this many steps forward. Stamps in a random order take
/// so many in a row once in 360,000 tries.
pub(super) const STEADY_STEPS: usize = 8;

/// With more earlier runs than this, the two that are nearest become one.
const MAX_RUNS: usize = 8;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Timeline {
    /// The latest stamp that was believed.
    now: f64,
    /// While stamps are earlier than that: the last of them, and the steps forward that led to it.
    behind: Option<(f64, usize)>,
    /// The first stamp of the present run. An older state lacks it, and then it is `now`.
    #[serde(default)]
    start: Option<f64>,
    /// The earlier runs, by their stamps. They do not overlap.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    runs: Vec<Run>,
}

/// Stamps that were believed one after the other, with no leap.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Run {
    start: f64,
    end: f64,
    /// The time that other runs have earned since it was left, leaps aside.
    earned_since: f64,
}

/// What the timeline has to know of a stamp, beside its time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stamp {
    pub(super) time: f64,
    /// A longer step to it is a leap.
    pub(super) longest_step: f64,
    /// Whether it is from a clock that may have started afresh, so that its time is new even if it has come before.
    pub(super) may_be_afresh: bool,
}

impl Timeline {
    pub(super) fn starting_at(now: f64) -> Self {
        Self { now, behind: None, start: Some(now), runs: Vec::new() }
    }

    /// How far a stamp is ahead of the time.
    pub(super) fn lead_of(&self, stamp: f64) -> f64 {
        stamp - self.now
    }

    /// Whether the last stamp has just shown a clock that runs steadily through time that has been earned.
    pub(super) fn starts_to_repeat(&self) -> bool {
        self.behind.is_some_and(|(_, steps)| steps == STEADY_STEPS)
    }

    /// Takes the next stamp, and returns the time that has passed.
    pub(super) fn advance_to(&mut self, stamp: Stamp) -> f64 {
        self.start.get_or_insert(self.now);
        if stamp.time >= self.now {
            self.behind = None;
            return self.go_forwards(stamp);
        }
        let steps = match self.behind {
            Some((last, steps)) if stamp.time >= last => steps + usize::from(stamp.time > last),
            _ => 0,
        };
        self.behind = Some((stamp.time, steps));
        if steps >= STEADY_STEPS {
            self.go_back(stamp);
        }
        0.0
    }

    fn go_forwards(&mut self, Stamp { time, longest_step, .. }: Stamp) -> f64 {
        let lead = self.lead_of(time);
        let reached = self.runs.iter().rposition(|run| self.now < run.start && run.start <= time);
        let earned = match reached.map(|place| self.runs.remove(place)) {
            // That run's clock has gone on meanwhile, but part of its time has been earned by others.
            Some(run) => {
                self.leave_for(run.start, time.max(run.end));
                (time - run.end - run.earned_since).max(0.0)
            }
            None if lead > longest_step => {
                self.leave_for(time, time);
                return lead;
            }
            None => {
                self.now = time;
                lead
            }
        };
        self.runs.iter_mut().for_each(|run| run.earned_since += earned);
        earned
    }

    /// Believes a clock that is behind, unless its time has been earned already.
    fn go_back(&mut self, Stamp { time, may_be_afresh, .. }: Stamp) {
        let is_in_present_run = self.start.is_some_and(|start| start <= time);
        let has_come = |run: &Run| (run.start..=run.end).contains(&time);
        if may_be_afresh || !(is_in_present_run || self.runs.iter().any(has_come)) {
            self.leave_for(time, time);
            self.runs.retain(|run| !has_come(run));
            self.behind = None;
        }
    }

    /// Ends the present run, and goes on with one from `start` to `now`.
    fn leave_for(&mut self, start: f64, now: f64) {
        let left = Run { start: self.start.unwrap_or(self.now), end: self.now, earned_since: 0.0 };
        self.runs.insert(self.runs.partition_point(|run| run.start < left.start), left);
        (self.start, self.now) = (Some(start), now);
        if self.runs.len() <= MAX_RUNS {
            return;
        }
        let gap_after = |place: usize| self.runs[place].end..self.runs[place + 1].start;
        let length = |place: &usize| gap_after(*place).end - gap_after(*place).start;
        let places = (0..self.runs.len() - 1).filter(|&place| !gap_after(place).contains(&now));
        if let Some(place) = places.min_by(|a, b| length(a).total_cmp(&length(b))) {
            let earlier = self.runs.remove(place);
            self.runs[place].start = earlier.start;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time_passed(stamps: impl IntoIterator<Item = i32>) -> f64 {
        let mut timeline = Timeline::starting_at(0.0);
        let stamp = |time: i32| Stamp {
            time: time.into(),
            longest_step: 10.0,
            may_be_afresh: (AFRESH..AFRESH + 20).contains(&time),
        };
        stamps.into_iter().map(|time| timeline.advance_to(stamp(time))).sum()
    }

    /// Where the tests' clock starts after a loss of power.
    const AFRESH: i32 = -50_000;

    #[test]
    fn hours_that_come_twice_are_earned_once() {
        let day = |day: i32| (24 * day..24 * day + 24).chain(24 * day..24 * day + 24);
        assert_eq!(time_passed((0..30).flat_map(day)), 719.0);
        assert_eq!(time_passed((0..300).chain(0..400)), 399.0);
    }

    #[test]
    fn a_clock_that_flaps_earns_one_leap_and_then_the_true_time() {
        for stay in [2, 5, 9, 12, 40] {
            let flapping = (0..2400).map(|time| time + 100_000 * (time / stay % 2));
            let earned = time_passed(flapping) - 100_000.0;
            assert!((2400.0 - 2.0 * f64::from(stay)..2400.0).contains(&earned), "{stay}: {earned}");
        }
    }

    #[test]
    fn a_clock_runs_on_after_a_wrong_date_and_after_each_fresh_start() {
        let lost = STEADY_STEPS as f64 + 1.0;
        assert_eq!(time_passed((1..=50).chain(9051..=9060).chain(61..=200)), 9200.0 - lost);
        let afresh = || AFRESH..AFRESH + 100;
        assert_eq!(time_passed((1..=50).chain(afresh()).chain(afresh())), 250.0 - 2.0 * lost);
    }

    #[test]
    fn disorder_earns_only_the_span_and_a_clock_that_was_set_back_runs_again() {
        assert_eq!(time_passed([3, 1, 2, 5, 4, 6]), 6.0);
        assert_eq!(time_passed((0..50).flat_map(|step| [100 + step, step])), 149.0);
        assert_eq!(time_passed((-50..0).rev()), 0.0);
        assert_eq!(time_passed((1..=10).chain(-1000..=-900)), 110.0 - STEADY_STEPS as f64);
    }
}
