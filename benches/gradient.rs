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
    mean: f64,
    /// Drawn in advance, so the baselines pay nothing for sampling.
    counts: Vec<Vec<f64>>,
    /// Each call has a new seed, or the processor would learn its branches by heart.
    calls: AtomicU64,
}

impl GradientWork {
    /// Random features, with every channel at one mean count.
    pub fn new(channels: usize, dimension: usize, mean: f64, samples: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let columns = Mat::from_fn(dimension, channels, |_, _| rng.random_range(-2.0..2.0));
        let all = Vec::from_iter(
            (0..channels).map(|c| Channel::experiment(columns.col_as_slice(c), 1.0)),
        );
        let estimator = Estimator::new(
            &Prior::diagonal(&vec![1.0; dimension]).unwrap(),
            &all,
            1.0,
            Criterion::D,
        )
        .unwrap();
        let poisson = Poisson::new(mean).unwrap();
        let counts =
            (0..samples).map(|_| (0..channels).map(|_| rng.sample(poisson)).collect()).collect();
        Self {
            estimator,
            features: columns.transpose().to_owned(),
            mean,
            counts,
            calls: AtomicU64::new(0),
        }
    }

    /// edn's whole gradient: tables, independent samples, factorisations and tail sums.
    pub fn edn(&self, batches: usize) -> f64 {
        let sampling =
            Sampling::independent(self.counts.len()).batches(batches).last_term(self.last_term());
        let sampling = sampling.seed(self.calls.fetch_add(1, Ordering::Relaxed));
        self.estimator
            .evaluate(&vec![self.mean; self.features.nrows()], &sampling)
            .unwrap()
            .gradient()[0]
    }

    /// No gradient, only its core: for each sample, faer's Cholesky factor and the inverse of that,
    /// among the channels or the features, whichever are fewer.
    pub fn bare_faer(&self) -> f64 {
        let (z, size) = (&self.features, self.features.nrows().min(self.features.ncols()));
        let products = (z.nrows() == size).then(|| z * z.transpose());
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let (mut factor, mut inverse, mut sum) =
            (Mat::zeros(size, size), Mat::zeros(size, size), 0.0);
        for counts in &self.counts {
            match &products {
                Some(products) => {
                    let roots = Vec::from_iter(counts.iter().map(|count| count.sqrt()));
                    for j in 0..size {
                        let column = factor
                            .col_as_slice_mut(j)
                            .iter_mut()
                            .zip(products.col_as_slice(j))
                            .zip(&roots);
                        column.for_each(|((entry, product), root)| {
                            *entry = root * product * roots[j]
                        });
                        factor[(j, j)] += 1.0;
                    }
                }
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
        let log_det = |own: f64| {
            let factor =
                self.precision(&[&[own], &self.counts[0][1..]].concat()).llt(Side::Lower).unwrap();
            factor.L().diagonal().column_vector().iter().map(|entry| 2.0 * entry.ln()).sum::<f64>()
        };
        let (mut sum, mut log_probability) = (0.0, -self.mean);
        for count in (0..=self.last_term()).map(|count| count as f64) {
            sum += log_probability.exp() * (log_det(count + 1.0) - log_det(count));
            log_probability += (self.mean / (count + 1.0)).ln();
        }
        sum
    }

    /// The channels times the samples.
    pub fn paper_repeats(&self) -> usize {
        self.features.nrows() * self.counts.len()
    }

    fn last_term(&self) -> u64 {
        (2.0 * self.mean).ceil() as u64
    }

    fn precision(&self, counts: &[f64]) -> Mat<f64> {
        let z = &self.features;
        let mut precision =
            z.transpose() * Mat::from_fn(z.nrows(), z.ncols(), |c, j| counts[c] * z[(c, j)]);
        (0..z.ncols()).for_each(|j| precision[(j, j)] += 1.0);
        precision
    }
}
