//! The mean deviance of any fit on the later rows. For measurements, that is the squared error.

use edn_design::{Family, Matrix};

use super::split::Sample;
use super::student::Fitted;
use crate::log::Log;
use crate::vector::{add_scaled, dot};

/// The test rows are scored in this many consecutive blocks. Neighbouring rows are alike, so it is
/// the spread among long blocks that says how much other test rows would differ.
pub(super) const BLOCKS: usize = 10;

/// All but the squared errors of linear fits take a pass over the rows for each fit, so they are scored on
/// at most this many, evenly spread.
pub(super) const MAX_SCORED_ROWS: usize = 20_000;

/// Each block's part in a mean error, scaled so that their mean is that error.
pub(super) type BlockErrors = [f64; BLOCKS];

/// The test rows, ready to score many fits.
#[derive(Debug)]
pub(super) struct TestSet<'a> {
    family: Family,
    /// Those that are scored one by one.
    samples: Vec<&'a Sample>,
    /// For a linear fit's squared errors: a reference fit, near which nothing cancels, and the moments of
    /// all the rows about it.
    moments: Option<(Vec<f64>, [Moments; BLOCKS])>,
}

/// Weighted sums of `xxᵀ`, `xr` and `r²`, where `r` is a residual under the reference.
#[derive(Debug)]
pub(super) struct Moments {
    features: Matrix,
    cross: Vec<f64>,
    residual: f64,
}

impl<'a> TestSet<'a> {
    /// Of some `samples` under the model of this `log`.
    pub(super) fn new(log: &Log, samples: &[&'a Sample]) -> Self {
        let (family, reference) = (log.family(), log.scorer().coefficients().to_vec());
        let moments = (family == Family::Gaussian).then(|| {
            let blocks = by_block(samples, |block, weight| Moments::new(block, &reference, weight));
            (reference, blocks)
        });
        let stride = samples.len().div_ceil(MAX_SCORED_ROWS).max(1);
        Self { family, samples: samples.iter().copied().step_by(stride).collect(), moments }
    }

    pub(super) fn samples(&self) -> &[&'a Sample] {
        &self.samples
    }

    /// The errors of a fit that was made for the [`samples`](Self::samples).
    pub(super) fn errors(&self, fitted: Fitted) -> BlockErrors {
        match (fitted, &self.moments) {
            (Fitted::Linear(mut change), Some((reference, blocks))) => {
                add_scaled(&mut change, -1.0, reference);
                blocks.each_ref().map(|block| block.error(&change))
            }
            (fitted, _) => self.deviances(fitted.predictors(&self.samples)),
        }
    }

    fn deviances(&self, predictors: Vec<f64>) -> BlockErrors {
        let deviance = |(row, predictor): (&&Sample, f64)| {
            row.exposure * self.family.deviance(row.label, predictor)
        };
        let deviances = Vec::from_iter(self.samples.iter().zip(predictors).map(deviance));
        by_block(&deviances, |block, weight| weight * block.iter().sum::<f64>())
    }
}

/// A figure for each block, from its rows and the weight of one.
fn by_block<S, T>(samples: &[S], figure: impl Fn(&[S], f64) -> T) -> [T; BLOCKS] {
    let weight = BLOCKS as f64 / samples.len() as f64;
    let start = |block: usize| block * samples.len() / BLOCKS;
    std::array::from_fn(|block| figure(&samples[start(block)..start(block + 1)], weight))
}

impl Moments {
    fn new(samples: &[&Sample], reference: &[f64], weight: f64) -> Self {
        let dimension = reference.len();
        let mut moments = Self {
            features: Matrix::zeros(dimension, dimension),
            cross: vec![0.0; dimension],
            residual: 0.0,
        };
        for Sample { features, label, .. } in samples {
            let residual = label - dot(reference, features);
            moments.residual += weight * residual * residual;
            add_scaled(&mut moments.cross, weight * residual, features);
            for (i, feature) in features.iter().enumerate() {
                add_scaled(&mut moments.features[i], weight * feature, features);
            }
        }
        moments
    }

    /// The weighted sum of `(r − x·change)²`.
    fn error(&self, change: &[f64]) -> f64 {
        let quadratic: f64 =
            self.features.rows().zip(change).map(|(row, entry)| entry * dot(row, change)).sum();
        self.residual - 2.0 * dot(&self.cross, change) + quadratic
    }
}
