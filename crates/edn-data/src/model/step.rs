//! Finding where a series changes its level.

use crate::vector::mean;

/// A level needs so many values to be known.
const LEAST_VALUES: usize = 8;

/// A step in the mean of a series.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    /// The number of values before it.
    pub(super) place: usize,
    pub(super) height: f64,
    /// The size of its height, in standard errors.
    pub(super) deviations: f64,
}

impl Step {
    /// The one step that explains most of the `values`.
    pub(super) fn plainest(values: &[f64]) -> Option<Self> {
        let count = values.len();
        let centre = mean(values.iter().copied());
        let total_squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
        let mut sum_before = 0.0;
        let steps = (1..count).map(|place| {
            sum_before += values[place - 1] - centre;
            let (before, after) = (place as f64, (count - place) as f64);
            let height = -sum_before / after - sum_before / before;
            let explained = height * height * before * after / count as f64;
            let noise = (total_squares - explained).max(f64::MIN_POSITIVE) / (count as f64 - 2.0);
            Self { place, height, deviations: (explained / noise).sqrt() }
        });
        let is_inside = |step: &Self| step.place.min(count - step.place) >= LEAST_VALUES;
        steps.filter(is_inside).max_by(|a, b| a.deviations.total_cmp(&b.deviations))
    }
}
