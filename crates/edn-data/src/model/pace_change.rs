//! The sign that a station's plain weights are from two plans.
//!
//! Under one plan a sampler's rows come at a steady pace. They slow down only if the readings do, and their
//! weights then fall too. A new plan changes the pace, and leaves the mean weight at 1. So do slower readings
//! where rows are drawn one by one, or nearly all are sent, which is why this is only a sign.

use super::step::Step;
use crate::vector::mean;

/// A change of pace, or of the mean weight, by less than this factor hardly moves a fit.
const LEAST_CHANGE: f64 = 1.5;

/// The chance that the rows of one plan seem to be from two is under this.
const FALSE_ALARMS: f64 = 0.01;

/// When a row was taken, and its weight.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrival {
    pub(super) time: f64,
    pub(super) weight: f64,
}

/// A lasting change in how often a station's rows come, which their weights do not make up for.
#[derive(Debug, Clone, Copy)]
pub(super) struct PaceChange {
    earlier_rows: usize,
    later_rows: usize,
    /// The later pace, over the earlier.
    factor: f64,
}

impl PaceChange {
    /// The plainest change among one station's `arrivals`, if it is beyond chance. The search is made at
    /// each of `all_rows`, over all stations, and so has that many chances to err.
    pub(super) fn find(mut arrivals: Vec<Arrival>, all_rows: usize) -> Option<Self> {
        // Equal weights are those of rows that were all sent, at the pace of the readings.
        if arrivals.iter().all(|arrival| arrival.weight == arrivals[0].weight) {
            return None;
        }
        arrivals.sort_by(|a, b| a.time.total_cmp(&b.time));
        let instants = Vec::from_iter(arrivals.chunk_by(|a, b| a.time == b.time));
        // In logarithms, an outage is only one long gap among many.
        let log_gap =
            |pair: &[&[Arrival]]| ((pair[1][0].time - pair[0][0].time) / pair[1].len() as f64).ln();
        let step = Step::plainest(&Vec::from_iter(instants.windows(2).map(log_gap)))?;

        let earlier_rows = instants[..=step.place].iter().map(|rows| rows.len()).sum();
        let (earlier, later) = arrivals.split_at(earlier_rows);
        let mean_weight = |rows: &[Arrival]| mean(rows.iter().map(|row| row.weight));
        let weight_change = (mean_weight(later) / mean_weight(earlier)).ln();
        let beyond_chance = (2.0 * (all_rows as f64 / FALSE_ALARMS).ln()).sqrt();
        let is_new_plan = step.deviations > beyond_chance
            && step.height.abs() > LEAST_CHANGE.ln()
            && weight_change.abs() < LEAST_CHANGE.ln().min(step.height.abs() / 2.0);
        is_new_plan.then(|| Self {
            earlier_rows,
            later_rows: later.len(),
            factor: (-step.height).exp(),
        })
    }

    pub(super) fn caution(&self, station: Option<&str>) -> String {
        let Self { earlier_rows, later_rows, factor } = self;
        let from = station.map_or(String::new(), |name| format!(" from `{name}`"));
        format!(
            "its last {later_rows} rows{from} came {factor:.2} times as often as the first {earlier_rows}, \
             with like weights; unless the readings changed their pace, those are from two plans, and the busier \
             time counts too much; fit each plan's rows apart, or send rows under `stands_for = true` in the log"
        )
    }
}
