//! The sums of products of a long table's columns.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatRef, Par, Side};

use crate::matrix::Matrix;
use crate::vector::sparse_difference;

/// Rows are multiplied out so many numbers at a time, which stay in the processor's cache.
const CHUNK_NUMBERS: usize = 1 << 16;

/// Forming the sums squares the columns' condition. If the columns before it leave at least this share of each
/// column's square unexplained, the factor still has ten digits.
const LEAST_UNEXPLAINED: f64 = 1e-6;

/// `G = Σ w·xxᵀ` over weighted rows, as its Cholesky factor `LLᵀ`.
///
/// It is many times quicker to make than a QR factorisation of the rows, and serves unless some columns are
/// nearly combinations of others. A factor with many levels costs no more than reading its columns does.
///
/// ```
/// use edn_design::{Gram, Matrix};
///
/// let rows = Matrix::from_rows(&[[3.0, 0.0], [4.0, 0.0], [0.0, 1.0]])?;
/// let gram = Gram::new(rows.rows().zip([1.0, 1.0, 4.0]), 0.0).unwrap();
/// assert_eq!(gram.root(), Matrix::from_rows(&[[5.0, 0.0], [0.0, 2.0]])?);
/// # Ok::<(), edn_design::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Gram {
    factor: Mat<f64>,
}

impl Gram {
    /// For these rows, each with its weight, and with a `ridge` added to the diagonal. There is none if there are no
    /// rows, or if rounding would spoil it.
    ///
    /// # Panics
    /// The rows differ in length.
    pub fn new<'a>(rows: impl Iterator<Item = (&'a [f64], f64)>, ridge: f64) -> Option<Self> {
        let mut rows = rows.peekable();
        let mut sums = Sums::about(rows.peek()?.0);
        rows.for_each(|(row, weight)| sums.add(row, weight));
        let mut gram = sums.total();
        (0..gram.nrows()).for_each(|i| gram[(i, i)] += ridge);
        let factor = gram.llt(Side::Lower).ok()?.L().to_owned();
        let is_sound = |i: usize| {
            factor[(i, i)].powi(2) >= LEAST_UNEXPLAINED * gram[(i, i)] && gram[(i, i)].is_normal()
        };
        (0..gram.nrows()).all(is_sound).then_some(Self { factor })
    }

    /// `Lᵀ`: a few rows whose `Σxxᵀ` is `G`.
    pub fn root(&self) -> Matrix {
        Matrix::from_view(self.factor.transpose())
    }

    /// `L⁻¹`: the lower triangle `W` with `WGWᵀ = I`.
    pub fn whitener(&self) -> Matrix {
        let mut inverse = Mat::<f64>::identity(self.factor.nrows(), self.factor.nrows());
        solve_lower_triangular_in_place(self.factor.as_ref(), inverse.as_mut(), Par::Seq);
        Matrix::from_view(inverse.as_ref())
    }
}

/// The lower half of `G`, in the making. A *sparse* row differs from the first in few entries. It is taken as `base + δ`, of which only `δδᵀ` needs a sum of its own.
struct Sums<'a> {
    base: &'a [f64],
    /// `Σ w·xxᵀ` over the dense rows, and `Σ w·δδᵀ` over the sparse.
    products: Mat<f64>,
    /// `Σ w·δ` and `Σ w` over the sparse rows.
    shift: Vec<f64>,
    weight: f64,
    /// The dense rows that have yet to join the products, each times the root of its weight.
    chunk: Vec<f64>,
    /// The entries of the last row's `δ` that are not zero.
    differences: Vec<(usize, f64)>,
}

impl<'a> Sums<'a> {
    fn about(base: &'a [f64]) -> Self {
        let (products, shift) = (Mat::zeros(base.len(), base.len()), vec![0.0; base.len()]);
        Self { base, products, shift, weight: 0.0, chunk: Vec::new(), differences: Vec::new() }
    }

    fn add(&mut self, row: &[f64], weight: f64) {
        assert_eq!(row.len(), self.base.len(), "a row of the wrong length");
        if !sparse_difference(row, self.base, &mut self.differences) {
            let scale = weight.sqrt();
            self.chunk.extend(row.iter().map(|entry| scale * entry));
            if self.chunk.len() >= CHUNK_NUMBERS {
                self.add_chunk();
            }
            return;
        }
        self.weight += weight;
        for (place, &(i, difference)) in self.differences.iter().enumerate() {
            self.shift[i] += weight * difference;
            for &(j, other) in &self.differences[..=place] {
                self.products[(i, j)] += weight * difference * other;
            }
        }
    }

    fn add_chunk(&mut self) {
        let width = self.base.len();
        let rows =
            MatRef::from_row_major_slice(&self.chunk, self.chunk.len() / width.max(1), width);
        let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        matmul(
            &mut self.products,
            lower,
            Accum::Add,
            rows.transpose(),
            whole,
            rows,
            whole,
            1.0,
            Par::Seq,
        );
        self.chunk.clear();
    }

    fn total(mut self) -> Mat<f64> {
        self.add_chunk();
        let Self { base, mut products, shift, weight, .. } = self;
        for (j, i) in (0..base.len()).flat_map(|j| (j..base.len()).map(move |i| (j, i))) {
            products[(i, j)] += base[i] * (weight * base[j] + shift[j]) + shift[i] * base[j];
        }
        products
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparse_and_dense_rows_give_the_sums_of_the_definition() {
        const LEVELS: usize = 60;
        let entry = |row: usize, column: usize| match column {
            0 => (row as f64).sin(),
            _ if row % 7 == 3 => ((row * column) as f64).cos(),
            _ => f64::from(row % LEVELS == column) - 0.25,
        };
        let rows = Matrix::from_fn(500, LEVELS, entry);
        let weight = |row: usize| 1.0 + (row % 3) as f64;
        let mut sums = Sums::about(&rows[0]);
        sums.add(&rows[1], 1.0);
        sums.add(&rows[3], 1.0);
        assert_eq!((sums.weight, sums.chunk.len()), (1.0, LEVELS), "one row of each kind");

        let gram = Gram::new(rows.rows().zip((0..).map(weight)), 0.5).unwrap();
        let columns = gram.root().transpose();
        let (found, identity) =
            (columns.times_transpose(&columns), gram.whitener().times_transpose(&gram.root()));
        for (i, j) in (0..LEVELS).flat_map(|i| (0..LEVELS).map(move |j| (i, j))) {
            let exact: f64 = (0..500).map(|row| weight(row) * rows[row][i] * rows[row][j]).sum();
            assert!((found[i][j] - exact - 0.5 * f64::from(i == j)).abs() < 1e-10);
            assert!((identity[i][j] - f64::from(i == j)).abs() < 1e-12);
        }
    }

    #[test]
    fn columns_that_are_nearly_alike_give_none() {
        let rows = Matrix::from_fn(50, 2, |row, column| 2000.0 + (row * column) as f64 * 1e-3);
        assert!(Gram::new(rows.rows().map(|row| (row, 1.0)), 0.0).is_none());
    }
}
