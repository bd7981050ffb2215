//! The linear system of an interior-point step: `K = [P Aᵀ; A 0]`, plus a diagonal that changes.
//!
//! Its unknowns are the variables and then the rows' prices. With the diagonal positive on the
//! former and negative on the latter it is quasi-definite, so it has an `LDLᵀ` in any order.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, SparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::standard_form::{Entry, StandardForm};
use crate::error::Error;

/// Added to every diagonal entry, so that none is zero. It limits the accuracy of one step, but the
/// next starts from the true residual. At a hundredth of this, rounding stalls one search in twenty.
const STATIC_REGULARIZATION: f64 = 1e-8;

/// A pivot under this, or of the wrong sign, is lost to rounding and is replaced by the next value.
const LEAST_PIVOT: f64 = 1e-13;
const REPLACED_PIVOT: f64 = 2e-7;

pub(super) struct Kkt {
    /// The upper triangle of `K`. Each column ends with its diagonal entry.
    matrix: SparseColMat<usize, f64>,
    /// The entries of `matrix`, with the changing diagonal added.
    shifted: Vec<f64>,
    /// The sign of each pivot.
    signs: Vec<i8>,
    structure: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl Kkt {
    pub(super) fn new(form: &StandardForm) -> Result<Self, Error> {
        let variables = form.costs.len();
        let size = variables + form.limits.len();
        let transposed = |entry: &Entry| Entry::new(entry.col, variables + entry.row, entry.val);
        let mut entries = form.curvature.clone();
        entries.extend(form.constraints.iter().map(transposed));
        entries.extend((0..size).map(|i| Entry::new(i, i, 0.0)));
        let matrix = SparseColMat::try_new_from_triplets(size, size, &entries).map_err(failure)?;

        let params = CholeskySymbolicParams::default();
        let structure = factorize_symbolic_cholesky(
            matrix.symbolic(),
            Side::Upper,
            SymmetricOrdering::Amd,
            params,
        )
        .map_err(failure)?;
        let factorizing =
            structure.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let solving = structure.solve_in_place_scratch::<f64>(1, Par::Seq);
        Ok(Self {
            shifted: matrix.val().to_vec(),
            matrix,
            signs: (0..size).map(|i| if i < variables { 1 } else { -1 }).collect(),
            factor: vec![0.0; structure.len_val()],
            structure,
            scratch: MemBuffer::new(factorizing.or(solving)),
        })
    }

    /// `K·vector`.
    pub(super) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        for (column, &scale) in vector.iter().enumerate() {
            let rows = self.matrix.symbolic().row_idx_of_col_raw(column);
            let entries = self.matrix.val_of_col(column);
            let mut sum = 0.0;
            for (&row, &entry) in rows.iter().zip(entries) {
                product[row] += entry * scale;
                sum += entry * vector[row];
            }
            // The diagonal entry has been counted twice, and no earlier column reaches this row.
            product[column] = sum;
        }
        product
    }

    /// Factorises `K`, with each diagonal entry moved away from zero by its weight.
    pub(super) fn factorize(&mut self, weights: &[f64]) -> Result<(), Error> {
        let column_ends = &self.matrix.symbolic().col_ptr()[1..];
        for ((&end, &sign), weight) in column_ends.iter().zip(&self.signs).zip(weights) {
            let shift = f64::from(sign) * (weight + STATIC_REGULARIZATION);
            self.shifted[end - 1] = self.matrix.val()[end - 1] + shift;
        }
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_delta: REPLACED_PIVOT,
            dynamic_regularization_epsilon: LEAST_PIVOT,
        };
        let factorized = self.structure.factorize_numeric_ldlt(
            &mut self.factor,
            SparseColMatRef::new(self.matrix.symbolic(), &self.shifted),
            Side::Upper,
            regularization,
            Par::Seq,
            MemStack::new(&mut self.scratch),
            Default::default(),
        );
        factorized.map(drop).map_err(failure)
    }

    /// Replaces a right-hand side by the solution, under the last factorisation.
    pub(super) fn solve(&mut self, right_side: &mut [f64]) {
        let size = right_side.len();
        LdltRef::new(&self.structure, &self.factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(right_side, size, 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }
}

fn failure(error: impl ToString) -> Error {
    Error::Numerical { status: error.to_string() }
}
