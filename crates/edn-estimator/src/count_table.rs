//! One channel's Poisson distribution as a table, to draw counts from and to sum over.

use std::f64::consts::TAU;
use std::hint::select_unpredictable;

use crate::poisson::{tail_exponent, truncation};

/// The probability left out at each end of a table. It is under the twelve digits that the terms of
/// a sum are computed to.
const TAIL: f64 = 1e-13;

/// Past this mean a table holds every k-th count only, so that its size stays under a thousand.
const DENSE_UP_TO: f64 = 4096.0;

/// The entries to a standard deviation in such a table: as many as a dense one has at its largest.
const ENTRIES_PER_DEVIATION: f64 = 64.0;

/// How many binary searches go down a table side by side. Each waits on its own loads, so together
/// they keep the processor busy.
const SEARCHES_ABREAST: usize = 32;

/// A count with over this probability is drawn often enough to need no term of its own.
const COMMON: f64 = 0.5;

/// A count, and its weight in an expectation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub(crate) count: f64,
    pub(crate) weight: f64,
}

/// One channel's distribution of counts.
#[derive(Debug, Clone)]
pub(crate) struct CountTable {
    lattice: Lattice,
    /// The distribution function on the lattice, not normalised.
    cumulative: Vec<f64>,
    terms: Vec<Term>,
    /// Where the caller cuts sums off.
    last_count: f64,
}

impl CountTable {
    /// The table at this mean. Its [`terms`](Self::terms) stop after the count `last_term`.
    pub(crate) fn new(mean: f64, last_term: u64) -> Self {
        let (first, last) = truncation(mean, TAIL).into_inner();
        let lattice = Lattice::new(mean, first, last);
        let weights = lattice.relative_probabilities(mean);

        // A sum can skip counts only if it covers the whole bell, cut by neither zero nor the caller.
        let is_whole_bell = first > 0 && last <= last_term;
        let stride =
            if is_whole_bell { (widest_step(mean) / lattice.step).max(1.0) as usize } else { 1 };
        let terms = lattice.terms(&weights, stride, last_term);

        let mut cumulative = weights;
        for i in 1..cumulative.len() {
            cumulative[i] += cumulative[i - 1];
        }
        Self { lattice, cumulative, terms, last_count: last_term as f64 }
    }

    /// The terms of `E f(count)`, for a function that is smooth away from zero.
    pub(crate) fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// `E f(count)`, for a function that is smooth away from zero.
    pub(crate) fn expectation(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.terms.iter().map(|term| term.weight * f(term.count)).sum()
    }

    /// An unbiased estimate of the [`expectation`](Self::expectation) from a count that was `drawn`,
    /// at a few calls of `f`. A count of zero keeps its exact weight where it is rare, since it can
    /// outweigh all the rest.
    pub(crate) fn sampled_expectation(&self, drawn: f64, f: impl Fn(f64) -> f64) -> f64 {
        let last_count = self.last_count;
        let term = |count: f64| if count <= last_count { f(count) } else { 0.0 };
        let chance_of_zero = if self.has_term_at_zero() { self.terms[0].weight } else { 0.0 };
        if chance_of_zero == 0.0 || chance_of_zero > COMMON {
            return term(drawn);
        }
        term(drawn.max(1.0)) + chance_of_zero * (term(0.0) - term(1.0))
    }

    /// Whether a count of zero is likely enough to have a term.
    pub(crate) fn has_term_at_zero(&self) -> bool {
        self.terms.first().is_some_and(|term| term.count == 0.0)
    }

    /// Turns uniform numbers into counts, by the inverse of the distribution function.
    pub(crate) fn invert(&self, uniforms: &mut [f64]) {
        let total = self.cumulative[self.cumulative.len() - 1];
        for chunk in uniforms.chunks_mut(SEARCHES_ABREAST) {
            for uniform in chunk.iter_mut() {
                *uniform *= total;
            }
            let places = self.search(chunk);
            for (count, place) in chunk.iter_mut().zip(places) {
                *count = self.lattice.count(place);
            }
        }
    }

    /// For each level, the first place at which the distribution function exceeds it.
    #[inline]
    fn search(&self, levels: &[f64]) -> [usize; SEARCHES_ABREAST] {
        let mut places = [0; SEARCHES_ABREAST];
        let mut remaining = self.cumulative.len();
        while remaining > 1 {
            let half = remaining / 2;
            for (place, level) in places.iter_mut().zip(levels) {
                let is_beyond = self.cumulative[*place + half - 1] <= *level;
                *place = select_unpredictable(is_beyond, *place + half, *place);
            }
            remaining -= half;
        }
        places
    }
}

/// The evenly spaced counts that a table holds.
#[derive(Debug, Clone, Copy)]
struct Lattice {
    first: f64,
    step: f64,
    len: usize,
}

impl Lattice {
    fn new(mean: f64, first: u64, last: u64) -> Self {
        let step =
            if mean > DENSE_UP_TO { (mean.sqrt() / ENTRIES_PER_DEVIATION).ceil() } else { 1.0 };
        let len = ((last - first) as f64 / step) as usize + 1;
        Self { first: first as f64, step, len }
    }

    #[inline]
    fn count(&self, place: usize) -> f64 {
        // Tables are short, and a 32-bit integer is the quicker to convert.
        self.first + self.step * f64::from(place as u32)
    }

    /// The probability of each count, up to a common factor, since `exp(−mean)` can underflow.
    fn relative_probabilities(&self, mean: f64) -> Vec<f64> {
        if self.step > 1.0 {
            // Stirling's series for k!, to its first correction.
            let stirling = |k: f64| (-tail_exponent(mean, k) - 1.0 / (12.0 * k)).exp() / k.sqrt();
            return (0..self.len).map(|place| stirling(self.count(place))).collect();
        }
        let mut weights = vec![1.0; self.len];
        for place in 1..self.len {
            weights[place] = weights[place - 1] * (mean / self.count(place));
        }
        weights
    }

    /// Every `stride`-th count, with weights that sum to one before those past `last_term` are cut.
    fn terms(&self, weights: &[f64], stride: usize, last_term: u64) -> Vec<Term> {
        let scale = weights.iter().step_by(stride).sum::<f64>().recip();
        (0..self.len)
            .step_by(stride)
            .map(|place| Term { count: self.count(place), weight: weights[place] * scale })
            .take_while(|term| term.count <= last_term as f64)
            .collect()
    }
}

/// The widest spacing `h` at which a sum over the bell still equals the sum over every count.
///
/// The error is the characteristic function at `2π/h`, of size `exp(−mean·(1 − cos(2π/h)))`. So
/// some twenty terms do at any large mean.
fn widest_step(mean: f64) -> f64 {
    let cosine = (1.0 + TAIL.ln() / mean).max(-1.0);
    TAU / cosine.acos()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinned_terms_give_the_whole_sum() {
        // E 1/(n + 1) = (1 − exp(−mean))/mean.
        for mean in [1e-9, 0.3, 10.0, 29.0, 31.0, 45.0, 746.0, 4097.0, 1e7, 1e12] {
            let terms = CountTable::new(mean, u64::MAX).terms;
            let sum: f64 = terms.iter().map(|term| term.weight / (term.count + 1.0)).sum();
            assert!((sum * mean / -(-mean).exp_m1() - 1.0).abs() < 1e-10, "{mean}");
            assert!(terms.len() < 90);
        }
    }

    #[test]
    fn counts_have_the_poisson_mean_and_variance() {
        for mean in [0.2, 30.0, 1e6] {
            let mut counts: Vec<f64> = (0..200_000).map(|i| (f64::from(i) + 0.5) / 2e5).collect();
            CountTable::new(mean, u64::MAX).invert(&mut counts);
            let moment = |power| counts.iter().map(|n| (n - mean).powi(power)).sum::<f64>() / 2e5;
            assert!(
                moment(1).abs() < 1e-4 * mean.sqrt() && (moment(2) / mean - 1.0).abs() < 1e-3,
                "{mean}"
            );
        }
    }
}
