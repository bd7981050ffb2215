use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, Par, Side};

use crate::Matrix;
use crate::matrix::dot;

/// Forming `Σzzᵀ` rounds the identity by ε times its trace. Up to here that is near 1e-8.
const WELL_SCALED: f64 = 1e8;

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
        if 16 * rows.height() > dimension && dot(rows.as_slice(), rows.as_slice()) < WELL_SCALED {
            let mut sum = Mat::<f64>::identity(dimension, dimension);
            let (z, lower, full) =
                (rows.view(), BlockStructure::TriangularLower, BlockStructure::Rectangular);
            matmul(&mut sum, lower, Accum::Add, z.transpose(), full, z, full, 1.0, Par::Seq);
            if let Ok(cholesky) = sum.llt(Side::Lower) {
                return Self { factor: Matrix::from_view(cholesky.L().transpose()) };
            }
        }
        let mut precision = Self::identity(dimension);
        rows.rows().for_each(|row| precision.update(row));
        precision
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
                    let (row, z) = (&mut self.factor[j][j..], &mut z[j..]);
                    let length = (row[0] * row[0] + z[0] * z[0]).sqrt();
                    let (cos, sin) = (row[0] / length, z[0] / length);
                    for (r, z) in row.iter_mut().zip(z) {
                        (*r, *z) = (cos * *r + sin * *z, cos * *z - sin * *r);
                    }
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
