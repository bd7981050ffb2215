//! A row of a table, chosen uniformly. Learners share the table, and each sees it through its own prior.

use std::sync::{Arc, OnceLock};

use edn_design::{Gram, Matrix, Prior};
use rand::RngExt;
use rand_distr::Binomial;

use crate::error::Error;
use crate::importance::{DrawWeights, Importance};
use crate::random::Rng;
use crate::vector::{dot, squared_norm};
use crate::weighting::Weighting;

/// A table of up to so many numbers is whitened once for each learner. A larger one's rows are whitened as they are
/// drawn, so that memory does not grow with learners × rows.
const MAX_COPIED_NUMBERS: usize = 1 << 14;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Empirical {
    table: Arc<Table>,
    /// What each row is multiplied by, if it is to be whitened.
    whitening: Option<Arc<Matrix>>,
    /// What weighs each row as it is drawn, and the model.
    weights: Option<(Weighting, Vec<f64>)>,
}

/// Some rows of a matrix, and what is worked out of them when it is first needed.
#[derive(Debug)]
struct Table {
    matrix: Arc<Matrix>,
    /// Their places, unless they are all its rows in order.
    places: Option<Vec<usize>>,
    importance: OnceLock<Importance>,
    moment_rows: OnceLock<Matrix>,
}

impl Table {
    fn height(&self) -> usize {
        self.places.as_ref().map_or(self.matrix.height(), Vec::len)
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.matrix[self.places.as_ref().map_or(row, |places| places[row])]
    }

    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.height()).map(|row| self.row(row))
    }

    fn to_matrix(&self) -> Arc<Matrix> {
        let copy = || Matrix::from_fn(self.height(), self.matrix.width(), |i, j| self.row(i)[j]);
        if self.places.is_some() { Arc::new(copy()) } else { Arc::clone(&self.matrix) }
    }

    fn is_large(&self) -> bool {
        self.height() * self.matrix.width() > MAX_COPIED_NUMBERS
    }

    /// A few rows whose `Σxxᵀ` is the mean of that over its own.
    fn moment_rows(&self) -> &Matrix {
        self.moment_rows.get_or_init(|| {
            let weighted = self.rows().map(|row| (row, (self.height() as f64).recip()));
            let gram = self.is_large().then(|| Gram::new(weighted, 0.0)).flatten();
            gram.map_or_else(|| self.moment_rows_by_qr(), |gram| gram.root())
        })
    }

    /// `R/√n`, from the QR factorisation of the `n` rows, which squares nothing. It takes them in parts, and keeps
    /// the `R` of those so far.
    fn moment_rows_by_qr(&self) -> Matrix {
        let width = self.matrix.width();
        let part = (MAX_COPIED_NUMBERS / width).max(4 * width);
        let mut triangle = Matrix::zeros(0, width);
        for start in (0..self.height()).step_by(part) {
            (start..self.height().min(start + part))
                .for_each(|row| triangle.push_row(self.row(row).iter().copied()));
            let columns = triangle.transpose();
            triangle = columns.row_basis().times_transpose(&columns);
        }
        let scale = (self.height() as f64).sqrt().recip();
        Matrix::from_fn(triangle.height(), width, |i, j| triangle[i][j] * scale)
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.rows().eq(other.rows())
    }
}

impl Empirical {
    /// One of the rows of a `matrix`, or of those at some `places` in it.
    pub(crate) fn new(matrix: Arc<Matrix>, places: Option<Vec<usize>>) -> Self {
        let places = places.filter(|places| !places.iter().copied().eq(0..matrix.height()));
        let table =
            Table { matrix, places, importance: OnceLock::new(), moment_rows: OnceLock::new() };
        Self { table: Arc::new(table), whitening: None, weights: None }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.table.matrix.width()
    }

    /// All its rows, without their weights.
    pub(crate) fn rows(&self) -> Arc<Matrix> {
        let rows = self.table.to_matrix();
        self.whitening.as_ref().map_or(Arc::clone(&rows), |by| Arc::new(rows.times_transpose(by)))
    }

    /// The same table, with each row scaled by the root of its weight under a `model`.
    pub(crate) fn weighted(self, weighting: &Weighting, model: &[f64]) -> Self {
        Self { weights: Some((weighting.clone(), model.to_vec())), ..self }
    }

    /// The distribution of [`Prior::whiten`] of a row, which has not been whitened yet.
    pub(crate) fn whiten(&self, prior: &Prior, noise_variance: f64) -> Result<Self, Error> {
        if !self.table.is_large() {
            let mut whitened = Matrix::zeros(0, self.dimension());
            for row in self.table.rows() {
                whitened.push_row(prior.whiten(row, noise_variance)?);
            }
            return Ok(Self::new(Arc::new(whitened), None));
        }
        // That checks the dimension and the noise.
        prior.whiten(self.table.row(0), noise_variance)?;
        let (root, scale) = (prior.root(), noise_variance.sqrt().recip());
        let whitening = Matrix::from_fn(root.width(), root.height(), |i, j| root[j][i] * scale);
        Ok(Self { whitening: Some(Arc::new(whitening)), ..self.clone() })
    }

    /// `E|x|²`, without the weights.
    pub(crate) fn mean_square(&self) -> f64 {
        match &self.whitening {
            Some(by) => squared_norm(self.table.moment_rows().times_transpose(by).as_slice()),
            None => squared_norm(self.rows().as_slice()) / self.table.height() as f64,
        }
    }

    /// A few rows whose `Σxxᵀ` is the second moment. A weighted table gives none.
    pub(crate) fn moment_rows(&self) -> Matrix {
        match (&self.weights, &self.whitening) {
            (Some(_), _) => Matrix::zeros(0, self.dimension()),
            (None, Some(by)) => self.table.moment_rows().times_transpose(by),
            (None, None) => self.table.moment_rows().clone(),
        }
    }

    /// Whitening changes no row's leverage, so all learners draw by the same chances.
    pub(crate) fn draw_by_importance<const N: usize>(
        &self,
        rng: &mut Rng,
        into: &mut Matrix,
    ) -> DrawWeights<N> {
        let importance =
            self.table.importance.get_or_init(|| Importance::new(&self.table.to_matrix()));
        let weights = [(); N].map(|()| {
            let (row, weight) = importance.draw(rng);
            self.push_repeated(row, 1.0, into);
            weight
        });
        DrawWeights { weights, peak_leverage: Some(importance.peak_leverage) }
    }

    /// Appends a row whose `xxᵀ` is that of so many repeats of this one.
    fn push_repeated(&self, row: usize, repeats: f64, into: &mut Matrix) {
        let own = self.table.row(row);
        match &self.whitening {
            Some(by) => into.push_row(by.rows().map(|axis| dot(axis, own))),
            None => into.push_row(own.iter().copied()),
        }
        let last = into.height() - 1;
        let weight = match &self.weights {
            Some((weighting, model)) => weighting.at(row, dot(&into[last], model)),
            None => 1.0,
        };
        let scale = (repeats * weight).sqrt();
        into[last].iter_mut().for_each(|entry| *entry *= scale);
    }

    pub(crate) fn draw(&self, count: usize, rng: &mut Rng) -> Matrix {
        let mut drawn = Matrix::zeros(0, self.dimension());
        self.push_draws(count, rng, &mut drawn);
        drawn
    }

    fn push_draws(&self, count: usize, rng: &mut Rng, into: &mut Matrix) {
        for _ in 0..count {
            let row = rng.random_range(0..self.table.height());
            self.push_repeated(row, 1.0, into);
        }
    }

    pub(crate) fn draw_information(&self, count: f64, rng: &mut Rng, into: &mut Matrix) {
        if count <= self.table.height() as f64 {
            self.push_draws(count as usize, rng, into);
            return;
        }
        // The repeats of the rows are multinomial, and are drawn as one binomial after another.
        let mut draws_left = count as u64;
        for i in 0..self.table.height() {
            let share = 1.0 / (self.table.height() - i) as f64;
            let binomial = Binomial::new(draws_left, share).expect("a share is a probability");
            let repeats = rng.sample(binomial);
            draws_left -= repeats;
            self.push_repeated(i, repeats as f64, into);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normals, rng};

    /// `Σxxᵀ`, times a `scale`.
    fn products(rows: &Matrix, scale: f64) -> Vec<f64> {
        let columns = rows.transpose();
        columns.times_transpose(&columns).as_slice().iter().map(|sum| sum * scale).collect()
    }

    #[test]
    fn a_large_table_is_whitened_as_its_rows_would_be_one_by_one() {
        let (height, noise_variance) = (MAX_COPIED_NUMBERS, 0.3);
        let matrix = Arc::new(normals(height, 3, &mut rng(0)));
        let prior = Prior::full(&[[4.0, 1.0, 0.5], [1.0, 2.0, -0.3], [0.5, -0.3, 1.0]]).unwrap();
        let places = Vec::from_iter((0..height).step_by(2));
        let one_by_one =
            places.iter().map(|&row| prior.whiten(&matrix[row], noise_variance).unwrap());
        let one_by_one = Matrix::from_rows(&Vec::from_iter(one_by_one)).unwrap();

        let shared = Empirical::new(matrix, Some(places)).whiten(&prior, noise_variance).unwrap();
        assert!(shared.whitening.is_some());
        let copied = Empirical::new(Arc::new(one_by_one.clone()), None);
        let draws = |table: &Empirical| table.draw(50, &mut rng(1)).as_slice().to_vec();
        let moments = products(&one_by_one, (one_by_one.height() as f64).recip());
        let pairs = [
            (draws(&shared), draws(&copied)),
            (products(&shared.moment_rows(), 1.0), moments),
            (vec![shared.mean_square()], vec![copied.mean_square()]),
        ];
        for (found, expected) in
            pairs.iter().flat_map(|(found, expected)| found.iter().zip(expected))
        {
            assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
        }
    }
}
