//! The mean deviance of any fit on the test rows. For measurements, that is the squared error.

use edn_design::{Family, Matrix};

use super::split::Sample;
use crate::vector::{add_scaled, dot};

/// The test rows are scored in this many consecutive blocks. Neighbouring rows are alike, so it is
/// the spread among long blocks that says how much other test rows would differ.
pub(super) const BLOCKS: usize = 10;

/// Other deviances than the squared error take a pass over the rows for each fit, so they are scored on
/// at most this many, evenly spread.
const MAX_SCORED_ROWS: usize = 20_000;

/// Each block's part in a mean error, scaled so that their mean is that error.
pub(super) type BlockErrors = [f64; BLOCKS];

/// The test rows, ready to score many fits.
#[derive(Debug)]
pub(super) enum TestSet<'a> {
    /// For squared errors: their moments about a reference fit, near which nothing cancels.
    Moments { reference: Vec<f64>, blocks: Box<[Moments; BLOCKS]> },
    /// For any other deviance: the rows themselves.
    Rows { family: Family, samples: Vec<&'a Sample> },
}

/// Weighted sums of `xxᵀ`, `xr` and `r²`, where `r` is a residual under the reference.
#[derive(Debug)]
pub(super) struct Moments {
    features: Matrix,
    cross: Vec<f64>,
    residual: f64,
}

impl<'a> TestSet<'a> {
    pub(super) fn new(family: Family, samples: &'a [Sample], reference: Vec<f64>) -> Self {
        if family != Family::Gaussian {
            let stride = samples.len().div_ceil(MAX_SCORED_ROWS);
            return Self::Rows { family, samples: samples.iter().step_by(stride).collect() };
        }
        let blocks = by_block(samples, |block, weight| Moments::new(block, &reference, weight));
        Self::Moments { blocks: Box::new(blocks), reference }
    }

    pub(super) fn errors(&self, coefficients: &[f64]) -> BlockErrors {
        match self {
            Self::Moments { reference, blocks } => {
                let mut change = coefficients.to_vec();
                add_scaled(&mut change, -1.0, reference);
                blocks.each_ref().map(|block| block.error(&change))
            }
            Self::Rows { family, samples } => {
                let deviance = |row: &&Sample| {
                    row.exposure * family.deviance(row.label, dot(&row.features, coefficients))
                };
                by_block(samples, |block, weight| weight * block.iter().map(deviance).sum::<f64>())
            }
        }
    }
}

/// A figure for each block, from its rows and the weight of one.
fn by_block<S, T>(samples: &[S], figure: impl Fn(&[S], f64) -> T) -> [T; BLOCKS] {
    let weight = BLOCKS as f64 / samples.len() as f64;
    let start = |block: usize| block * samples.len() / BLOCKS;
    std::array::from_fn(|block| figure(&samples[start(block)..start(block + 1)], weight))
}

impl Moments {
    fn new(samples: &[Sample], reference: &[f64], weight: f64) -> Self {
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
