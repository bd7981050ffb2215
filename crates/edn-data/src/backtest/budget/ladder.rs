//! The factors by which a problem's capacities are multiplied: which to try next, and what they show.
//!
//! Factors are powers of two. The ladder has a learner's answer once a rung that is within the target
//! lies next to one that is not, or once neither wider nor narrower links could change it. Where the log has
//! alarms, it also climbs until none is held back.

use crate::backtest::excess::amount_at;
use crate::backtest::outcome::{Alarms, Excess};

/// A plan that fills no link to this share is the plan for any wider links too.
const FULL: f64 = 0.9;

/// With fewer rows than this over links with a limit, nine repeats in ten got none. So a learner's excess would
/// be at most a ninth higher if those links were closed.
const NEGLIGIBLE_ROWS: f64 = 0.1;

/// A way of choosing rows.
#[derive(Debug, Clone, Copy)]
pub(super) enum Arm {
    Sampler,
    EveryKth,
}

/// What one factor gave.
#[derive(Debug, Clone)]
pub(super) struct Step {
    pub(super) factor: f64,
    /// The load of the plan's fullest link, as a share of what a plan may put on it.
    pub(super) fill: f64,
    /// Whether the plan sends every row of every station.
    pub(super) sends_all: bool,
    pub(super) learners: Vec<Reading>,
    pub(super) alarms: Option<Alarms>,
}

/// What one learner got at one factor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    /// The load of the fullest link that its rows cross.
    pub(super) fill: f64,
    /// The rate that the plan gives it.
    pub(super) rate: f64,
    /// Whether that is every row of every station.
    pub(super) gets_all: bool,
    /// The share of that rate that crosses a link with a limit.
    pub(super) limited_share: f64,
    pub(super) sampled: Excess,
    pub(super) regular: Excess,
}

/// The least budget with which one arm comes within the target.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Least {
    pub(super) factor: f64,
    pub(super) rate: f64,
    pub(super) rows: f64,
}

#[derive(Debug)]
pub(super) struct Ladder {
    /// The excess to come down to.
    pub(super) target: f64,
    /// Under this rate, a learner has fewer rows than coefficients, and no rung is worth measuring.
    least_rate: f64,
    /// In the order of their factors.
    steps: Vec<Step>,
}

impl Ladder {
    pub(super) fn new(target: f64, least_rate: f64) -> Self {
        Self { target, least_rate, steps: Vec::new() }
    }

    pub(super) fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub(super) fn add(&mut self, step: Step) {
        let place = self.steps.partition_point(|lower| lower.factor < step.factor);
        self.steps.insert(place, step);
    }

    /// The factor to try next, unless every learner has its answer under both arms.
    pub(super) fn next_factor(&self) -> Option<f64> {
        let Some(top) = self.steps.last() else { return Some(1.0) };
        let learners = 0..top.learners.len();
        let questions = learners.flat_map(|it| [(it, Arm::Sampler), (it, Arm::EveryKth)]);
        let wanted = questions.filter_map(|(learner, arm)| match self.first_within(learner, arm) {
            Some(place) => self.factor_under(place, learner),
            None => self.factor_over(top, learner),
        });
        // The nearest to the problem's own capacities comes first, since it may answer the others too.
        wanted
            .chain(top.factor_for_alarms())
            .min_by(|a, b| a.log2().abs().total_cmp(&b.log2().abs()))
    }

    /// Where an arm's excess comes down to the target, between the first rung within it and the one below.
    pub(super) fn least(&self, learner: usize, arm: Arm) -> Option<Least> {
        let place = self.first_within(learner, arm)?;
        let (step, reading) = (&self.steps[place], self.steps[place].learners[learner]);
        let (needed, excess) = (step.factor_needed_by(learner), reading.excess(arm));
        let Some(lower) = self.steps[..place].last() else {
            if reading.needs_limited_links() {
                // The search is not over, and this is the least so far.
                return Some(Least { factor: needed, rate: reading.rate, rows: excess.rows });
            }
            let free = 1.0 - reading.limited_share;
            return Some(Least {
                factor: 0.0,
                rate: free * reading.rate,
                rows: free * excess.rows,
            });
        };
        let (lower_factor, lower) = (lower.factor, lower.learners[learner]);
        let between = |above: f64, under: f64| {
            amount_at(self.target, (above, lower.excess(arm).mean), (under, excess.mean))
        };
        Some(Least {
            factor: between(lower_factor, needed.max(lower_factor)),
            rate: between(lower.rate, reading.rate),
            rows: between(lower.excess(arm).rows, excess.rows),
        })
    }

    /// The factor from which the links carry everything, if the ladder has reached it.
    pub(super) fn everything_fits_from(&self) -> Option<f64> {
        let fitting = self.steps.iter().filter(|step| step.sends_all && step.is_widest());
        fitting.map(|step| step.factor * step.fill.min(1.0)).min_by(f64::total_cmp)
    }

    fn first_within(&self, learner: usize, arm: Arm) -> Option<usize> {
        self.steps.iter().position(|step| step.learners[learner].excess(arm).mean <= self.target)
    }

    /// The next rung down from that at a `place`, unless the ladder has it, or it could tell nothing new.
    fn factor_under(&self, place: usize, learner: usize) -> Option<f64> {
        let step = &self.steps[place];
        if !step.learners[learner].needs_limited_links() {
            return None;
        }
        let factor = (step.factor_needed_by(learner).log2().ceil() - 1.0).exp2();
        self.steps[..place].last().is_none_or(|lower| lower.factor < factor).then_some(factor)
    }

    /// The next rung up from the `top` at which a learner could fit its model, unless none would differ.
    fn factor_over(&self, top: &Step, learner: usize) -> Option<f64> {
        let rate = top.learners[learner].rate;
        let doublings = if rate > 0.0 { (self.least_rate / rate).log2().floor() } else { 1.0 };
        (!top.is_widest()).then(|| top.factor * doublings.max(1.0).exp2())
    }
}

impl Step {
    /// Whether wider links would change nothing.
    fn is_widest(&self) -> bool {
        self.fill < FULL || self.learners.iter().all(|learner| learner.gets_all)
    }

    /// The next rung up, if this one holds alarms back and wider links could change that.
    fn factor_for_alarms(&self) -> Option<f64> {
        let holds_back = self.alarms.is_some_and(|alarms| alarms.held_back > 0.0);
        (holds_back && !self.is_widest()).then_some(2.0 * self.factor)
    }

    /// The factor at which a learner's fullest link would just carry its load. It is 0 if none has a limit.
    fn factor_needed_by(&self, learner: usize) -> f64 {
        self.factor * self.learners[learner].fill.min(1.0)
    }
}

impl Reading {
    fn needs_limited_links(&self) -> bool {
        self.limited_share * self.sampled.rows >= NEGLIGIBLE_ROWS
    }

    fn excess(&self, arm: Arm) -> Excess {
        match arm {
            Arm::Sampler => self.sampled,
            Arm::EveryKth => self.regular,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows that the stations have in a horizon of one unit of time.
    const ALL_ROWS: f64 = 4000.0;

    /// Climbs for one learner behind a link of this `capacity`, that may get this `share` of the rows. With
    /// `n` rows, the sampler has the excess `1/n`, and every k-th row `10/n`.
    fn climb(capacity: f64, share: f64, target: f64) -> Ladder {
        let mut ladder = Ladder::new(target, 5.0);
        while let Some(factor) = ladder.next_factor() {
            let rows = f64::min(factor * capacity, share * ALL_ROWS);
            let excess = |scale: f64| Excess { mean: scale / rows, stderr: 0.0, rows };
            let (fill, gets_all) = (rows / (factor * capacity), rows == ALL_ROWS);
            let limited_share = if capacity.is_finite() { 1.0 } else { 0.0 };
            let (sampled, regular) = (excess(1.0), excess(10.0));
            let reading = Reading { fill, rate: rows, gets_all, limited_share, sampled, regular };
            ladder.add(Step {
                factor,
                fill,
                sends_all: gets_all,
                learners: vec![reading],
                alarms: None,
            });
            assert!(ladder.steps.len() <= 12, "{ladder:?}");
        }
        ladder
    }

    #[test]
    fn from_any_capacity_a_few_rungs_find_the_rows_that_each_arm_needs() {
        for capacity in [1e-9, 0.3, 37.0, 100.0, 1500.0, 4000.0, 1e12] {
            let ladder = climb(capacity, 1.0, 0.01);
            for (arm, rows) in [(Arm::Sampler, 100.0), (Arm::EveryKth, 1000.0)] {
                let least = ladder.least(0, arm).unwrap();
                assert!((least.rows / rows - 1.0).abs() < 1e-9, "{capacity}: {least:?}");
                assert!((least.factor * capacity / rows - 1.0).abs() < 1e-9, "{capacity}");
            }
            let fits_from = ladder.everything_fits_from().map(|factor| (factor * capacity).round());
            assert_eq!(fits_from, (capacity >= ALL_ROWS).then_some(ALL_ROWS));
        }
    }

    #[test]
    fn it_ends_where_another_rung_would_change_nothing() {
        let held_back = climb(37.0, 0.1, 0.01);
        assert!(held_back.least(0, Arm::Sampler).is_some());
        assert_eq!(held_back.least(0, Arm::EveryKth), None);

        let unreached = climb(37.0, 0.0, 0.01);
        assert_eq!((unreached.steps.len(), unreached.least(0, Arm::Sampler)), (1, None));

        let unlimited = climb(f64::INFINITY, 1.0, 0.01);
        assert_eq!((unlimited.steps.len(), unlimited.everything_fits_from()), (1, Some(0.0)));

        let easily_pleased = climb(37.0, 1.0, 1e6);
        assert_eq!(easily_pleased.least(0, Arm::EveryKth).unwrap().factor, 0.0);
    }
}
