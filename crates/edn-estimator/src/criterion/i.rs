//! The I criterion: the fall in the mean variance of predictions. It is A, on the predictions at some
//! rows in place of the coefficients.

use edn_design::{Matrix, Prior};

use super::a::Trace;
use crate::channel::{Channel, Features};
use crate::distribution::Distribution;
use crate::error::Error;
use crate::vector::{scaled, squared_norm};
use crate::whitened::WhitenedChannels;

/// Where a learner predicts: a few rows whose `Σxxᵀ` is the mean of `xxᵀ` over its points.
#[derive(Debug, Clone)]
pub(crate) struct Targets(Matrix);

impl Targets {
    /// These points, each as much as another.
    pub(crate) fn at(points: &Matrix) -> Result<Self, Error> {
        Ok(Self(Distribution::empirical(&Vec::from_iter(points.rows()))?.moment_rows()))
    }

    /// What the channels emit, in proportion to their supplies.
    pub(super) fn emitted_by(channels: &[Channel], dimension: usize) -> Self {
        let total: f64 = channels.iter().map(Channel::supply).sum();
        let mut rows = Matrix::zeros(0, dimension);
        for channel in channels.iter().filter(|channel| channel.supply() > 0.0) {
            let scale = (channel.supply() / total).sqrt();
            match channel.features() {
                Features::Fixed(features) => rows.push_row(scaled(features, scale)),
                Features::Drawn(distribution) => {
                    let moment = distribution.moment_rows();
                    moment.rows().for_each(|row| rows.push_row(scaled(row, scale)));
                }
            }
        }
        // A row of zeros stands for channels that emit nothing.
        rows.push_row(vec![0.0; dimension]);
        let columns = rows.transpose();
        Self(columns.row_basis().times_transpose(&columns))
    }

    /// The criterion, for a learner with this prior.
    pub(super) fn trace(
        &self,
        prior: &Prior,
        channels: &mut WhitenedChannels,
    ) -> Result<Trace, Error> {
        let variance = self.variance_under(prior)?;
        if !variance.is_finite() {
            return Err(edn_design::Error::Variance { value: variance }.into());
        }
        Ok(Trace::of(self.whitened(prior)?, channels))
    }

    /// The mean variance of the predictions, under any belief.
    pub(super) fn variance_under(&self, belief: &Prior) -> Result<f64, Error> {
        Ok(squared_norm(self.whitened(belief)?.as_slice()))
    }

    fn whitened(&self, belief: &Prior) -> Result<Matrix, Error> {
        let mut whitened = Matrix::zeros(0, belief.dimension());
        for row in self.0.rows() {
            whitened.push_row(belief.whiten(row, 1.0)?);
        }
        Ok(whitened)
    }
}
