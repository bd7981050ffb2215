//! The errors that a learner is left with, in its coefficients and in its predictions.

use edn_design::{Matrix, Precision, Prior};
use rayon::prelude::*;

use crate::arrivals::Arrivals;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::random::normals;
use crate::sample::{Draw, Sample};
use crate::sampling::Sampling;
use crate::vector::{add_scaled, squared_norm};
use crate::whitened::WhitenedChannels;

/// Which model is taken to be the true one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truth {
    /// A fresh draw from the prior in each realisation.
    #[default]
    DrawnFromPrior,
    /// The prior's mean, as in the code of the paper's authors. A plan that sends nothing then has
    /// no error at all, so this is for reproducing their figures only.
    PriorMean,
}

/// The mean of `‖β̂ − β‖` for the MAP estimate.
pub(crate) fn coefficient_error(
    prior: &Prior,
    channels: &WhitenedChannels,
    truth: Truth,
    arrivals: &Arrivals,
    sampling: Sampling,
) -> Estimate {
    let basis_columns = channels.basis().map(Matrix::transpose);
    mean_over_samples(arrivals, sampling, |sample| {
        let mut rng = sample.rng(Draw::Labels);
        let model = match truth {
            Truth::DrawnFromPrior => normals(1, prior.dimension(), &mut rng),
            Truth::PriorMean => Matrix::zeros(1, prior.dimension()),
        };
        let projected = channels.project(model.clone());
        let information = channels.under(&projected[0]).information(sample);
        let noise = normals(1, information.height(), &mut rng);
        let estimate = map_estimate(&information, &projected[0], &noise);

        let mut error = match &basis_columns {
            Some(columns) => estimate.times_transpose(columns),
            None => estimate,
        };
        add_scaled(&mut error[0], -1.0, &model[0]);
        squared_norm(&prior.color(&error[0])).sqrt()
    })
}

/// The estimate `A⁻¹Zᵀy` from labels `y = Zξ + ε`, as one row in the working coordinates.
///
/// It is computed as `ξ + A⁻¹(Zᵀε − ξ)`, which does not cancel when the data are strong.
fn map_estimate(information: &Matrix, model: &[f64], noise: &Matrix) -> Matrix {
    let mut estimate = noise.times_transpose(&information.transpose());
    add_scaled(&mut estimate[0], -1.0, model);
    Precision::from_rows(information).solve(&mut estimate);
    add_scaled(&mut estimate[0], 1.0, model);
    estimate
}

/// The mean of `xᵀΣx` over the rows of `features`.
pub(crate) fn prediction_variance(
    prior: &Prior,
    channels: &WhitenedChannels,
    features: &Matrix,
    arrivals: &Arrivals,
    sampling: Sampling,
) -> Result<Estimate, Error> {
    let mut whitened = Matrix::zeros(0, prior.dimension());
    for row in features.rows() {
        whitened.push_row(prior.whiten(row, 1.0)?);
    }
    let projected = channels.project(whitened.clone());

    // Outside the working coordinates no data arrives, so the prior's variance stays.
    let unreachable_variance = match channels.basis() {
        None => 0.0,
        Some(basis) => {
            let inside = projected.times_transpose(&basis.transpose());
            let outside = Matrix::from_fn(inside.height(), inside.width(), |i, j| {
                whitened[i][j] - inside[i][j]
            });
            mean_square(&outside)
        }
    };
    Ok(mean_over_samples(arrivals, sampling, |sample| {
        let mut rows = projected.clone();
        Precision::from_rows(&channels.in_sample(sample).information(sample))
            .decorrelate(&mut rows);
        unreachable_variance + mean_square(&rows)
    }))
}

/// The mean squared length of the rows, or zero if there are none.
fn mean_square(rows: &Matrix) -> f64 {
    squared_norm(rows.as_slice()) / rows.height().max(1) as f64
}

fn mean_over_samples(
    arrivals: &Arrivals,
    sampling: Sampling,
    value: impl Fn(&Sample) -> f64 + Sync,
) -> Estimate {
    let mean_and_size = |batch: Sampling| {
        let total: f64 = batch.samples(arrivals).map(|sample| value(&sample)).sum();
        let size = batch.sample_count() as f64;
        (total / size, size)
    };
    let batches: Vec<_> = sampling.split().map(mean_and_size).collect();
    Estimate::weighted(batches)
}
