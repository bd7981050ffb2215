//! An axis with round numbers for ticks.

use crate::wording::numbers::number;

/// The range is cut into no more steps than this, so that the labels stay apart.
const MOST_STEPS: f64 = 5.0;

/// Values closer than this share of their size differ by rounding alone, and are drawn level.
const LEAST_RELATIVE_RANGE: f64 = 1e-9;

/// The longest label that is written in full: the margin of a chart has room for no more.
const LONGEST_LABEL: usize = 8;

/// A logarithmic axis has ticks at these multiples of each power of ten, unless they would crowd.
const ROUND_NUMBERS: [f64; 3] = [1.0, 2.0, 5.0];

/// It has no more ticks than this.
const MOST_TICKS: usize = 8;

/// A value may lie past its end by this factor, which nobody sees, before it grows by a whole step.
const OVERHANG: f64 = 1.005;

/// An axis that ends at round numbers.
#[derive(Debug, Clone, Copy)]
pub(super) enum Axis {
    /// The ticks `first·step, …, last·step`.
    Linear { first: i64, last: i64, step: f64 },
    /// Equal distances stand for equal ratios.
    Logarithmic { low: f64, high: f64 },
}

impl Axis {
    /// An axis that holds all the values, of which there must be some, all finite. Its step is 1, 2
    /// or 5 times a power of ten.
    pub(super) fn covering(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (mut low, mut high) = range(values);
        let size = low.abs().max(high.abs());
        if high - low <= LEAST_RELATIVE_RANGE * size || !size.is_normal() {
            let margin = if size.is_normal() { size / 2.0 } else { 1.0 };
            low = (low - margin).max(f64::MIN);
            high = (high + margin).min(f64::MAX);
        }
        let least_step = high / MOST_STEPS - low / MOST_STEPS;
        let power = 10_f64.powf(least_step.log10().floor()).max(f64::MIN_POSITIVE);
        let multiple = ROUND_NUMBERS.into_iter().find(|multiple| multiple * power >= least_step);
        let step = multiple.unwrap_or(10.0) * power;
        Self::Linear { first: (low / step).floor() as i64, last: (high / step).ceil() as i64, step }
    }

    /// A logarithmic axis that holds all the values, of which there must be some, all above zero.
    pub(super) fn logarithmic(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (least, most) = range(values);
        let ends = round_numbers_about(least, most);
        let low = ends.clone().filter(|&end| end <= least * OVERHANG).last().unwrap_or(least);
        let high = ends.clone().find(|&end| end * OVERHANG >= most && end > low).unwrap_or(most);
        Self::Logarithmic { low, high }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub(super) fn share(self, value: f64) -> f64 {
        match self {
            Self::Linear { first, last, step } => {
                (value / step - first as f64) / (last - first) as f64
            }
            Self::Logarithmic { low, high } => (value / low).ln() / (high / low).ln(),
        }
    }

    /// How far along the axis each tick lies, and its label.
    pub(super) fn ticks(self) -> impl Iterator<Item = (f64, String)> {
        let ticks: Vec<_> = match self {
            Self::Linear { first, last, step } => {
                let share = |tick: i64| (tick - first) as f64 / (last - first) as f64;
                (first..=last).map(|tick| (share(tick), label(tick as f64 * step, step))).collect()
            }
            Self::Logarithmic { low, high } => {
                let values = logarithmic_ticks(low, high).into_iter();
                values.map(|value| (self.share(value), label(value, value))).collect()
            }
        };
        ticks.into_iter()
    }
}

fn range(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    (values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max))
}

/// In rising order, from a power of ten under `low` to one over `high`.
fn round_numbers_about(low: f64, high: f64) -> impl Iterator<Item = f64> + Clone {
    let powers = low.log10().floor() as i32 - 1..=high.log10().ceil() as i32;
    powers.flat_map(|power| ROUND_NUMBERS.map(|multiple| multiple * 10_f64.powi(power)))
}

fn logarithmic_ticks(low: f64, high: f64) -> Vec<f64> {
    let numbers = round_numbers_about(low, high);
    let is_on_axis = |number: &f64| (low..=high).contains(number);
    let all = Vec::from_iter(numbers.clone().filter(is_on_axis));
    if all.len() <= MOST_TICKS {
        return all;
    }
    let powers = Vec::from_iter(numbers.step_by(ROUND_NUMBERS.len()).filter(is_on_axis));
    powers.iter().copied().step_by(powers.len().div_ceil(MOST_STEPS as usize)).collect()
}

/// A `value`, with the decimals that a `step` needs.
fn label(value: f64, step: f64) -> String {
    // The margin keeps a step that rounding has left just under a power of ten from gaining a decimal.
    let decimals = (-(step.log10() + LEAST_RELATIVE_RANGE).floor()).max(0.0) as usize;
    let in_full = format!("{value:.decimals$}");
    if in_full.len() <= LONGEST_LABEL { in_full } else { number(value) }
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
    fn a_logarithmic_axis_has_few_ticks_and_puts_equal_ratios_equally_far_apart() {
        let labels = |values: [f64; 2]| {
            Vec::from_iter(Axis::logarithmic(values.into_iter()).ticks().map(|(_, label)| label))
        };
        assert_eq!(labels([0.03, 0.7]), ["0.02", "0.05", "0.1", "0.2", "0.5", "1"]);
        assert_eq!(labels([0.3, 4000.0]), ["1", "10", "100", "1000"]);
        assert_eq!(labels([2.0, 2.0]), ["2", "5"]);
        assert!((Axis::logarithmic([1.0, 100.0].into_iter()).share(10.0) - 0.5).abs() < 1e-12);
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
