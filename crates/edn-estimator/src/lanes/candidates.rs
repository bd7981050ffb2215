//! The slopes of thousands of idle channels, from the mean covariance of a block of samples.
//!
//! An idle channel's slope is `E log(1 + q)`, with `q = zᵀA⁻¹z`. At large counts that is nearly linear
//! in `q`, and `E q = zᵀE[A⁻¹]z` takes one pass over the channels for the whole block. Only the
//! remainder is sampled, on a few of its samples. The multiple of `q` is fixed, so there is no bias.

use edn_design::{Matrix, Precision};

use crate::arrivals::Arrivals;
use crate::evaluation::BatchSums;
use crate::index::ChannelId;
use crate::vector::{add_scaled, dot};
use crate::whitened::WhitenedChannels;

/// The idle channels must outnumber the active ones and the features together by this factor.
const IDLE_PER_OTHER: usize = 16;

/// With fewer samples than this for each feature, `q` varies too much for a line to fit.
const LEAST_COUNT_PER_FEATURE: f64 = 4.0;

/// The remainder is taken from one sample in this many.
const SAMPLES_PER_REMAINDER: usize = 64;

/// The products of this many channels stay in the cache.
const CHUNK: usize = 256;

#[derive(Debug)]
pub(super) struct Candidates<'a> {
    idle: &'a [ChannelId],
    active_features: Matrix,
    /// In chunks of [`CHUNK`] rows.
    idle_features: Vec<Matrix>,
    /// The slope of `log(1 + q)` at the mean counts.
    multiples: Vec<f64>,
}

impl<'a> Candidates<'a> {
    /// `None` where each sample should take the idle channels itself.
    pub(super) fn new(channels: &WhitenedChannels, arrivals: &'a Arrivals) -> Option<Self> {
        let idle = arrivals.idle();
        let are_many =
            idle.len() > IDLE_PER_OTHER * (arrivals.active().len() + channels.dimension());
        if !are_many
            || channels.is_weighted()
            || arrivals.total_mean() < LEAST_COUNT_PER_FEATURE * channels.dimension() as f64
        {
            return None;
        }
        let idle_features: Vec<Matrix> =
            idle.chunks(CHUNK).map(|chunk| channels.features_of(chunk)).collect();
        let at_means = Precision::from_rows(&channels.mean_information(arrivals));
        let leverages =
            quadratic_forms(&covariance(&at_means, channels.dimension()), &idle_features);
        Some(Self {
            idle,
            active_features: channels.features_of(arrivals.active()),
            multiples: leverages.iter().map(|leverage| (1.0 + leverage).recip()).collect(),
            idle_features,
        })
    }

    /// Adds each idle channel's increments, over the samples in the columns of `counts`.
    pub(super) fn add_block(&self, counts: &Matrix, sums: &mut BatchSums) {
        let samples = counts.width();
        let remainders = samples.div_ceil(SAMPLES_PER_REMAINDER);
        let dimension = self.active_features.width();
        let mut covariances = Matrix::zeros(dimension, dimension);
        for sample in 0..samples {
            let covariance = covariance(&self.precision(counts, sample), dimension);
            for row in 0..dimension {
                add_scaled(&mut covariances[row], 1.0, &covariance[row]);
            }
            if sample < remainders {
                self.add_remainder(&covariance, samples as f64 / remainders as f64, sums);
            }
        }
        let summed_leverages = quadratic_forms(&covariances, &self.idle_features);
        for ((&channel, sum), multiple) in
            self.idle.iter().zip(summed_leverages).zip(&self.multiples)
        {
            sums.increments[channel] += multiple * sum;
        }
    }

    fn precision(&self, counts: &Matrix, sample: usize) -> Precision {
        let mut rows = Matrix::zeros(0, self.active_features.width());
        for (features, counts) in self.active_features.rows().zip(counts.rows()) {
            if counts[sample] > 0.0 {
                let scale = counts[sample].sqrt();
                rows.push_row(features.iter().map(|feature| scale * feature));
            }
        }
        Precision::from_rows(&rows)
    }

    fn add_remainder(&self, covariance: &Matrix, weight: f64, sums: &mut BatchSums) {
        let leverages = quadratic_forms(covariance, &self.idle_features);
        for ((&channel, leverage), multiple) in self.idle.iter().zip(leverages).zip(&self.multiples)
        {
            sums.increments[channel] += weight * (leverage.ln_1p() - multiple * leverage);
        }
    }
}

/// `A⁻¹`.
fn covariance(precision: &Precision, dimension: usize) -> Matrix {
    let mut covariance = Matrix::from_fn(dimension, dimension, |i, j| f64::from(i == j));
    precision.solve(&mut covariance);
    covariance
}

/// `zᵀ·matrix·z` for each row of each chunk.
fn quadratic_forms(matrix: &Matrix, chunks: &[Matrix]) -> Vec<f64> {
    let mut forms = Vec::new();
    for chunk in chunks {
        let products = chunk.times_transpose(matrix);
        forms.extend(
            products.rows().zip(chunk.rows()).map(|(product, row)| dot(product, row).max(0.0)),
        );
    }
    forms
}
