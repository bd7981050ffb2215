//! The gradient of one learner's utility, by edn and by two baselines.

use std::sync::atomic::{AtomicU64, Ordering};

use edn_estimator::{Channel, Criterion, Estimator, Prior, Sampling};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Mat, Par, Side};
use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;
use rand_xoshiro::Xoshiro256PlusPlus;

/// One learner's gradient, three ways. The prior is standard and the noise is one.
#[derive(Debug)]
pub struct GradientWork {
    estimator: Estimator,
    /// A row for each channel.
    features: Mat<f64>,
    mean_count: f64,
    /// Drawn in advance, so the baselines pay nothing for sampling.
    counts: Vec<Vec<f64>>,
    /// Each call has a new seed, or the processor would learn its branches by heart.
    calls: AtomicU64,
}

impl GradientWork {
    /// Random features, with every channel at one mean count.
    pub fn new(channels: usize, dimension: usize, mean_count: f64, samples: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let columns = Mat::from_fn(dimension, channels, |_, _| rng.random_range(-2.0..2.0));
        let experiments: Vec<Channel> = (0..channels)
            .map(|channel| Channel::experiment(columns.col_as_slice(channel), 1.0))
            .collect();
        let prior = Prior::diagonal(&vec![1.0; dimension]).unwrap();
        let estimator = Estimator::new(&prior, &experiments, 1.0, Criterion::D).unwrap();

        let poisson = Poisson::new(mean_count).unwrap();
        let draw_sample = |_| (0..channels).map(|_| rng.sample(poisson)).collect();
        let counts = (0..samples).map(draw_sample).collect();
        Self {
            estimator,
            features: columns.transpose().to_owned(),
            mean_count,
            counts,
            calls: AtomicU64::new(0),
        }
    }

    /// edn's whole gradient: tables, independent samples, factorisations and tail sums.
    pub fn edn(&self, batches: usize) -> f64 {
        let seed = self.calls.fetch_add(1, Ordering::Relaxed);
        let sampling = Sampling::independent(self.counts.len())
            .batches(batches)
            .last_term(self.last_term())
            .seed(seed);
        let rates = vec![self.mean_count; self.features.nrows()];
        let evaluation = self.estimator.evaluate(&rates, &sampling).unwrap();
        evaluation.gradient()[0]
    }

    /// No gradient, only its core: for each sample, faer's Cholesky factor and the inverse of that,
    /// among the channels or the features, whichever are fewer.
    pub fn bare_faer(&self) -> f64 {
        let (channels, dimension) = self.features.shape();
        let size = channels.min(dimension);
        let gram = (channels <= dimension).then(|| &self.features * self.features.transpose());
        let scratch_size = cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        let mut scratch = MemBuffer::new(scratch_size);
        let mut factor = Mat::zeros(size, size);
        let mut inverse = Mat::zeros(size, size);
        // Returned only so that the compiler cannot drop the work.
        let mut sum = 0.0;
        for counts in &self.counts {
            match &gram {
                Some(gram) => write_channel_precision(&mut factor, gram, counts),
                None => factor = self.precision(counts),
            }
            cholesky_in_place(
                factor.as_mut(),
                Default::default(),
                Par::Seq,
                MemStack::new(&mut scratch),
                Default::default(),
            )
            .unwrap();
            invert_lower_triangular(inverse.as_mut(), factor.as_ref(), Par::Seq);
            sum += inverse[(0, 0)];
        }
        sum
    }

    /// The paper's formula for the first channel, on the first sample: two d × d determinants for
    /// each count up to `n′`. A whole gradient is [`paper_repeats`](Self::paper_repeats) of these.
    pub fn paper_formula(&self) -> f64 {
        let mut sum = 0.0;
        let mut log_probability = -self.mean_count;
        for count in (0..=self.last_term()).map(|count| count as f64) {
            let gain = self.log_det_at(count + 1.0) - self.log_det_at(count);
            sum += log_probability.exp() * gain;
            log_probability += (self.mean_count / (count + 1.0)).ln();
        }
        sum
    }

    /// The channels times the samples.
    pub fn paper_repeats(&self) -> usize {
        self.features.nrows() * self.counts.len()
    }

    /// The paper's n′, where the sum over a channel's own count is cut off.
    fn last_term(&self) -> u64 {
        (2.0 * self.mean_count).ceil() as u64
    }

    /// The log-determinant of the first sample's precision, with the first channel at this count.
    fn log_det_at(&self, first_count: f64) -> f64 {
        let mut counts = self.counts[0].clone();
        counts[0] = first_count;
        let cholesky = self.precision(&counts).llt(Side::Lower).unwrap();
        let diagonal = cholesky.L().diagonal().column_vector();
        diagonal.iter().map(|entry| 2.0 * entry.ln()).sum()
    }

    /// I + XᵀNX, for the features X and the diagonal matrix N of the counts.
    fn precision(&self, counts: &[f64]) -> Mat<f64> {
        let features = &self.features;
        let (channels, dimension) = features.shape();
        let weighted = Mat::from_fn(channels, dimension, |i, j| counts[i] * features[(i, j)]);
        let mut precision = features.transpose() * weighted;
        for j in 0..dimension {
            precision[(j, j)] += 1.0;
        }
        precision
    }
}

/// Writes I + √N·XXᵀ·√N, which has the determinant of the precision and a row for each channel.
fn write_channel_precision(out: &mut Mat<f64>, gram: &Mat<f64>, counts: &[f64]) {
    let roots: Vec<f64> = counts.iter().map(|count| count.sqrt()).collect();
    for (j, column_root) in roots.iter().enumerate() {
        let entries = out.col_as_slice_mut(j).iter_mut().zip(gram.col_as_slice(j));
        for ((entry, product), row_root) in entries.zip(&roots) {
            *entry = row_root * product * column_root;
        }
        out[(j, j)] += 1.0;
    }
}
