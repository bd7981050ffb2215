#![allow(clippy::needless_range_loop, reason = "iterator closures can escape the instruction set")]

use pulp::Simd;

use super::pack::Pack;

/// How many right-hand sides go through a triangular solve together. They share each load of the
/// factor, and their sums hide one another's latency.
pub(super) const WIDTH: usize = 4;

/// One row of [`WIDTH`] vectors that are solved for together.
pub(super) type Strip<S> = [Pack<S>; WIDTH];

/// The factorisation `K + diag(1/n) = L·diag(1/w)·Lᵀ`, in every lane at once.
///
/// It is arranged as sequential conditioning: `e` is a channel's variance given those before it,
/// and `w = n/(1 + n·e)` the weight of its news. No step divides by a count or subtracts one from
/// a pivot, so counts of zero and faint channels need no care.
#[derive(Debug)]
pub(super) struct Factor<S: Simd> {
    /// Packed rows of the lower triangle: `K` on entry, and then `L·diag(1/w)` with `e` on the diagonal.
    unscaled: Vec<Pack<S>>,
    /// Packed rows of `L`.
    unit: Vec<Pack<S>>,
    pub(super) weights: Vec<Pack<S>>,
    /// The right-hand sides of the next solve.
    pub(super) sides: Vec<Strip<S>>,
    zero: Pack<S>,
}

#[inline(always)]
fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl<S: Simd> Factor<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, size: usize) -> Self {
        let zero = Pack::splat(simd, 0.0);
        let triangle = vec![zero; row_start(size)];
        Self {
            unscaled: triangle.clone(),
            unit: triangle,
            weights: vec![zero; size],
            sides: vec![[zero; WIDTH]; size],
            zero,
        }
    }

    /// The entries of `K` in `row`, up to the diagonal.
    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Pack<S>] {
        &mut self.unscaled[row_start(row)..=row_start(row) + row]
    }

    /// `e` for this row.
    #[inline(always)]
    pub(super) fn variance(&self, row: usize) -> Pack<S> {
        self.unscaled[row_start(row) + row]
    }

    /// Factorises the matrix that was written to the rows.
    #[inline(always)]
    pub(super) fn factorize(&mut self, counts: &[Pack<S>]) {
        let size = self.weights.len();
        for first in (0..size).step_by(WIDTH) {
            let end = size.min(first + WIDTH);
            for j in 0..end {
                self.sides[j] = [self.zero; WIDTH];
                for i in first.max(j)..end {
                    self.sides[j][i - first] = self.unscaled[row_start(i) + j];
                }
            }
            for j in 0..first {
                self.substitute(0, j);
            }
            for i in first..end {
                for k in 0..i {
                    self.unscaled[row_start(i) + k] = self.sides[k][i - first];
                    self.unit[row_start(i) + k] = self.sides[k][i - first] * self.weights[k];
                }
                let variance = self.substitute(0, i)[i - first].at_least(0.0);
                self.unscaled[row_start(i) + i] = variance;
                self.weights[i] = counts[i] / (counts[i] * variance + 1.0);
            }
        }
    }

    /// Row `j` of a forward substitution through `L`, for sides that are zero above row `first`.
    #[inline(always)]
    fn substitute(&mut self, first: usize, j: usize) -> Strip<S> {
        let mut strip = self.sides[j];
        for (&entry, solved) in
            self.unit[row_start(j)..][first..j].iter().zip(&self.sides[first..j])
        {
            for t in 0..WIDTH {
                strip[t] = strip[t].minus(entry, solved[t]);
            }
        }
        self.sides[j] = strip;
        strip
    }

    /// `bᵀ(K + diag(1/n))⁻¹b` for each side `b`, which is taken as zero above row `first`.
    #[inline(always)]
    pub(super) fn quadratic_forms(&mut self, first: usize) -> Strip<S> {
        let mut sums = [self.zero; WIDTH];
        for j in first..self.weights.len() {
            let strip = self.substitute(first, j);
            for t in 0..WIDTH {
                sums[t] = sums[t].plus(strip[t] * self.weights[j], strip[t]);
            }
        }
        sums
    }

    /// For the rows from `first`: how much of `e` the rows after each would explain, were its own
    /// count zero.
    #[inline(always)]
    pub(super) fn explained_by_later(&mut self, first: usize) -> Strip<S> {
        for j in first..self.weights.len() {
            self.sides[j] = [self.zero; WIDTH];
            for column in first..j.min(first + WIDTH) {
                self.sides[j][column - first] = self.unscaled[row_start(j) + column];
            }
        }
        self.quadratic_forms(first)
    }
}
