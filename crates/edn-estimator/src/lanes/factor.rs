//! A symmetric factorisation and its triangular solves, in every lane at once.

use pulp::Simd;

use super::pack::Pack;

/// How many right-hand sides go through a triangular solve together. They share each load of the
/// factor, and their sums hide one another's latency.
pub(super) const STRIP_WIDTH: usize = 4;

/// One row of [`STRIP_WIDTH`] vectors that are solved for together.
pub(super) type Strip<S> = [Pack<S>; STRIP_WIDTH];

/// The factorisation `K + diag(1/n) = L·diag(1/w)·Lᵀ`, in every lane at once.
///
/// It is arranged as sequential conditioning: `e` is a channel's variance given those before it,
/// and `w = n/(1 + n·e)` the weight of its innovation. No step divides by a count or subtracts one from
/// a pivot, so counts of zero and faint channels need no care.
#[derive(Debug)]
pub(super) struct Factor<S: Simd> {
    /// Packed rows of the lower triangle: `K` on entry, and then `L·diag(1/w)` with `e` on the diagonal.
    unscaled: Vec<Pack<S>>,
    /// Packed rows of `L`.
    unit: Vec<Pack<S>>,
    /// `w` for each row.
    weights: Vec<Pack<S>>,
    /// The right-hand sides of the next solve.
    right_sides: Vec<Strip<S>>,
    zero: Pack<S>,
}

/// Where a row begins in a lower triangle that is packed by rows.
#[inline(always)]
fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl<S: Simd> Factor<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, size: usize) -> Self {
        let zero = Pack::splat(simd, 0.0);
        let mut factor = Self {
            unscaled: Vec::new(),
            unit: Vec::new(),
            weights: Vec::new(),
            right_sides: Vec::new(),
            zero,
        };
        factor.resize(size);
        factor
    }

    /// Makes room for a matrix of another size.
    #[inline(always)]
    pub(super) fn resize(&mut self, size: usize) {
        self.unscaled.resize(row_start(size), self.zero);
        self.unit.resize(row_start(size), self.zero);
        self.weights.resize(size, self.zero);
        self.right_sides.resize(size, [self.zero; STRIP_WIDTH]);
    }

    /// One row of the right-hand sides of the next solve.
    #[inline(always)]
    pub(super) fn right_sides_mut(&mut self, row: usize) -> &mut Strip<S> {
        &mut self.right_sides[row]
    }

    /// The entries of `K` in `row`, up to the diagonal.
    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Pack<S>] {
        &mut self.unscaled[row_start(row)..=row_start(row) + row]
    }

    /// For the rows from `first`, the leverage `q` of each with its own samples left out.
    ///
    /// With `s` the part of `e` that later rows explain, `q = (e − s/(1 + n·e))/(1 + w·s)`. This keeps
    /// its digits whether `n·q` is tiny or huge.
    #[inline(always)]
    pub(super) fn leverages_left_out(&mut self, first: usize, counts: &[Pack<S>]) -> Strip<S> {
        let mut strip = self.explained_by_later(first);
        for row in first..counts.len().min(first + STRIP_WIDTH) {
            let explained = strip[row - first];
            let variance = self.variance(row);
            let numerator = variance - explained / (counts[row] * variance + 1.0);
            strip[row - first] = numerator / (self.weights[row] * explained + 1.0);
        }
        strip
    }

    /// `e` for this row.
    #[inline(always)]
    pub(super) fn variance(&self, row: usize) -> Pack<S> {
        self.unscaled[row_start(row) + row]
    }

    /// Makes `values` the right-hand side at `place` in the strip, in every lane.
    #[inline(always)]
    pub(super) fn set_right_side(&mut self, place: usize, values: &[f64]) {
        for (strip, &value) in self.right_sides.iter_mut().zip(values) {
            strip[place] = self.zero.constant(value);
        }
    }

    /// Factorises the matrix that was written to the rows, a strip of rows at a time. Each row is a
    /// forward substitution through those above it.
    #[inline(always)]
    pub(super) fn factorize(&mut self, counts: &[Pack<S>]) {
        let size = self.weights.len();
        for first in (0..size).step_by(STRIP_WIDTH) {
            let end = size.min(first + STRIP_WIDTH);
            self.load_rows(first, end);
            for j in 0..first {
                self.substitute(0, j);
            }
            for row in first..end {
                self.finish_row(row, row - first, counts[row]);
            }
        }
    }

    /// Makes these rows of `K` the right-hand sides.
    #[inline(always)]
    fn load_rows(&mut self, first: usize, end: usize) {
        for j in 0..end {
            self.right_sides[j] = [self.zero; STRIP_WIDTH];
            for row in first.max(j)..end {
                self.right_sides[j][row - first] = self.unscaled[row_start(row) + j];
            }
        }
    }

    /// Stores a row that is solved up to its diagonal at `place` in the strip, and finds its `e`
    /// and `w`.
    #[inline(always)]
    fn finish_row(&mut self, row: usize, place: usize, count: Pack<S>) {
        for j in 0..row {
            let solved = self.right_sides[j][place];
            self.unscaled[row_start(row) + j] = solved;
            self.unit[row_start(row) + j] = solved * self.weights[j];
        }
        let variance = self.substitute(0, row)[place].at_least(0.0);
        self.unscaled[row_start(row) + row] = variance;
        self.weights[row] = count / (count * variance + 1.0);
    }

    /// Row `j` of a forward substitution through `L`, for sides that are zero above row `first`.
    #[inline(always)]
    fn substitute(&mut self, first: usize, j: usize) -> Strip<S> {
        let mut strip = self.right_sides[j];
        let entries = &self.unit[row_start(j)..][first..j];
        for (&entry, solved) in entries.iter().zip(&self.right_sides[first..j]) {
            for t in 0..STRIP_WIDTH {
                strip[t] = strip[t].sub_product(entry, solved[t]);
            }
        }
        self.right_sides[j] = strip;
        strip
    }

    /// `bᵀ(K + diag(1/n))⁻¹b` for each side `b`, which is taken as zero above row `first`.
    #[inline(always)]
    pub(super) fn quadratic_forms(&mut self, first: usize) -> Strip<S> {
        let mut sums = [self.zero; STRIP_WIDTH];
        for j in first..self.weights.len() {
            let strip = self.substitute(first, j);
            for t in 0..STRIP_WIDTH {
                sums[t] = sums[t].add_product(strip[t] * self.weights[j], strip[t]);
            }
        }
        sums
    }

    /// For the rows from `first`: how much of `e` the rows after each would explain, were its own
    /// count zero.
    #[inline(always)]
    fn explained_by_later(&mut self, first: usize) -> Strip<S> {
        for j in first..self.weights.len() {
            self.right_sides[j] = [self.zero; STRIP_WIDTH];
            for column in first..j.min(first + STRIP_WIDTH) {
                self.right_sides[j][column - first] = self.unscaled[row_start(j) + column];
            }
        }
        self.quadratic_forms(first)
    }
}
