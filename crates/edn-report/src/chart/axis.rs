//! An axis with round numbers for ticks.

use crate::wording::numbers::number;

/// The range is cut into no more steps than this, so that the labels stay apart.
const MOST_STEPS: f64 = 5.0;

/// Values closer than this share of their size differ by rounding alone, and are drawn level.
const LEAST_RELATIVE_RANGE: f64 = 1e-9;

/// The longest label that is written in full: the margin of a chart has room for no more.
const LONGEST_LABEL: usize = 8;

/// The ticks `first·step, …, last·step`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    first: i64,
    last: i64,
    step: f64,
}

impl Axis {
    /// An axis that holds all the values, of which there must be some, all finite. Its step is 1, 2
    /// or 5 times a power of ten.
    pub(super) fn covering(values: impl Iterator<Item = f64> + Clone) -> Self {
        let mut low = values.clone().fold(f64::INFINITY, f64::min);
        let mut high = values.fold(f64::NEG_INFINITY, f64::max);
        let size = low.abs().max(high.abs());
        if high - low <= LEAST_RELATIVE_RANGE * size || !size.is_normal() {
            let margin = if size.is_normal() { size / 2.0 } else { 1.0 };
            low = (low - margin).max(f64::MIN);
            high = (high + margin).min(f64::MAX);
        }
        let least_step = high / MOST_STEPS - low / MOST_STEPS;
        let power = 10_f64.powf(least_step.log10().floor()).max(f64::MIN_POSITIVE);
        let multiple = [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * power >= least_step);
        let step = multiple.unwrap_or(10.0) * power;
        Self { first: (low / step).floor() as i64, last: (high / step).ceil() as i64, step }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub(super) fn share(self, value: f64) -> f64 {
        (value / self.step - self.first as f64) / (self.last - self.first) as f64
    }

    /// How far along the axis each tick lies, and its label.
    pub(super) fn ticks(self) -> impl Iterator<Item = (f64, String)> {
        (self.first..=self.last).map(move |tick| {
            let share = (tick - self.first) as f64 / (self.last - self.first) as f64;
            (share, self.label(tick as f64 * self.step))
        })
    }

    fn label(self, value: f64) -> String {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let in_full = format!("{value:.decimals$}");
        if in_full.len() <= LONGEST_LABEL { in_full } else { number(value) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers() {
        let labels = |values: [f64; 2]| {
            Vec::from_iter(Axis::covering(values.into_iter()).ticks().map(|(_, label)| label))
        };
        assert_eq!(labels([0.25, 4.0]), ["0", "1", "2", "3", "4"]);
        assert_eq!(labels([-0.31, 0.35]), ["-0.4", "-0.2", "0.0", "0.2", "0.4"]);
    }

    #[test]
    fn any_finite_values_lie_on_a_short_axis() {
        let values = [f64::MIN, -3e7, -1e-300, 0.0, 5e-324, 0.1, 1.0, 1.0 + 1e-15, 1e300, f64::MAX];
        for a in values {
            for b in values {
                let axis = Axis::covering([a, b].into_iter());
                assert!((2..=8).contains(&axis.ticks().count()), "{a} {b}: {axis:?}");
                assert!((0.0..=1.0).contains(&axis.share(a)), "{a} {b}: {axis:?}");
            }
        }
    }
}
