//! The Poisson distribution: its tail bound and its truncation.

use std::ops::RangeInclusive;

/// The paper's Lemma 3: a bound on the probability of `count` or any count further from the mean,
/// `exp(−(k·ln(k/μ) − k + μ))`.
pub fn tail_bound(mean: f64, count: f64) -> f64 {
    (-tail_exponent(mean, count)).exp()
}

/// The narrowest range of counts beyond which [`tail_bound`] leaves at most `tail` on each side.
///
/// ```
/// assert_eq!(edn_estimator::poisson::truncation(100.0, 1e-6), 53..=156);
/// ```
pub fn truncation(mean: f64, tail: f64) -> RangeInclusive<u64> {
    let level = -tail.clamp(f64::MIN_POSITIVE, 1.0).ln();
    // The exponent rises on both sides of the mean, and passes the level within this reach.
    let reach = (2.0 * mean * level).sqrt() + level + 1.0;
    let lowest = (mean - reach) as u64;
    let mode = mean as u64;
    let highest = (mean + reach) as u64;

    let first = first_count_where(lowest, mode, |count| tail_exponent(mean, count) < level);
    let last = first_count_where(mode, highest, |count| tail_exponent(mean, count + 1.0) >= level);
    first..=last
}

/// `k·ln(k/μ) − k + μ`, the exponent of the Chernoff bound, in a form that is precise near the mean.
pub(crate) fn tail_exponent(mean: f64, count: f64) -> f64 {
    if count == 0.0 {
        return mean;
    }
    let excess = count - mean;
    count * (excess / mean).ln_1p() - excess
}

/// The count from `low` up at which a condition starts to hold, by bisection; at most `high`.
fn first_count_where(mut low: u64, mut high: u64, holds: impl Fn(f64) -> bool) -> u64 {
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle as f64) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Probabilities of 0, 1, 2, …, from logarithms.
    fn probabilities(mean: f64) -> impl Iterator<Item = f64> {
        (1..).scan(-mean, move |log, k| {
            Some(std::mem::replace(log, *log + (mean / f64::from(k)).ln()).exp())
        })
    }

    #[test]
    fn the_bound_holds_and_the_truncation_meets_it() {
        for mean in [0.01, 0.7, 5.0, 80.0, 900.0] {
            let all: Vec<f64> = probabilities(mean).take(2000).collect();
            for k in 0..1500 {
                let tail: f64 = if k as f64 > mean { &all[k..] } else { &all[..=k] }.iter().sum();
                assert!(tail <= tail_bound(mean, k as f64) * (1.0 + 1e-9) + 1e-300, "{mean} {k}");
            }
            let (first, last) = truncation(mean, 1e-6).into_inner();
            assert!(all[first as usize..=last as usize].iter().sum::<f64>() > 1.0 - 2e-6);
            assert!(tail_bound(mean, last as f64) > 1e-6);
        }
        assert_eq!(truncation(0.0, 1e-6), 0..=0);
    }
}
