//! The Poisson distribution: its tail bound, its truncation, and the tables that estimates use.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// The probability left out at each end of a table.
const TAIL: f64 = 1e-13;

/// Past this mean a table holds every k-th count only, so that its size stays under a thousand.
const DENSE_UP_TO: f64 = 4096.0;

/// The paper's Lemma 3: a bound on the probability of `count` or any count further from the mean,
/// `exp(−(k·ln(k/μ) − k + μ))`.
pub fn tail_bound(mean: f64, count: f64) -> f64 {
    (-deviance(mean, count)).exp()
}

/// The narrowest range of counts beyond which [`tail_bound`] leaves at most `tail` on each side.
///
/// ```
/// assert_eq!(edn_estimator::poisson::truncation(100.0, 1e-6), 53..=156);
/// ```
pub fn truncation(mean: f64, tail: f64) -> RangeInclusive<u64> {
    let level = -tail.clamp(f64::MIN_POSITIVE, 1.0).ln();
    // The deviance rises on both sides of the mean, and passes the level within this reach.
    let reach = (2.0 * mean * level).sqrt() + level + 1.0;
    let first_where = |mut low: u64, mut high: u64, holds: &dyn Fn(f64) -> bool| {
        while low < high {
            let middle = low.midpoint(high);
            if holds(middle as f64) { high = middle } else { low = middle + 1 }
        }
        low
    };
    let mode = mean as u64;
    let first = first_where((mean - reach) as u64, mode, &|k| deviance(mean, k) < level);
    first..=first_where(mode, (mean + reach) as u64, &|k| deviance(mean, k + 1.0) >= level)
}

fn deviance(mean: f64, count: f64) -> f64 {
    if count == 0.0 { mean } else { count * ((count - mean) / mean).ln_1p() - (count - mean) }
}

/// A count, and its weight in an expectation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub(crate) count: f64,
    pub(crate) weight: f64,
}

/// One channel's distribution of counts.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    first: f64,
    step: f64,
    cumulative: Vec<f64>,
    /// The terms of `E f(count)`, for a function that is smooth away from zero.
    pub(crate) terms: Vec<Term>,
}

impl Table {
    /// The table at this mean. Its `terms` stop after the count `last_term`.
    pub(crate) fn new(mean: f64, last_term: u64) -> Self {
        let (first, last) = truncation(mean, TAIL).into_inner();
        let step = if mean > DENSE_UP_TO { (mean.sqrt() / 64.0).ceil() } else { 1.0 };
        let count = |i: usize| first as f64 + step * i as f64;
        // Weights are relative to one another until normalised, since exp(−mean) can underflow.
        let mut weights = vec![1.0; ((last - first) as f64 / step) as usize + 1];
        for i in 1..weights.len() {
            weights[i] = weights[i - 1] * (mean / count(i));
        }
        if step > 1.0 {
            let stirling = |k: f64| (-deviance(mean, k) - 1.0 / (12.0 * k)).exp() / k.sqrt();
            weights.iter_mut().enumerate().for_each(|(i, weight)| *weight = stirling(count(i)));
        }

        let stride = if first > 0 && last <= last_term {
            (widest_step(mean) / step).max(1.0) as usize
        } else {
            1
        };
        let scale = weights.iter().step_by(stride).sum::<f64>().recip();
        let term = |(i, weight): (usize, &f64)| Term { count: count(i), weight: weight * scale };
        let terms = weights.iter().enumerate().step_by(stride).map(term);
        let terms = terms.take_while(|term| term.count <= last_term as f64).collect();

        let mut cumulative = weights;
        for i in 1..cumulative.len() {
            cumulative[i] += cumulative[i - 1];
        }
        Self { first: first as f64, step, cumulative, terms }
    }

    /// Turns uniform numbers into counts, by the inverse of the distribution function.
    pub(crate) fn invert(&self, uniforms: &mut [f64]) {
        // A binary search waits on each of its loads, so many go down the table side by side.
        const ABREAST: usize = 32;
        let total = self.cumulative[self.cumulative.len() - 1];
        for chunk in uniforms.chunks_mut(ABREAST) {
            chunk.iter_mut().for_each(|u| *u *= total);
            let (mut places, mut size) = ([0; ABREAST], self.cumulative.len());
            while size > 1 {
                let half = size / 2;
                for (place, level) in places.iter_mut().zip(&*chunk) {
                    let beyond = self.cumulative[*place + half - 1] <= *level;
                    *place = std::hint::select_unpredictable(beyond, *place + half, *place);
                }
                size -= half;
            }
            chunk
                .iter_mut()
                .zip(places)
                .for_each(|(u, place)| *u = self.first + self.step * f64::from(place as u32));
        }
    }
}

/// The widest spacing `h` at which a sum over the bell still equals the sum over every count.
///
/// The error is the characteristic function at `2π/h`, of size `exp(−mean·(1 − cos(2π/h)))`. So
/// some twenty terms do at any large mean.
fn widest_step(mean: f64) -> f64 {
    TAU / (1.0 + TAIL.ln() / mean).max(-1.0).acos()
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

    #[test]
    fn thinned_terms_give_the_whole_sum() {
        // E 1/(n + 1) = (1 − exp(−mean))/mean.
        for mean in [1e-9, 0.3, 10.0, 29.0, 31.0, 45.0, 746.0, 4097.0, 1e7, 1e12] {
            let terms = Table::new(mean, u64::MAX).terms;
            let sum: f64 = terms.iter().map(|term| term.weight / (term.count + 1.0)).sum();
            assert!((sum * mean / -(-mean).exp_m1() - 1.0).abs() < 1e-10, "{mean}");
            assert!(terms.len() < 90);
        }
    }

    #[test]
    fn counts_have_the_poisson_mean_and_variance() {
        for mean in [0.2, 30.0, 1e6] {
            let mut counts: Vec<f64> = (0..200_000).map(|i| (f64::from(i) + 0.5) / 2e5).collect();
            Table::new(mean, u64::MAX).invert(&mut counts);
            let moment = |power| counts.iter().map(|n| (n - mean).powi(power)).sum::<f64>() / 2e5;
            assert!(
                moment(1).abs() < 1e-4 * mean.sqrt() && (moment(2) / mean - 1.0).abs() < 1e-3,
                "{mean}"
            );
        }
    }
}
