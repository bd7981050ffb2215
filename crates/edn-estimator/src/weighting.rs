//! Labels that are not Gaussian. Given the model, such a label tells as much as a Gaussian one whose
//! features are scaled by the root of a *weight*: its family's information at its linear predictor.

use std::sync::Arc;

use edn_design::{Family, Matrix};

use crate::vector::{dot, squared_norm};

/// A predictor is taken to stay within this many standard deviations of its mean under the prior. One
/// draw in a billion does not.
const PLAUSIBLE_DEVIATIONS: f64 = 6.0;

/// What gives the weights of one channel: of its experiment, or of each row of its table.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Weighting {
    family: Family,
    /// The predictor at the prior's mean, for each row. Rows past the last have the same as that, so a long table
    /// under the usual prior, whose mean is only an intercept, needs just one.
    centres: Arc<[f64]>,
}

impl Weighting {
    /// For these `rows` of features, before whitening. `None` where every weight is one.
    pub(crate) fn new<'a>(
        family: Family,
        prior_mean: &[f64],
        rows: impl Iterator<Item = &'a [f64]>,
    ) -> Option<Self> {
        (family != Family::Gaussian).then(|| {
            let mut centres = Vec::from_iter(rows.map(|row| dot(row, prior_mean)));
            while matches!(centres[..], [.., before, last] if before == last) {
                centres.pop();
            }
            Self { family, centres: centres.into() }
        })
    }

    #[inline]
    fn centre(&self, row: usize) -> f64 {
        self.centres[row.min(self.centres.len() - 1)]
    }

    /// The weight of a row whose predictor is `deviation` from its centre. That is the product of its
    /// whitened features and the model.
    #[inline]
    pub(crate) fn at(&self, row: usize, deviation: f64) -> f64 {
        self.family.information(self.centre(row) + deviation)
    }

    /// The mean over the prior of the weight of a row with these whitened `features`.
    pub(crate) fn mean(&self, row: usize, features: &[f64]) -> f64 {
        self.family.mean_information(self.centre(row), squared_norm(features))
    }

    /// The largest that `|z|²` times the weight can plausibly be, over these whitened `rows`.
    pub(crate) fn peak_strength(&self, rows: &Matrix) -> f64 {
        let peak = |(row, features): (usize, &[f64])| {
            let variance = squared_norm(features);
            let reach = PLAUSIBLE_DEVIATIONS * variance.sqrt();
            // A logistic label tells most at a predictor of zero, and a count at the highest.
            let nearest_zero = (-self.centre(row)).clamp(-reach, reach);
            variance * self.at(row, nearest_zero).max(self.at(row, reach))
        };
        rows.rows().enumerate().map(peak).fold(0.0, f64::max)
    }

    pub(crate) fn family(&self) -> Family {
        self.family
    }
}
