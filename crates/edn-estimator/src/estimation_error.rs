use edn_design::{Matrix, Precision};
use rayon::prelude::*;

use crate::distribution::normals;
use crate::sampling::{Means, Purpose, Sample};
use crate::{Error, Estimate, Estimator, Sampling, dot};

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

impl Estimator {
    /// The mean of `‖β̂ − β‖` for the MAP estimate, over realisations of the counts and the noise.
    ///
    /// # Errors
    /// As for [`check_rates`](Self::check_rates).
    pub fn estimation_error(
        &self,
        rates: &[f64],
        truth: Truth,
        sampling: &Sampling,
    ) -> Result<Estimate, Error> {
        let means = self.means(rates, sampling)?;
        let columns = self.basis.as_ref().map(Matrix::transpose);
        Ok(mean_over_samples(&means, sampling, |sample| {
            self.realised_error(sample, truth, columns.as_ref())
        }))
    }

    /// The mean of `xᵀΣx` over the rows of `features` and over realisations of the counts. With a
    /// label's noise variance added, it is the expected squared error of a prediction.
    ///
    /// # Errors
    /// The features do not fit the prior, or the rates fail [`check_rates`](Self::check_rates).
    pub fn prediction_variance(
        &self,
        rates: &[f64],
        features: &Matrix,
        sampling: &Sampling,
    ) -> Result<Estimate, Error> {
        let means = self.means(rates, sampling)?;
        let whitened: Vec<_> =
            features.rows().map(|x| self.prior.whiten(x, 1.0)).collect::<Result<_, _>>()?;
        let whitened =
            Matrix::from_fn(whitened.len(), self.prior.dimension(), |i, j| whitened[i][j]);
        let square =
            |rows: &Matrix| dot(rows.as_slice(), rows.as_slice()) / features.height().max(1) as f64;
        let (seen, unseen) = match &self.basis {
            None => (whitened, 0.0),
            Some(basis) => {
                let seen = whitened.times_transpose(basis);
                let back = seen.times_transpose(&basis.transpose());
                (
                    seen,
                    square(&Matrix::from_fn(back.height(), back.width(), |i, j| {
                        whitened[i][j] - back[i][j]
                    })),
                )
            }
        };
        Ok(mean_over_samples(&means, sampling, |sample| {
            let mut rows = seen.clone();
            Precision::from_rows(&self.information(sample, None)).decorrelate(&mut rows);
            unseen + square(&rows)
        }))
    }

    /// In standard coordinates the estimate is `A⁻¹Zᵀy`, for labels `y = Zξ + ε`.
    fn realised_error(&self, sample: &Sample, truth: Truth, basis_columns: Option<&Matrix>) -> f64 {
        let (mut rng, dimension) = (sample.rng(Purpose::Labels, 0), self.prior.dimension());
        let model = match truth {
            Truth::DrawnFromPrior => normals(1, dimension, &mut rng),
            Truth::PriorMean => Matrix::zeros(1, dimension),
        };
        let seen =
            self.basis.as_ref().map_or_else(|| model.clone(), |basis| model.times_transpose(basis));
        let rows = self.information(sample, None);
        // As ξ + A⁻¹(Zᵀε − ξ), which does not cancel when the data are strong.
        let mut estimate = normals(1, rows.height(), &mut rng).times_transpose(&rows.transpose());
        estimate[0].iter_mut().zip(&seen[0]).for_each(|(noise, seen)| *noise -= seen);
        Precision::from_rows(&rows).solve(&mut estimate);
        estimate[0].iter_mut().zip(&seen[0]).for_each(|(error, seen)| *error += seen);

        let estimate =
            basis_columns.map(|columns| estimate.times_transpose(columns)).unwrap_or(estimate);
        let error = self
            .prior
            .color(&Vec::from_iter(estimate[0].iter().zip(&model[0]).map(|(a, b)| a - b)));
        dot(&error, &error).sqrt()
    }
}

fn mean_over_samples(
    means: &Means,
    sampling: &Sampling,
    value: impl Fn(&Sample) -> f64 + Sync,
) -> Estimate {
    let batch = |batch: Sampling| {
        let total: f64 = batch
            .blocks(means)
            .flat_map(|block| block.samples(means))
            .map(|sample| value(&sample))
            .sum();
        (total / batch.samples() as f64, batch.samples() as f64)
    };
    Estimate::weighted(&sampling.split().into_par_iter().map(batch).collect::<Vec<_>>())
}
