//! Sums of logarithms, with hardly a logarithm taken.

use pulp::Simd;

use super::pack::Pack;
use crate::count_table::Term;

/// `Σ log(1 + x)` over every lane of a sequence of packs, as the logarithm of a product.
#[derive(Debug)]
pub(super) struct LogSum<S: Simd> {
    /// The product so far, less one, which keeps the digits of small factors.
    excess: Pack<S>,
    factors: usize,
    sum: f64,
}

impl<S: Simd> LogSum<S> {
    /// Factors stay under 1e12, so this many cannot overflow.
    const MAX_FACTORS: usize = 24;

    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self { excess: Pack::splat(simd, 0.0), factors: 0, sum: 0.0 }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, x: Pack<S>) {
        // (1 + excess)(1 + x) − 1
        self.excess = (self.excess + x).add_product(self.excess, x);
        self.factors += 1;
        if self.factors == Self::MAX_FACTORS {
            self.sum = self.total();
            self.excess = x.constant(0.0);
            self.factors = 0;
        }
    }

    #[inline(always)]
    pub(super) fn total(&self) -> f64 {
        self.sum + self.excess.lanes().iter().map(|excess| excess.ln_1p()).sum::<f64>()
    }
}

/// The terms of the series that give twelve digits at any count from one, where `s < 1/3`.
const LONG_SERIES: usize = 11;

/// From this count `s < 1/9`, and [`MEDIUM_SERIES`] terms give as many digits.
const MEDIUM_FROM: f64 = 4.0;
const MEDIUM_SERIES: usize = 6;

/// From this count `s < 1/29`, and [`SHORT_SERIES`] terms do.
const SHORT_FROM: f64 = 14.0;
const SHORT_SERIES: usize = 4;

/// `Σ weight·log(1 + q/(1 + count·q))`, over the terms and over every lane of the leverages `q`.
#[inline(always)]
pub(super) fn tail_sum<S: Simd>(simd: S, leverages: &[Pack<S>], terms: &[Term]) -> f64 {
    let mut at_zero = 0.0;
    let mut above_zero = Pack::splat(simd, 0.0);
    for &Term { count, weight } in terms {
        if count == 0.0 {
            // Here the logarithm has no bound, so no series would do.
            at_zero = weight * sum_of_logs(simd, leverages);
            continue;
        }
        let halves = if count < MEDIUM_FROM {
            atanh_series::<S, LONG_SERIES>(simd, leverages, count)
        } else if count < SHORT_FROM {
            atanh_series::<S, MEDIUM_SERIES>(simd, leverages, count)
        } else {
            atanh_series::<S, SHORT_SERIES>(simd, leverages, count)
        };
        above_zero = above_zero.add_product(halves, halves.constant(2.0 * weight));
    }
    at_zero + above_zero.lanes().iter().sum::<f64>()
}

/// `Σ log(1 + q)`, over every lane.
#[inline(always)]
fn sum_of_logs<S: Simd>(simd: S, leverages: &[Pack<S>]) -> f64 {
    let mut sum = LogSum::new(simd);
    for &q in leverages {
        sum.add(q);
    }
    sum.total()
}

/// Half of each logarithm is `atanh(s)`, with `s = q/((2·count + 1)·q + 2)`. Since `s` is under
/// `1/(2·count + 1)`, a few terms of `s + s³/3 + …` give twelve digits. This sums them lane by lane.
#[inline(always)]
fn atanh_series<S: Simd, const TERMS: usize>(
    simd: S,
    leverages: &[Pack<S>],
    count: f64,
) -> Pack<S> {
    let two = Pack::splat(simd, 2.0);
    let odd_count = Pack::splat(simd, 2.0 * count + 1.0);
    let mut sum = Pack::splat(simd, 0.0);
    for &q in leverages {
        let s = q / two.add_product(q, odd_count);
        let square = s * s;
        let mut horner = Pack::splat(simd, series_coefficient(TERMS - 1));
        for k in (0..TERMS - 1).rev() {
            horner = Pack::splat(simd, series_coefficient(k)).add_product(horner, square);
        }
        sum = sum.add_product(s, horner);
    }
    sum
}

/// The coefficient of `s²ᵏ⁺¹` in `atanh(s)`.
#[inline(always)]
fn series_coefficient(k: usize) -> f64 {
    1.0 / (2 * k + 1) as f64
}
