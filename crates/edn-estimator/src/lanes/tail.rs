//! Sums of logarithms, with hardly a logarithm taken.

use pulp::Simd;

use super::pack::Pack;
use crate::poisson::Term;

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
        self.excess = (self.excess + x).plus(self.excess, x);
        self.factors += 1;
        if self.factors == Self::MAX_FACTORS {
            *self = Self { excess: x.constant(0.0), factors: 0, sum: self.total() };
        }
    }

    #[inline(always)]
    pub(super) fn total(&self) -> f64 {
        self.sum + self.excess.lanes().iter().map(|excess| excess.ln_1p()).sum::<f64>()
    }
}

/// `Σ weight·log(1 + q/(1 + count·q))`, over the terms and over every lane of the leverages `q`.
#[inline(always)]
pub(super) fn tail_sum<S: Simd>(simd: S, leverages: &[Pack<S>], terms: &[Term]) -> f64 {
    let (mut first, mut rest) = (0.0, Pack::splat(simd, 0.0));
    for &Term { count, weight } in terms {
        let sum = match count {
            0.0 => {
                let mut sum = LogSum::new(simd);
                for &q in leverages {
                    sum.add(q);
                }
                first = weight * sum.total();
                continue;
            }
            ..4.0 => series::<S, 11>(simd, leverages, count),
            ..14.0 => series::<S, 6>(simd, leverages, count),
            _ => series::<S, 4>(simd, leverages, count),
        };
        rest = rest.plus(sum, sum.constant(2.0 * weight));
    }
    first + rest.lanes().iter().sum::<f64>()
}

/// Half of each logarithm is `atanh(s)`, with `s = q/((2·count + 1)·q + 2)`. Since `s` is under
/// `1/(2·count + 1)`, a few terms of `s + s³/3 + …` give twelve digits.
#[inline(always)]
fn series<S: Simd, const TERMS: usize>(simd: S, leverages: &[Pack<S>], count: f64) -> Pack<S> {
    let mut sum = Pack::splat(simd, 0.0);
    for &q in leverages {
        let s = q / q.constant(2.0).plus(q, q.constant(2.0 * count + 1.0));
        let (square, mut horner) = (s * s, q.constant(1.0 / (2 * TERMS - 1) as f64));
        for k in (0..TERMS - 1).rev() {
            horner = q.constant(1.0 / (2 * k + 1) as f64).plus(horner, square);
        }
        sum = sum.plus(s, horner);
    }
    sum
}
