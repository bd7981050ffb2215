//! The lower half of a square matrix: all of a triangular one, or enough of a symmetric one.

use serde::{Deserialize, Serialize};

use crate::vector::{add_scaled, dot};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Triangle {
    size: usize,
    /// Row after row, each up to the diagonal.
    entries: Vec<f64>,
}

impl Triangle {
    pub(super) fn zeros(size: usize) -> Self {
        Self { size, entries: vec![0.0; start_of(size)] }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Whether it is whole and of this size, as a stored one must show.
    pub(super) fn has_size(&self, size: usize) -> bool {
        self.size == size && self.entries.len() == start_of(size)
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.entries[start_of(i)..][..=i]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[start_of(i)..][..=i]
    }

    /// `self += weight·zzᵀ`.
    #[inline(always)]
    pub(super) fn add_outer(&mut self, weight: f64, z: &[f64]) {
        let mut rest = &mut self.entries[..];
        // Two rows at a time share their loop, and their loads of `z`.
        for (i, pair) in (0..).step_by(2).zip(z.as_chunks::<2>().0) {
            let (upper, lower);
            (upper, rest) = rest.split_at_mut(i + 1);
            (lower, rest) = rest.split_at_mut(i + 2);
            let [for_upper, for_lower] = pair.map(|entry| weight * entry);
            for ((upper, lower), entry) in upper.iter_mut().zip(&mut *lower).zip(z) {
                *upper += for_upper * entry;
                *lower += for_lower * entry;
            }
            lower[i + 1] += for_lower * pair[1];
        }
        add_scaled(rest, weight * z.last().unwrap_or(&0.0), z);
    }

    /// `self = kept·self + other`.
    pub(super) fn fade_and_add(&mut self, kept: f64, other: &Self) {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                self.entries
                    .iter_mut()
                    .zip(&other.entries)
                    .for_each(|(own, other)| *own = *own * kept + other)
            },
        );
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.entries.iter_mut().for_each(|entry| *entry *= factor);
    }

    /// The sum of the squares of its entries.
    pub(super) fn squared_norm(&self) -> f64 {
        dot(&self.entries, &self.entries)
    }

    /// The entries of `Lz`, for a triangular `L`.
    pub(super) fn times(&self, z: &[f64]) -> impl Iterator<Item = f64> {
        (0..self.size).map(move |i| dot(self.row(i), z))
    }

    /// `Lᵀv`, where `v` counts as zero past its end.
    pub(super) fn transposed_times(&self, v: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        for (i, &entry) in v.iter().enumerate() {
            add_scaled(&mut product, entry, self.row(i));
        }
        product
    }

    /// `Sv`, for a symmetric `S`.
    pub(super) fn symmetric_times(&self, v: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = self.times(v).collect();
        for (i, &entry) in v.iter().enumerate() {
            add_scaled(&mut product[..i], entry, self.row(i));
        }
        product
    }

    /// The `L` with `LLᵀ = S + ridge·I`, for a positive semidefinite `S`.
    pub(super) fn cholesky(&self, ridge: f64) -> Self {
        let mut factor = Self::zeros(self.size);
        for i in 0..self.size {
            for j in 0..i {
                let rest = self.row(i)[j] - dot(&factor.row(i)[..j], factor.row(j));
                factor.row_mut(i)[j] = rest / factor.row(j)[j];
            }
            let rest = self.row(i)[i] - dot(factor.row(i), factor.row(i));
            factor.row_mut(i)[i] = (rest.max(0.0) + ridge).sqrt();
        }
        factor
    }

    /// `L⁻¹`, for a triangular `L`.
    pub(super) fn inverse(&self) -> Self {
        let mut inverse = Self::zeros(self.size);
        for i in 0..self.size {
            let mut row = inverse.transposed_times(&self.row(i)[..i]);
            row[i] = -1.0;
            add_scaled(inverse.row_mut(i), -self.row(i)[i].recip(), &row);
        }
        inverse
    }
}

/// The place of a row's first entry.
fn start_of(row: usize) -> usize {
    row * (row + 1) / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_of_the_factor_solves_the_system() {
        let mut sums = Triangle::zeros(3);
        for z in [[1.0, 2.0, 0.5], [1.0, -1.0, 3.0], [1.0, 0.0, -2.0], [1.0, 4.0, 1.0]] {
            sums.add_outer(1.0, &z);
        }
        let right_side = sums.symmetric_times(&[3.0, -1.0, 2.0]);
        assert_eq!(right_side[0], 3.0 * 4.0 - 5.0 + 2.0 * 2.5);

        let whitener = sums.cholesky(0.0).inverse();
        let solution = whitener.transposed_times(&Vec::from_iter(whitener.times(&right_side)));
        for (found, exact) in solution.iter().zip([3.0, -1.0, 2.0]) {
            assert!((found - exact).abs() < 1e-12, "{solution:?}");
        }
    }
}
