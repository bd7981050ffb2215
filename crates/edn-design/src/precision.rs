use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, Par, Side};

use crate::matrix::Matrix;
use crate::vector::squared_norm;

/// The largest trace of `Σzzᵀ` at which that sum is formed. Forming it rounds the identity by ε
/// times the trace, which up to here is near 1e-8.
const MAX_FORMED_TRACE: f64 = 1e8;

/// A factorisation takes about as long as one rank-one update for every so many dimensions. With
/// fewer rows than that, updates are the quicker.
const DIMENSIONS_PER_UPDATE: usize = 16;

/// The precision `A = I + Σ zzᵀ` after whitened observations `z`, as its Cholesky factor `RᵀR`.
///
/// This is the numerical core of a [`Posterior`](crate::Posterior), for callers who have whitened
/// their features with [`Prior::whiten`](crate::Prior::whiten). Its methods panic if a vector or a
/// matrix's rows have the wrong length.
#[derive(Debug, Clone, PartialEq)]
pub struct Precision {
    /// `R`, upper triangular. Stored by rows, it is faer's lower factor stored by columns.
    factor: Matrix,
}

impl Precision {
    /// The precision before any observation.
    pub fn identity(dimension: usize) -> Self {
        Self { factor: Matrix::identity(dimension) }
    }

    /// The precision after an observation for each row.
    ///
    /// One factorisation takes them all, unless they are so strong that forming their products
    /// would swamp the prior. Then they go in by rank-one updates, which square nothing.
    pub fn from_rows(rows: &Matrix) -> Self {
        let dimension = rows.width();
        let has_many_rows = DIMENSIONS_PER_UPDATE * rows.height() > dimension;
        if has_many_rows
            && squared_norm(rows.as_slice()) < MAX_FORMED_TRACE
            && let Some(precision) = Self::by_factorisation(rows)
        {
            return precision;
        }
        let mut precision = Self::identity(dimension);
        for row in rows.rows() {
            precision.update(row);
        }
        precision
    }

    /// Forms `I + ZᵀZ` and factorises it, unless rounding has left it indefinite.
    fn by_factorisation(rows: &Matrix) -> Option<Self> {
        let mut sum = Mat::<f64>::identity(rows.width(), rows.width());
        matmul(
            &mut sum,
            BlockStructure::TriangularLower,
            Accum::Add,
            rows.view().transpose(),
            BlockStructure::Rectangular,
            rows.view(),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
        let cholesky = sum.llt(Side::Lower).ok()?;
        Some(Self { factor: Matrix::from_view(cholesky.L().transpose()) })
    }

    /// Adds `zzᵀ`, in O(d²).
    ///
    /// Givens rotations fold `z` into the factor. faer's own update keeps a running weight, which
    /// cancels when `|z|²` nears 1/ε, as it does under a vague prior.
    ///
    /// # Panics
    /// `z` has the wrong length.
    pub fn update(&mut self, z: &[f64]) {
        assert_eq!(z.len(), self.factor.width(), "a vector of the wrong length");
        let mut z = z.to_vec();
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for j in 0..z.len() {
                    rotate_into(&mut self.factor[j][j..], &mut z[j..]);
                }
            },
        );
    }

    /// `log det A`.
    pub fn log_det(&self) -> f64 {
        self.factor.rows().enumerate().map(|(i, row)| 2.0 * row[i].ln()).sum()
    }

    /// Replaces each row `z` by `R⁻ᵀz`, so that inner products of rows become `zᵀA⁻¹z′`.
    pub fn decorrelate(&self, rows: &mut Matrix) {
        solve_lower_triangular_in_place(
            self.factor.view().transpose(),
            rows.view_mut().transpose_mut(),
            Par::Seq,
        );
    }

    /// Replaces each row `z` by `A⁻¹z`.
    pub fn solve(&self, rows: &mut Matrix) {
        self.decorrelate(rows);
        solve_upper_triangular_in_place(
            self.factor.view(),
            rows.view_mut().transpose_mut(),
            Par::Seq,
        );
    }
}

/// Applies to two vectors the Givens rotation that makes the first entry of `z` zero.
///
/// It is inlined, so that it is compiled for the instruction set that its caller chose.
#[inline(always)]
fn rotate_into(row: &mut [f64], z: &mut [f64]) {
    let length = (row[0] * row[0] + z[0] * z[0]).sqrt();
    let cos = row[0] / length;
    let sin = z[0] / length;
    for (r, z) in row.iter_mut().zip(z) {
        let rotated = cos * *r + sin * *z;
        *z = cos * *z - sin * *r;
        *r = rotated;
    }
}
