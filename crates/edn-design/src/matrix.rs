use std::ops::{Index, IndexMut};

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par, Side};

use crate::check::check_vector;
use crate::error::Error;

/// A dense matrix, stored by rows: `matrix[i]` is row `i` as a slice.
///
/// It does its algebra with faer, and keeps faer's version out of every caller's way.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    values: Vec<f64>,
    height: usize,
    width: usize,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(height: usize, width: usize) -> Self {
        Self { values: vec![0.0; height * width], height, width }
    }

    /// The matrix whose entry in row `i` and column `j` is `entry(i, j)`, filled row by row.
    pub fn from_fn(
        height: usize,
        width: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut values = Vec::with_capacity(height * width);
        for i in 0..height {
            values.extend((0..width).map(|j| entry(i, j)));
        }
        Self { values, height, width }
    }

    /// The matrix with these rows.
    ///
    /// # Errors
    /// The rows differ in length, or a number is not finite.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let width = rows.first().map_or(0, |row| row.as_ref().len());
        for row in rows {
            check_vector(row.as_ref(), width)?;
        }
        Ok(Self::from_fn(rows.len(), width, |i, j| rows[i].as_ref()[j]))
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The rows, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        (0..self.height).map(|i| &self[i])
    }

    /// Every entry, row after row.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// Makes room for just so many more rows.
    pub fn reserve_rows(&mut self, rows: usize) {
        self.values.reserve_exact(rows * self.width);
    }

    /// Appends a row.
    ///
    /// # Panics
    /// The row's length is not the matrix's width.
    pub fn push_row(&mut self, row: impl IntoIterator<Item = f64>) {
        self.values.extend(row);
        self.height += 1;
        assert_eq!(self.values.len(), self.height * self.width, "a row of the wrong length");
    }

    /// The transpose.
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self::from_view(self.view().transpose())
    }

    /// `self · otherᵀ`: the inner product of each row of this with each row of `other`.
    ///
    /// # Panics
    /// The widths differ.
    #[must_use]
    pub fn times_transpose(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.height, other.height);
        matmul(
            product.view_mut(),
            Accum::Replace,
            self.view(),
            other.view().transpose(),
            1.0,
            Par::Seq,
        );
        product
    }

    /// Orthonormal rows that span this matrix's rows: as many as its height or its width, whichever
    /// is less.
    #[must_use]
    pub fn row_basis(&self) -> Self {
        if self.values.is_empty() {
            return Self::zeros(0, self.width);
        }
        let columns = self.view().transpose().qr().compute_thin_Q();
        Self::from_view(columns.transpose())
    }

    /// The eigenvalues of a symmetric matrix, largest first, and a row for each eigenvector.
    ///
    /// # Errors
    /// An entry is not finite.
    ///
    /// # Panics
    /// The matrix is not square.
    pub fn symmetric_eigen(&self) -> Result<(Vec<f64>, Self), Error> {
        let eigen = self.view().self_adjoint_eigen(Side::Lower);
        let eigen = eigen.map_err(|_| Error::NotFinite { value: f64::NAN })?;
        // faer puts the smallest first.
        let values = eigen.S().column_vector().iter().rev().copied().collect();
        let vectors = Self::from_view(eigen.U().transpose().reverse_rows());
        Ok((values, vectors))
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub(crate) fn from_view(view: MatRef<'_, f64>) -> Self {
        Self::from_fn(view.nrows(), view.ncols(), |i, j| view[(i, j)])
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.height, self.width)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_row_major_slice_mut(&mut self.values, self.height, self.width)
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    #[inline]
    fn index(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.width..][..self.width]
    }
}
