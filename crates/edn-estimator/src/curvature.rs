//! The model of the second derivatives that Newton's method uses: low rank, plus a diagonal.

use edn_design::Matrix;

use crate::vector::add_scaled;

/// Among this many channels a [`Curvature`] has full rank by default.
const FULL_RANK_UP_TO: usize = 128;

/// The default rank among more channels, where each row of the factor takes a pass over all the
/// samples.
const TRUNCATED_RANK: usize = 64;

pub(crate) fn default_rank(channels: usize) -> usize {
    if channels <= FULL_RANK_UP_TO { channels } else { TRUNCATED_RANK }
}

/// A factor is complete once it explains all but this share of every diagonal entry. The rest stays
/// on the diagonal, and is far under the noise of the samples.
const UNEXPLAINED_SHARE: f64 = 1e-6;

/// A positive semidefinite model of `−∇²U`: `factorᵀ·factor + diag(diagonal)`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Curvature {
    /// At most 128 rows unless more are asked for, with a column for each channel asked for.
    pub factor: Matrix,
    /// What the factor leaves unexplained on the diagonal.
    pub diagonal: Vec<f64>,
}

impl Curvature {
    /// The pivoted Cholesky factorisation of a symmetric matrix, from its diagonal and those of its
    /// rows that become pivots. Entries that would break semidefiniteness are cut back.
    ///
    /// Each pivot is the index with the largest `priority` times its share that is still unexplained.
    pub(crate) fn factorize(
        diagonal: &[f64],
        max_rank: usize,
        priority: impl Fn(usize) -> f64,
        row: impl Fn(usize) -> Vec<f64>,
    ) -> Self {
        let mut model =
            Self { factor: Matrix::zeros(0, diagonal.len()), diagonal: diagonal.to_vec() };
        while model.factor.height() < max_rank
            && let Some(pivot) = model.next_pivot(diagonal, &priority)
        {
            model.eliminate(pivot, row(pivot));
        }
        model
    }

    /// `None` once no index has much left of its `original` diagonal entry.
    fn next_pivot(&self, original: &[f64], priority: impl Fn(usize) -> f64) -> Option<usize> {
        let shares = self.diagonal.iter().zip(original).map(|(left, original)| left / original);
        shares
            .enumerate()
            .filter(|&(_, share)| share > UNEXPLAINED_SHARE)
            .map(|(index, share)| (index, share * priority(index)))
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
            .map(|(index, _)| index)
    }

    /// Adds to the factor what it does not yet explain of the matrix's row `pivot`.
    fn eliminate(&mut self, pivot: usize, mut row: Vec<f64>) {
        for earlier in self.factor.rows() {
            add_scaled(&mut row, -earlier[pivot], earlier);
        }
        row[pivot] = self.diagonal[pivot];

        let root = self.diagonal[pivot].sqrt();
        for (entry, left) in row.iter_mut().zip(&mut self.diagonal) {
            let limit = left.sqrt();
            *entry = (*entry / root).clamp(-limit, limit);
            *left = (*left - *entry * *entry).max(0.0);
        }
        self.factor.push_row(row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normals, rng};

    fn factorize(matrix: &Matrix) -> Curvature {
        let diagonal = Vec::from_iter((0..matrix.height()).map(|i| matrix[i][i]));
        Curvature::factorize(&diagonal, usize::MAX, |_| 1.0, |i| matrix[i].to_vec())
    }

    fn dense(model: &Curvature) -> Matrix {
        let columns = model.factor.transpose();
        let mut matrix = columns.times_transpose(&columns);
        for (i, entry) in model.diagonal.iter().enumerate() {
            matrix[i][i] += entry;
        }
        matrix
    }

    #[test]
    fn a_matrix_of_low_rank_is_recovered_at_that_rank() {
        let root = normals(9, 3, &mut rng(0));
        let matrix = root.times_transpose(&root);
        let model = factorize(&matrix);
        assert_eq!(model.factor.height(), 3);
        for (found, expected) in dense(&model).as_slice().iter().zip(matrix.as_slice()) {
            assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
        }
    }

    #[test]
    fn an_indefinite_matrix_keeps_its_diagonal_and_becomes_semidefinite() {
        let model = factorize(&Matrix::from_rows(&[[1.0, 5.0], [5.0, 4.0]]).unwrap());
        assert_eq!(dense(&model).as_slice(), [1.0, 2.0, 2.0, 4.0]);
    }
}
