//! The squared error of any fit on the test rows, from their moments.

use edn_design::Matrix;

use super::split::Sample;
use crate::vector::{add_scaled, dot};

/// The test rows are scored in this many consecutive blocks. Neighbouring rows are alike, so it is
/// the spread among long blocks that says how much other test rows would differ.
pub(super) const BLOCKS: usize = 10;

/// Each block's part in a mean squared error, scaled so that their mean is that error.
pub(super) type BlockErrors = [f64; BLOCKS];

/// The test rows' moments about a reference fit, near which nothing cancels.
#[derive(Debug)]
pub(super) struct TestSet {
    reference: Vec<f64>,
    blocks: [Moments; BLOCKS],
}

/// Weighted sums of `xxᵀ`, `xr` and `r²`, where `r` is a residual under the reference.
#[derive(Debug)]
struct Moments {
    features: Matrix,
    cross: Vec<f64>,
    residual: f64,
}

impl TestSet {
    pub(super) fn new(samples: &[Sample], reference: Vec<f64>) -> Self {
        let weight = BLOCKS as f64 / samples.len() as f64;
        let start = |block: usize| block * samples.len() / BLOCKS;
        let block = |block: usize| {
            Moments::new(&samples[start(block)..start(block + 1)], &reference, weight)
        };
        Self { blocks: std::array::from_fn(block), reference }
    }

    pub(super) fn errors(&self, coefficients: &[f64]) -> BlockErrors {
        let mut change = coefficients.to_vec();
        add_scaled(&mut change, -1.0, &self.reference);
        self.blocks.each_ref().map(|block| block.error(&change))
    }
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
