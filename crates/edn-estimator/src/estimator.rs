use edn_design::{Criterion, Matrix, Prior};
use rayon::prelude::*;

use crate::channel::Features;
use crate::estimate::Batch;
use crate::lanes::Lanes;
use crate::sampling::Means;
use crate::{Channel, Distribution, Error, Evaluation, MAX_MEAN_COUNT, Sampling, dot};

/// Below this many informative samples in all, too few draws would hold one.
const FAINT: f64 = 0.05;

/// One learner, ready for estimates at any rates.
///
/// The utility is `U = E[gain]`: the criterion's gain over the prior, with a Poisson count of mean
/// rate × horizon from each channel.
#[derive(Debug, Clone)]
pub struct Estimator {
    pub(crate) prior: Prior,
    pub(crate) criterion: Criterion,
    pub(crate) horizon: f64,
    /// Whitened features in the working coordinates; a row of zeros for a distribution.
    pub(crate) features: Matrix,
    /// The whitened distribution of each channel that has one.
    pub(crate) distributions: Vec<Option<Distribution>>,
    /// `E|z|²` for each channel: by how much one sample can shrink a variance.
    pub(crate) strengths: Vec<f64>,
    /// Orthonormal rows that span the features, where they are fewer than the dimensions.
    pub(crate) basis: Option<Matrix>,
    /// From the working coordinates to the model's coefficients. The D criterion needs none.
    pub(crate) lift: Matrix,
    /// The prior's trace within the working coordinates (A), or its largest eigenvalue (E).
    pub(crate) prior_size: f64,
    /// Whether counts are held at their means.
    pub(crate) relaxed: bool,
}

impl Estimator {
    /// Prepares a learner that collects samples for the time `horizon`.
    ///
    /// # Errors
    /// A channel's features do not fit the prior, or a number is out of range.
    pub fn new(
        prior: &Prior,
        channels: &[Channel],
        horizon: f64,
        criterion: Criterion,
    ) -> Result<Self, Error> {
        if !(horizon.is_finite() && horizon > 0.0) {
            return Err(Error::Horizon { value: horizon });
        }
        let dimension = prior.dimension();
        let mut features = Matrix::zeros(channels.len(), dimension);
        let (mut distributions, mut strengths) = (vec![None; channels.len()], Vec::new());
        for (c, Channel { features: given, noise_variance }) in channels.iter().enumerate() {
            match given {
                Features::Fixed(x) => {
                    features[c].copy_from_slice(&prior.whiten(x, *noise_variance)?)
                }
                Features::Drawn(law) => {
                    distributions[c] = Some(law.whiten(prior, *noise_variance)?)
                }
            }
            let fixed = dot(&features[c], &features[c]);
            strengths.push(distributions[c].as_ref().map_or(fixed, Distribution::mean_square));
        }

        // The E criterion also sees the directions that no experiment touches.
        let reducible = criterion != Criterion::E && distributions.iter().all(Option::is_none);
        let basis = (reducible && channels.len() < dimension).then(|| features.row_basis());
        let reduce =
            |rows: Matrix| basis.as_ref().map(|basis| rows.times_transpose(basis)).unwrap_or(rows);
        let lift =
            if criterion == Criterion::D { Matrix::zeros(0, 0) } else { reduce(prior.root()) };
        let prior_size = match criterion {
            Criterion::E => prior.covariance().symmetric_eigen()?.0[0],
            _ => dot(lift.as_slice(), lift.as_slice()),
        };
        let (prior, features) = (prior.clone(), reduce(features));
        Ok(Self {
            prior,
            criterion,
            horizon,
            features,
            distributions,
            strengths,
            basis,
            lift,
            prior_size,
            relaxed: false,
        })
    }

    /// The same learner with every count held at its mean.
    ///
    /// Its utility is concave in the rates and, by Jensen's inequality, never below this one's. It
    /// needs no sampling. For the E criterion, whose kinks leave no gradient, it gives the value and
    /// slope of a smooth bound that lies above by under 1% of the largest posterior variance.
    #[must_use]
    pub fn at_mean_counts(&self) -> Self {
        Self { relaxed: true, ..self.clone() }
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.strengths.len()
    }

    /// The criterion.
    pub fn criterion(&self) -> Criterion {
        self.criterion
    }

    /// Whether the utility is known to be concave in the rates, so that a tangent bounds it.
    ///
    /// That holds under the D criterion, and for any estimator made by
    /// [`at_mean_counts`](Self::at_mean_counts).
    pub fn is_concave(&self) -> bool {
        self.relaxed || self.criterion == Criterion::D
    }

    /// Whether estimates are free of sampling noise, as those of an estimator made by
    /// [`at_mean_counts`](Self::at_mean_counts) are.
    pub fn is_exact(&self) -> bool {
        self.relaxed
    }

    /// Estimates the utility and its gradient at these rates.
    ///
    /// The gradient is the paper's estimator, `∂U/∂λ = T·Σₘ P(n = m)·Δ(m)`, where `Δ(m)` is the
    /// mean gain from one more sample of a channel whose own count is set to `m`. One factorisation
    /// of a sample gives every term for every channel.
    ///
    /// # Errors
    /// As for [`check_rates`](Self::check_rates).
    pub fn evaluate(&self, rates: &[f64], sampling: &Sampling) -> Result<Evaluation, Error> {
        let means = self.means(rates, sampling)?;
        if self.relaxed {
            // Two equal batches, for a standard error of zero.
            return Ok(Evaluation::new(vec![self.relaxed_batch(&means)?; 2]));
        }
        let mut batches = self.batches(&means, sampling)?;
        let informative: f64 =
            means.values.iter().zip(&self.strengths).map(|(m, s)| m * s.min(1.0)).sum();
        if 0.0 < informative && informative < FAINT {
            // The gradient needs no luck, so integrate it from zero, by two-point Gauss–Legendre.
            batches.iter_mut().for_each(|batch| batch.utility = 0.0);
            for node in [0.5 - 12_f64.sqrt().recip(), 0.5 + 12_f64.sqrt().recip()] {
                let nearer =
                    Means::new(means.values.iter().map(|mean| mean * node).collect(), u64::MAX);
                for (batch, inner) in batches.iter_mut().zip(self.batches(&nearer, sampling)?) {
                    batch.utility += 0.5 * dot(&inner.gradient, rates);
                }
            }
        }
        Ok(Evaluation::new(batches))
    }

    /// Checks that estimates can be made at these rates, and so at any lower ones.
    ///
    /// # Errors
    /// There is not one rate for each channel, a rate is negative or not finite, or the counts
    /// are too large for double precision.
    pub fn check_rates(&self, rates: &[f64]) -> Result<(), Error> {
        if rates.len() != self.channels() {
            return Err(Error::RateCount { expected: self.channels(), found: rates.len() });
        }
        // Rounding costs ε² × strength in a leverage, and ε × strength in a covariance.
        let limit = if self.criterion == Criterion::D { 1e24 } else { 1e14 };
        for (&value, strength) in rates.iter().zip(&self.strengths) {
            let mean = value * self.horizon;
            let strength = strength * mean.max(1.0);
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::Rate { value });
            } else if mean > MAX_MEAN_COUNT {
                return Err(Error::MeanCount { value: mean });
            } else if strength > limit {
                return Err(Error::TooStrong { strength, limit });
            }
        }
        Ok(())
    }

    /// A rough count of the arithmetic in one sample, by which a caller can budget samples in a way
    /// that does not depend on the clock. A core does some ten billion in a second.
    pub fn work_per_sample(&self) -> f64 {
        let (channels, size) = (self.channels() as f64, self.features.width() as f64);
        let drawn = self.distributions.iter().flatten().count() as f64;
        let factorisation = (channels + size) * size * size / 2.0 + 300.0 * channels;
        match self.criterion {
            Criterion::E => 1e5 + 15.0 * size.powi(3) + channels * (size + 20.0) * 4000.0,
            Criterion::D
                if drawn == 0.0 && self.strengths.iter().all(|&strength| strength < 1e9) =>
            {
                factorisation
            }
            _ => 3e4 + 4.0 * factorisation + drawn * size * (size + 50.0) * 30.0,
        }
    }

    pub(crate) fn means(&self, rates: &[f64], sampling: &Sampling) -> Result<Means, Error> {
        self.check_rates(rates)?;
        Ok(Means::new(rates.iter().map(|rate| rate * self.horizon).collect(), sampling.last_term))
    }

    fn batches(&self, means: &Means, sampling: &Sampling) -> Result<Vec<Batch>, Error> {
        let lanes = Lanes::new(self, means, pulp::Arch::new());
        let batch = |batch: Sampling| {
            let mut sums =
                Batch { samples: batch.samples() as f64, ..Batch::zero(self.channels()) };
            for block in batch.blocks(means) {
                match &lanes {
                    Some(lanes) => lanes.add_block(&block, &mut sums),
                    None => block
                        .samples(means)
                        .try_for_each(|sample| self.add_sample(&sample, means, &mut sums))?,
                }
            }
            Ok(sums.average(self.horizon))
        };
        sampling.split().into_par_iter().map(batch).collect()
    }
}
