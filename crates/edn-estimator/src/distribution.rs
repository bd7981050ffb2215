use std::sync::Arc;

use edn_design::{Matrix, Prior};
use rand::RngExt;
use rand_distr::{Binomial, ChiSquared, StandardNormal};

use crate::sampling::{Rng, rng};
use crate::{Error, dot};

/// A distribution of feature vectors. Clones share their data.
#[derive(Debug, Clone, PartialEq)]
pub struct Distribution(Arc<Law>);

#[derive(Debug, PartialEq)]
enum Law {
    /// `mean + spread·ξ`, with standard normal `ξ`.
    Gaussian { mean: Vec<f64>, spread: Matrix },
    /// A row, chosen uniformly.
    Empirical(Matrix),
}

impl Distribution {
    /// Independent Gaussian features. A variance of zero makes a constant, such as an intercept.
    ///
    /// # Errors
    /// The lengths differ, a number is not finite, or a variance is negative.
    pub fn gaussian(mean: &[f64], variances: &[f64]) -> Result<Self, Error> {
        let nonzero: Vec<f64> = variances.iter().map(|&v| if v == 0.0 { 1.0 } else { v }).collect();
        Self::with_constants(mean, &Prior::diagonal(&nonzero)?, |i| variances[i] == 0.0)
    }

    /// Correlated Gaussian features. A row and column of zeros make a constant.
    ///
    /// # Errors
    /// The sizes differ, a number is not finite, or the rest of the covariance is not symmetric
    /// and positive definite.
    pub fn correlated_gaussian(
        mean: &[f64],
        covariance: &[impl AsRef<[f64]>],
    ) -> Result<Self, Error> {
        let constant = |i: usize| covariance[i].as_ref().iter().all(|&entry| entry == 0.0);
        let row = |i: usize| {
            let entry = |(j, &entry)| if i == j && constant(i) { 1.0 } else { entry };
            covariance[i].as_ref().iter().enumerate().map(entry).collect::<Vec<f64>>()
        };
        Self::with_constants(
            mean,
            &Prior::full(&Vec::from_iter((0..covariance.len()).map(row)))?,
            constant,
        )
    }

    fn with_constants(
        mean: &[f64],
        shape: &Prior,
        constant: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let mut spread = shape.clone().with_mean(mean)?.root();
        (0..mean.len()).filter(|&i| constant(i)).for_each(|i| spread[i].fill(0.0));
        Ok(Self(Arc::new(Law::Gaussian { mean: mean.to_vec(), spread })))
    }

    /// One of these rows, each as likely as another.
    ///
    /// # Errors
    /// There are no rows, they differ in length, or a number is not finite.
    pub fn empirical(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let rows = Matrix::from_rows(rows)?;
        if rows.width() == 0 {
            return Err(edn_design::Error::Dimension { found: 0 }.into());
        }
        Ok(Self(Arc::new(Law::Empirical(rows))))
    }

    /// The number of features.
    pub fn dimension(&self) -> usize {
        match &*self.0 {
            Law::Gaussian { mean, .. } => mean.len(),
            Law::Empirical(rows) => rows.width(),
        }
    }

    /// `count` independent draws, one to a row.
    pub fn sample(&self, count: usize, seed: u64) -> Matrix {
        self.draw(count, &mut rng(seed))
    }

    pub(crate) fn draw(&self, count: usize, rng: &mut Rng) -> Matrix {
        match &*self.0 {
            Law::Gaussian { mean, spread } => {
                let mut rows = normals(count, mean.len(), rng).times_transpose(spread);
                (0..count)
                    .for_each(|i| rows[i].iter_mut().zip(mean).for_each(|(x, mean)| *x += mean));
                rows
            }
            Law::Empirical(rows) => {
                let mut drawn = Matrix::zeros(0, rows.width());
                (0..count).for_each(|_| {
                    drawn.push_row(rows[rng.random_range(0..rows.height())].iter().copied())
                });
                drawn
            }
        }
    }

    /// Appends rows whose `Σxxᵀ` is distributed as that of `count` draws. Past the dimension, or
    /// the size of the table, a larger count costs no more.
    pub(crate) fn draw_information(&self, count: f64, rng: &mut Rng, into: &mut Matrix) {
        let mut push = |row: &[f64], scale: f64| into.push_row(row.iter().map(|x| x * scale));
        match &*self.0 {
            Law::Gaussian { mean, spread } if count > 2.0 * mean.len() as f64 => {
                // The sample mean, and the scatter about it by Bartlett's decomposition.
                let size = mean.len();
                let mut standard = normals(size + 1, size, rng);
                for i in 0..size {
                    let chi_squared =
                        ChiSquared::new(count - 1.0 - i as f64).expect("count > size");
                    standard[i][..i].fill(0.0);
                    standard[i][i] = rng.sample(chi_squared).sqrt();
                }
                let mut rows = standard.times_transpose(spread);
                rows[size].iter_mut().zip(mean).for_each(|(x, mean)| *x += count.sqrt() * mean);
                rows.rows().for_each(|row| push(row, 1.0));
            }
            Law::Empirical(rows) if count > rows.height() as f64 => {
                let mut left = count as u64;
                for (i, row) in rows.rows().enumerate() {
                    let share = 1.0 / (rows.height() - i) as f64;
                    let repeats =
                        rng.sample(Binomial::new(left, share).expect("a share is a probability"));
                    left -= repeats;
                    push(row, (repeats as f64).sqrt());
                }
            }
            _ => self.draw(count as usize, rng).rows().for_each(|row| push(row, 1.0)),
        }
    }

    /// A few rows whose `Σxxᵀ` is the second moment, `E xxᵀ`.
    pub(crate) fn moment_rows(&self) -> Matrix {
        match &*self.0 {
            Law::Gaussian { mean, spread } => {
                let mut rows = spread.transpose();
                rows.push_row(mean.iter().copied());
                rows
            }
            Law::Empirical(rows) => {
                let columns = rows.transpose();
                let compact = columns.row_basis().times_transpose(&columns);
                let scale = (rows.height() as f64).sqrt().recip();
                Matrix::from_fn(compact.height(), compact.width(), |i, j| compact[i][j] * scale)
            }
        }
    }

    /// `E|x|²`.
    pub(crate) fn mean_square(&self) -> f64 {
        match &*self.0 {
            Law::Gaussian { mean, spread } => {
                dot(mean, mean) + dot(spread.as_slice(), spread.as_slice())
            }
            Law::Empirical(rows) => dot(rows.as_slice(), rows.as_slice()) / rows.height() as f64,
        }
    }

    /// The distribution of [`Prior::whiten`] of a draw.
    pub(crate) fn whiten(&self, prior: &Prior, noise_variance: f64) -> Result<Self, Error> {
        let whiten = |rows: &Matrix| {
            let rows: Result<Vec<_>, _> =
                rows.rows().map(|row| prior.whiten(row, noise_variance)).collect();
            Matrix::from_rows(&rows?)
        };
        Ok(Self(Arc::new(match &*self.0 {
            Law::Gaussian { mean, spread } => Law::Gaussian {
                mean: prior.whiten(mean, noise_variance)?,
                spread: whiten(&spread.transpose())?.transpose(),
            },
            Law::Empirical(rows) => Law::Empirical(whiten(rows)?),
        })))
    }
}

pub(crate) fn normals(height: usize, width: usize, rng: &mut Rng) -> Matrix {
    Matrix::from_fn(height, width, |_, _| rng.sample(StandardNormal))
}
