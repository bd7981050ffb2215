//! The covariance of a fit's coefficients.

use edn_design::Matrix;

use crate::vector::{add_scaled, dot};

/// `L·M·Lᵀ`, for a root `L` of the posterior's covariance. Left in factors, it keeps the digits that nearly
/// equal features would lose.
#[derive(Debug, Clone)]
pub(super) struct Covariance {
    /// `Lᵀ`.
    root: Matrix,
    /// `M`.
    middle: Matrix,
}

impl Covariance {
    /// The posterior's own, from its transposed `root`.
    pub(super) fn of_posterior(root: Matrix) -> Self {
        let rank = root.height();
        Self { root, middle: Matrix::from_fn(rank, rank, |i, j| f64::from(i == j)) }
    }

    /// Adds `amount·ΣxxᵀΣ`, for a row whose `Lᵀx` is `rooted_row`.
    pub(super) fn add(&mut self, amount: f64, rooted_row: &[f64]) {
        for (place, entry) in rooted_row.iter().enumerate() {
            add_scaled(&mut self.middle[place], amount * entry, rooted_row);
        }
    }

    /// The variance of one `combination` of the coefficients.
    pub(super) fn variance_of(&self, combination: &[f64]) -> f64 {
        let rooted = Vec::from_iter(self.root.rows().map(|axis| dot(axis, combination)));
        let terms = self.middle.rows().zip(&rooted).map(|(row, entry)| entry * dot(row, &rooted));
        terms.sum::<f64>().max(0.0)
    }

    /// The standard error of each of these `combinations`.
    pub(super) fn standard_errors(&self, combinations: &Matrix) -> Vec<f64> {
        combinations.rows().map(|combination| self.variance_of(combination).sqrt()).collect()
    }

    /// The covariance of each two of these `combinations`.
    pub(super) fn among(&self, combinations: &Matrix) -> Matrix {
        let rooted = combinations.times_transpose(&self.root);
        let product = rooted.times_transpose(&self.middle).times_transpose(&rooted);
        // One triangle serves for both, which rounding would leave unequal.
        Matrix::from_fn(product.height(), product.width(), |i, j| product[i.max(j)][i.min(j)])
    }
}
