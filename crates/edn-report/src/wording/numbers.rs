//! Numbers for people to read.

use std::ops::RangeInclusive;

use edn_opt::{Estimate, Network};

/// Enough to tell apart plans that differ by the default gap, a thousandth.
const SIGNIFICANT_DIGITS: i32 = 4;

/// The powers of ten that are written in full. Beyond them the zeros are hard to count.
const PLAIN_MAGNITUDES: RangeInclusive<i32> = -5..=5;

/// A standard error is itself an estimate, and has no more digits than this.
const ERROR_DIGITS: i32 = 2;

/// A standard error below this share of its mean comes from rounding, not from sampling.
pub(super) const NEGLIGIBLE_ERROR: f64 = 1e-9;

/// A number to about four significant digits.
pub fn number(value: f64) -> String {
    rounded(value, SIGNIFICANT_DIGITS)
}

/// A capacity or a load, in the unit with this name. That of plain numbers has none.
pub(crate) fn amount(value: f64, unit: &str) -> String {
    match (value, unit) {
        (Network::UNLIMITED.., _) => "no limit".into(),
        (_, "") => number(value),
        _ => format!("{} {unit}", trimmed(number(value))),
    }
}

/// A length of time, with its `unit` if that has a name: `720 hours`.
pub fn duration(time: f64, unit: Option<&str>) -> String {
    match unit {
        None => number(time),
        Some(unit) if time == 1.0 => format!("1 {unit}"),
        Some(unit) => format!("{} {unit}s", trimmed(number(time))),
    }
}

/// A count with its noun: `1 link`, `2 links`.
pub fn count(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// A mean with its standard error, to the digits that the error leaves meaningful.
pub(crate) fn estimate(Estimate { mean, stderr, .. }: Estimate) -> String {
    if stderr <= NEGLIGIBLE_ERROR * mean.abs() {
        return number(mean);
    }
    // The mean ends where its error does, but has from one to seven digits.
    let digits_above_error = (magnitude(mean) - magnitude(stderr)).clamp(-1.0, 5.0) as i32;
    let mean = rounded(mean, digits_above_error + ERROR_DIGITS);
    format!("{mean} ± {}", rounded(stderr, ERROR_DIGITS))
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// A share as a percentage, to two significant digits or as a whole number.
pub(crate) fn short_percent(share: f64) -> String {
    format!("{}%", two_digits_or_whole(100.0 * share))
}

/// A mean number of rows, or a ratio. It needs no decimals from ten up, and is not rounded to tens.
pub(crate) fn two_digits_or_whole(value: f64) -> String {
    if (10.0..1e9).contains(&value) { format!("{value:.0}") } else { two_digits(value) }
}

/// A number to two significant digits, [`trimmed`].
pub(crate) fn two_digits(value: f64) -> String {
    let value = format!("{value:.1e}").parse().unwrap_or(value);
    trimmed(rounded(value, ERROR_DIGITS))
}

/// The `text` of a number, without zeros at the end of its decimals.
pub(crate) fn trimmed(text: String) -> String {
    let is_decimal = text.contains('.') && !text.contains('e');
    if is_decimal { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// The share of the optimum that a gap leaves, rounded down so that it never claims too much.
pub(crate) fn certified(gap: f64) -> String {
    // As a percentage, a gap just under 10⁻ⁿ shows its first digit in decimal place n − 1.
    let decimals = (-gap.log10()).floor().clamp(2.0, 8.0) - 1.0;
    // A share under a tenth needs one more to have three digits.
    let decimals = decimals + f64::from(0.9 < gap && gap < 1.0);
    let scale = 10_f64.powf(decimals);
    let percentage = ((1.0 - gap).max(0.0) * 100.0 * scale).floor() / scale;
    format!("{percentage:.*}%", decimals as usize)
}

/// The power of ten of the first digit.
fn magnitude(value: f64) -> f64 {
    value.abs().log10().floor()
}

fn rounded(value: f64, digits: i32) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let magnitude = magnitude(value) as i32;
    if PLAIN_MAGNITUDES.contains(&magnitude) {
        let decimals = (digits - 1 - magnitude).max(0);
        format!("{value:.*}", decimals as usize)
    } else {
        format!("{value:.*e}", (digits - 1) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_certified_share_is_never_rounded_up() {
        for (gap, shown) in [
            (9.9e-4, "99.90%"),
            (4.2e-4, "99.95%"),
            (1.01e-3, "99.8%"),
            (0.371, "62.9%"),
            (1e-12, "99.9999999%"),
        ] {
            assert_eq!(certified(gap), shown);
        }
    }

    #[test]
    fn numbers_keep_four_digits_at_any_size() {
        for (value, shown) in
            [(-0.0, "0"), (0.012344, "0.01234"), (-12.344, "-12.34"), (1.2344e9, "1.234e9")]
        {
            assert_eq!(number(value), shown);
        }
    }

    #[test]
    fn a_mean_ends_where_its_error_does() {
        assert_eq!(estimate(Estimate::of([41.0, 41.5])), "41.25 ± 0.25");
        assert_eq!(estimate(Estimate::of([3.0, 3.0])), "3.000");
    }
}
