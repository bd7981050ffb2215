use std::sync::Arc;

use edn_design::{Matrix, Prior};
use rand::RngExt;
use rand_distr::ChiSquared;

use crate::empirical::Empirical;
use crate::error::Error;
use crate::importance::DrawWeights;
use crate::random::{Rng, normals, rng};
use crate::vector::{add_scaled, scaled, squared_norm};
use crate::weighting::Weighting;

/// Past this many draws for each feature, a Gaussian's draws are replaced by their mean and
/// scatter. Those take one row more than there are features, and need more draws than features.
const MAX_DRAWS_PER_FEATURE: f64 = 2.0;

/// The rows of the table that stands for a Gaussian, where each draw needs a weight of its own.
const TABULATED_DRAWS: usize = 4096;

/// A distribution of feature vectors. Clones share their data.
#[derive(Debug, Clone, PartialEq)]
pub struct Distribution(Arc<Law>);

#[derive(Debug, PartialEq)]
enum Law {
    Gaussian(Gaussian),
    Empirical(Empirical),
}

impl Distribution {
    /// Independent Gaussian features. A variance of zero makes a constant, such as an intercept.
    ///
    /// # Errors
    /// The lengths differ, a number is not finite, or a variance is negative.
    pub fn gaussian(mean: &[f64], variances: &[f64]) -> Result<Self, Error> {
        let is_constant = |feature: usize| variances[feature] == 0.0;
        let definite: Vec<f64> =
            (0..variances.len()).map(|i| if is_constant(i) { 1.0 } else { variances[i] }).collect();
        let gaussian = Gaussian::new(mean, Prior::diagonal(&definite)?, is_constant)?;
        Ok(Self(Arc::new(Law::Gaussian(gaussian))))
    }

    /// Correlated Gaussian features. A row and column of zeros make a constant.
    ///
    /// # Errors
    /// The sizes differ, a number is not finite, or the rest of the covariance is not symmetric
    /// and positive semidefinite.
    pub fn correlated_gaussian(
        mean: &[f64],
        covariance: &[impl AsRef<[f64]>],
    ) -> Result<Self, Error> {
        let is_constant =
            |feature: usize| covariance[feature].as_ref().iter().all(|&entry| entry == 0.0);
        let mut definite: Vec<Vec<f64>> =
            covariance.iter().map(|row| row.as_ref().to_vec()).collect();
        for (feature, row) in definite.iter_mut().enumerate() {
            if is_constant(feature)
                && let Some(variance) = row.get_mut(feature)
            {
                *variance = 1.0;
            }
        }
        let gaussian = Gaussian::new(mean, Prior::full(&definite)?, is_constant)?;
        Ok(Self(Arc::new(Law::Gaussian(gaussian))))
    }

    /// One of these rows, each as likely as another.
    ///
    /// # Errors
    /// There are no rows, they differ in length, or a number is not finite.
    pub fn empirical(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let rows = Matrix::from_rows(rows)?;
        let places = (0..rows.height()).collect();
        Self::among(Arc::new(rows), places)
    }

    /// One of the rows at these `places` in a matrix, which is shared and not copied. A place may come several times.
    ///
    /// # Errors
    /// There are no such rows, or a number in one is not finite.
    ///
    /// # Panics
    /// A place is past the last row.
    pub fn among(rows: Arc<Matrix>, places: Vec<usize>) -> Result<Self, Error> {
        if rows.width() == 0 || places.is_empty() {
            return Err(edn_design::Error::Dimension { found: 0 }.into());
        }
        if let Some(&value) =
            places.iter().flat_map(|&place| &rows[place]).find(|it| !it.is_finite())
        {
            return Err(edn_design::Error::NotFinite { value }.into());
        }
        Ok(Self(Arc::new(Law::Empirical(Empirical::new(rows, Some(places))))))
    }

    /// One of these rows, which have been checked.
    pub(crate) fn of_rows(rows: Arc<Matrix>) -> Self {
        Self(Arc::new(Law::Empirical(Empirical::new(rows, None))))
    }

    /// Its own rows, or draws that have exactly its mean and covariance.
    pub(crate) fn table(&self) -> Arc<Matrix> {
        match &*self.0 {
            Law::Gaussian(gaussian) => Arc::new(gaussian.table()),
            Law::Empirical(empirical) => empirical.rows(),
        }
    }

    /// The distribution of a row of that table.
    pub(crate) fn tabulated(&self) -> Self {
        match &*self.0 {
            Law::Gaussian(_) => Self::of_rows(self.table()),
            Law::Empirical(_) => self.clone(),
        }
    }

    /// The same whitened table, with each row scaled by the root of its weight under a `model`.
    pub(crate) fn weighted(&self, weighting: &Weighting, model: &[f64]) -> Self {
        let table = match &*self.0 {
            Law::Gaussian(_) => Empirical::new(self.table(), None),
            Law::Empirical(empirical) => empirical.clone(),
        };
        Self(Arc::new(Law::Empirical(table.weighted(weighting, model))))
    }

    /// The number of features.
    pub fn dimension(&self) -> usize {
        match &*self.0 {
            Law::Gaussian(gaussian) => gaussian.mean.len(),
            Law::Empirical(empirical) => empirical.dimension(),
        }
    }

    /// `count` independent draws, one to a row.
    pub fn sample(&self, count: usize, seed: u64) -> Matrix {
        self.draw(count, &mut rng(seed))
    }

    pub(crate) fn draw(&self, count: usize, rng: &mut Rng) -> Matrix {
        match &*self.0 {
            Law::Gaussian(gaussian) => gaussian.draw(count, rng),
            Law::Empirical(empirical) => empirical.draw(count, rng),
        }
    }

    /// Appends `N` draws, which for a table favour its unusual rows.
    pub(crate) fn draw_by_importance<const N: usize>(
        &self,
        rng: &mut Rng,
        into: &mut Matrix,
    ) -> DrawWeights<N> {
        match &*self.0 {
            Law::Gaussian(gaussian) => {
                gaussian.draw(N, rng).rows().for_each(|row| into.push_row(row.iter().copied()));
                DrawWeights::EVEN
            }
            Law::Empirical(empirical) => empirical.draw_by_importance(rng, into),
        }
    }

    /// Appends rows whose `Σxxᵀ` is distributed as that of `count` draws. Past the dimension, or
    /// the size of the table, a larger count costs no more.
    pub(crate) fn draw_information(&self, count: f64, rng: &mut Rng, into: &mut Matrix) {
        match &*self.0 {
            Law::Gaussian(gaussian) => gaussian.draw_information(count, rng, into),
            Law::Empirical(empirical) => empirical.draw_information(count, rng, into),
        }
    }

    /// A few rows whose `Σxxᵀ` is the second moment, `E xxᵀ`. A [`weighted`](Self::weighted) table
    /// gives none, since that would take a pass over it in every sample.
    pub(crate) fn moment_rows(&self) -> Matrix {
        match &*self.0 {
            Law::Gaussian(gaussian) => gaussian.moment_rows(),
            Law::Empirical(empirical) => empirical.moment_rows(),
        }
    }

    /// `E|x|²`.
    pub(crate) fn mean_square(&self) -> f64 {
        match &*self.0 {
            Law::Gaussian(Gaussian { mean, root }) => {
                squared_norm(mean) + squared_norm(root.as_slice())
            }
            Law::Empirical(empirical) => empirical.mean_square(),
        }
    }

    /// The distribution of [`Prior::whiten`] of a draw.
    pub(crate) fn whiten(&self, prior: &Prior, noise_variance: f64) -> Result<Self, Error> {
        let whiten_rows = |rows: &Matrix| {
            let mut whitened = Matrix::zeros(rows.height(), rows.width());
            for (i, row) in rows.rows().enumerate() {
                whitened[i].copy_from_slice(&prior.whiten(row, noise_variance)?);
            }
            Ok::<_, Error>(whitened)
        };
        let law = match &*self.0 {
            Law::Gaussian(Gaussian { mean, root }) => Law::Gaussian(Gaussian {
                mean: prior.whiten(mean, noise_variance)?,
                root: whiten_rows(&root.transpose())?.transpose(),
            }),
            Law::Empirical(empirical) => Law::Empirical(empirical.whiten(prior, noise_variance)?),
        };
        Ok(Self(Arc::new(law)))
    }
}

/// `mean + root·ξ`, with standard normal `ξ`.
#[derive(Debug, PartialEq)]
struct Gaussian {
    mean: Vec<f64>,
    root: Matrix,
}

impl Gaussian {
    /// A [`Prior`] checks and factorises a covariance, but only a definite one. So each constant
    /// feature comes with a variance of one, which is taken away here.
    fn new(
        mean: &[f64],
        definite: Prior,
        is_constant: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let mut root = definite.with_mean(mean)?.root();
        for feature in (0..mean.len()).filter(|&feature| is_constant(feature)) {
            root[feature].fill(0.0);
        }
        Ok(Self { mean: mean.to_vec(), root })
    }

    fn draw(&self, count: usize, rng: &mut Rng) -> Matrix {
        let mut rows = normals(count, self.mean.len(), rng).times_transpose(&self.root);
        for row in 0..count {
            add_scaled(&mut rows[row], 1.0, &self.mean);
        }
        rows
    }

    /// Draws in opposite pairs, made orthogonal.
    fn table(&self) -> Matrix {
        let pairs = (TABULATED_DRAWS / 2).max(self.mean.len());
        let orthonormal = normals(self.mean.len(), pairs, &mut rng(0)).row_basis().transpose();
        let mut table = Matrix::zeros(0, self.mean.len());
        for deviation in orthonormal.times_transpose(&self.root).rows() {
            for scale in [(pairs as f64).sqrt(), -(pairs as f64).sqrt()] {
                table.push_row(scaled(deviation, scale).zip(&self.mean).map(|(x, mean)| x + mean));
            }
        }
        table
    }

    fn draw_information(&self, count: f64, rng: &mut Rng, into: &mut Matrix) {
        let rows = if count > MAX_DRAWS_PER_FEATURE * self.mean.len() as f64 {
            self.draw_scatter_and_mean(count, rng)
        } else {
            self.draw(count as usize, rng)
        };
        for row in rows.rows() {
            into.push_row(row.iter().copied());
        }
    }

    /// A root of the scatter of `count` draws about their mean, which is a Wishart matrix, by
    /// Bartlett's decomposition. A last row is `√count` times that mean.
    fn draw_scatter_and_mean(&self, count: f64, rng: &mut Rng) -> Matrix {
        let dimension = self.mean.len();
        let mut standard = normals(dimension + 1, dimension, rng);
        for i in 0..dimension {
            let degrees_of_freedom = count - 1.0 - i as f64;
            let chi_squared =
                ChiSquared::new(degrees_of_freedom).expect("there are more draws than features");
            standard[i][..i].fill(0.0);
            standard[i][i] = rng.sample(chi_squared).sqrt();
        }
        let mut rows = standard.times_transpose(&self.root);
        add_scaled(&mut rows[dimension], count.sqrt(), &self.mean);
        rows
    }

    fn moment_rows(&self) -> Matrix {
        let mut rows = self.root.transpose();
        rows.push_row(self.mean.iter().copied());
        rows
    }
}
