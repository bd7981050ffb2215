use edn_design::Matrix;

use crate::estimate::Estimate;

/// The second derivatives of the utility in the rates.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Hessian {
    /// The estimate of each entry.
    pub mean: Matrix,
    /// The standard error of each entry.
    pub stderr: Matrix,
}

impl Hessian {
    /// From each batch's mean and its number of samples.
    pub(crate) fn from_batches(channels: usize, batches: &[(Matrix, f64)]) -> Self {
        let mut mean = Matrix::zeros(channels, channels);
        let mut stderr = Matrix::zeros(channels, channels);
        for x in 0..channels {
            for y in 0..channels {
                let entries = batches.iter().map(|(batch, samples)| (batch[x][y], *samples));
                let estimate = Estimate::weighted(entries);
                mean[x][y] = estimate.mean;
                stderr[x][y] = estimate.stderr;
            }
        }
        Self { mean, stderr }
    }
}
