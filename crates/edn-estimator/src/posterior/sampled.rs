//! The utility under Poisson counts, by Monte Carlo.
//!
//! The general path here takes one sample at a time, for any criterion, channel and scale. Where a
//! criterion offers the SIMD lanes, they take its place for the utility and the gradient.

use edn_design::{Matrix, Precision};
use rayon::prelude::*;

use super::pairs::Pairs;
use super::response::{CountNoise, LeftOut, PosteriorCriterion, ProbedPosterior, Response};
use super::second_order::{self, CurvatureSample};
use crate::arrivals::Arrivals;
use crate::count_table::CountTable;
use crate::curvature::Curvature;
use crate::error::Error;
use crate::evaluation::{Batch, BatchSums, Evaluation};
use crate::hessian::Hessian;
use crate::index::ChannelId;
use crate::lanes::Lanes;
use crate::method::Method;
use crate::probes::{ProbeGroup, ProbeId, Probes};
use crate::sample::Sample;
use crate::sampling::Sampling;
use crate::vector::{dot, squared_norm};
use crate::whitened::{PROBES_PER_DISTRIBUTION, ProbeWeights, WhitenedChannels};

/// Data is *faint* below this many informative samples in all: under one draw in twenty holds one.
const FAINT_BELOW: f64 = 0.05;

/// Below this, `1 − n·Q` has lost about half its digits to cancellation.
const CANCELLED_BELOW: f64 = 1e-7;

/// A criterion of the posterior, averaged over Poisson counts.
#[derive(Debug)]
pub(crate) struct Sampled<'a, C> {
    criterion: &'a C,
    channels: &'a WhitenedChannels,
    /// Whether a whole sum over each channel's own count would cost more than the noise that it saves.
    samples_own_counts: bool,
}

impl<C: PosteriorCriterion> Method for Sampled<'_, C> {
    fn is_exact(&self) -> bool {
        false
    }

    fn evaluate(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Evaluation, Error> {
        let mut batches = self.batches(arrivals, sampling)?;
        if self.is_faint(arrivals) {
            // Almost every draw is empty, so the sampled utility is noisy. The gradient sums over
            // each channel's own count and is precise, so integrate it from zero instead.
            let utilities = self.integrate_gradient(arrivals, sampling, batches.len())?;
            for (batch, utility) in batches.iter_mut().zip(utilities) {
                batch.utility = utility;
            }
        }
        Ok(Evaluation::new(batches))
    }

    fn hessian(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Hessian, Error> {
        second_order::hessian(arrivals, sampling, |sample| self.all_pairs(sample, arrivals))
    }

    fn curvature(
        &self,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
        max_rank: usize,
        sampling: Sampling,
    ) -> Result<Curvature, Error> {
        let drawn: Vec<Sample> = sampling.samples(arrivals).collect();
        let samples: Vec<_> = drawn
            .par_iter()
            .map(|sample| self.curvature_sample(sample, arrivals, chosen))
            .collect::<Result<_, _>>()?;
        Ok(second_order::curvature(&samples, max_rank, arrivals.horizon()))
    }

    fn parabola(
        &self,
        arrivals: &Arrivals,
        excess: f64,
        max_rank: usize,
        sampling: Sampling,
    ) -> Result<Matrix, Error> {
        let drawn: Vec<Sample> = sampling.samples(arrivals).collect();
        let pairs: Vec<_> = drawn
            .par_iter()
            .map(|sample| self.all_pairs(sample, arrivals))
            .collect::<Result<_, _>>()?;
        let scale = arrivals.horizon().powi(2) / drawn.len() as f64;
        let weights = drawn.iter().map(|sample| scale / (sample.total_count() + 2.0 + excess));
        Ok(second_order::lower_factor(
            pairs.iter().zip(weights).collect(),
            arrivals.rates(),
            max_rank,
        ))
    }
}

impl<'a, C: PosteriorCriterion> Sampled<'a, C> {
    pub(crate) fn new(criterion: &'a C, channels: &'a WhitenedChannels) -> Self {
        // Beside a distribution, most noise comes from its draws, which no sum removes.
        let samples_own_counts = C::HAS_COSTLY_INCREMENTS || channels.distribution_count() > 0;
        Self { criterion, channels, samples_own_counts }
    }

    fn is_faint(&self, arrivals: &Arrivals) -> bool {
        // A sample too weak to halve a variance counts for a part of one.
        let part =
            |channel| if C::IS_SMOOTH { self.channels.strength(channel).min(1.0) } else { 1.0 };
        let informative_count = |channel| arrivals.mean(channel) * part(channel);
        let informative: f64 = self.channels.ids().map(informative_count).sum();
        0.0 < informative && informative < FAINT_BELOW
    }

    /// `U(λ) = ∫₀¹ ∇U(sλ)·λ ds` for each batch, by two-point Gauss–Legendre quadrature.
    fn integrate_gradient(
        &self,
        arrivals: &Arrivals,
        sampling: Sampling,
        batch_count: usize,
    ) -> Result<Vec<f64>, Error> {
        let offset = 12_f64.sqrt().recip();
        let mut utilities = vec![0.0; batch_count];
        for node in [0.5 - offset, 0.5 + offset] {
            let batches = self.batches(&arrivals.thinned(node), sampling)?;
            for (utility, batch) in utilities.iter_mut().zip(batches) {
                *utility += 0.5 * dot(&batch.gradient, arrivals.rates());
            }
        }
        Ok(utilities)
    }

    fn batches(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Vec<Batch>, Error> {
        let lanes = self.criterion.lanes(self.channels, arrivals);
        sampling.split().map(|batch| self.batch(arrivals, batch, lanes.as_ref())).collect()
    }

    fn batch(
        &self,
        arrivals: &Arrivals,
        batch: Sampling,
        lanes: Option<&Lanes>,
    ) -> Result<Batch, Error> {
        let mut sums = BatchSums::zero(self.channels.len());
        match lanes {
            Some(lanes) => {
                for block in batch.blocks(arrivals) {
                    lanes.add_block(&block, &mut sums);
                }
            }
            None => {
                for sample in batch.samples(arrivals) {
                    self.add_sample(&sample, arrivals, &mut sums)?;
                }
            }
        }
        Ok(sums.average(batch.sample_count(), arrivals.horizon()))
    }

    /// Adds one sample's gain, and its gain from one more sample of each channel.
    pub(crate) fn add_sample(
        &self,
        sample: &Sample,
        arrivals: &Arrivals,
        sums: &mut BatchSums,
    ) -> Result<(), Error> {
        let channels = self.channels.in_sample(sample);
        let (Probes { features, groups }, weights) = channels.controlled_probes(sample);
        let posterior = ProbedPosterior::new(&channels.information(sample), features);
        let response = self.criterion.respond(&posterior)?;
        sums.gain += response.gain();
        for (channel, group) in self.channels.ids().zip(groups) {
            sums.increments[channel] += if self.channels.is_experiment(channel) {
                let probe =
                    leave_out(&channels, channel, group.first(), &posterior, sample, arrivals);
                self.over_own_count(arrivals.table(channel), probe, response.increments(probe))
            } else {
                mean_increment_of_draws(group, weights[channel], &posterior, &response)
            };
        }
        Ok(())
    }

    /// The mean of `f` over an experiment's own count: a whole sum, or else an unbiased sample of it.
    fn over_own_count(&self, table: &CountTable, probe: LeftOut, f: impl Fn(f64) -> f64) -> f64 {
        if self.samples_own_counts {
            table.sampled_expectation(probe.held, f)
        } else {
            table.expectation(f)
        }
    }

    fn all_pairs(&self, sample: &Sample, arrivals: &Arrivals) -> Result<Pairs<'a, C>, Error> {
        let (posterior, groups) =
            posterior(&self.channels.in_sample(sample), sample, self.channels.ids());
        let response = self.criterion.respond(&posterior)?;
        let sensitivities = response.into_sensitivities(self.count_noise(arrivals));
        Ok(Pairs::differences(self.criterion, posterior, sensitivities, groups))
    }

    fn curvature_sample(
        &self,
        sample: &Sample,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
    ) -> Result<CurvatureSample<'a, C>, Error> {
        let channels = self.channels.in_sample(sample);
        let (posterior, groups) = posterior(&channels, sample, chosen.iter().copied());
        let response = self.criterion.respond(&posterior)?;

        let mut summed_diagonal = vec![0.0; chosen.len()];
        for (place, &channel) in chosen.iter().enumerate() {
            if self.channels.is_experiment(channel) {
                let probe = groups[place].first();
                let probe = leave_out(&channels, channel, probe, &posterior, sample, arrivals);
                summed_diagonal[place] = self.over_own_count(
                    arrivals.table(channel),
                    probe,
                    response.diminutions(probe),
                );
            }
        }

        let sensitivities = response.into_sensitivities(self.count_noise(arrivals));
        let pairs = Pairs::differences(self.criterion, posterior, sensitivities, groups);
        // A distribution's samples differ, so their count cannot be changed by a rank-one update.
        for (place, &channel) in chosen.iter().enumerate() {
            if !self.channels.is_experiment(channel) {
                summed_diagonal[place] = pairs.diagonal(place);
            }
        }
        Ok(CurvatureSample { pairs, summed_diagonal })
    }

    fn count_noise(&self, arrivals: &Arrivals) -> CountNoise {
        let mean_per_dimension = arrivals.total_mean() / self.channels.dimension() as f64;
        CountNoise::Poisson { mean_per_dimension }
    }
}

/// The sample's posterior, and the probes of each chosen channel.
fn posterior(
    channels: &WhitenedChannels,
    sample: &Sample,
    chosen: impl Iterator<Item = ChannelId>,
) -> (ProbedPosterior, Vec<ProbeGroup>) {
    let Probes { features, groups } = channels.drawn_probes(chosen, sample);
    let information = channels.information(sample);
    (ProbedPosterior::new(&information, features), groups)
}

/// Leaves an experiment's own samples out of the posterior. By the Sherman–Morrison formula its
/// leverage `Q` then becomes `q = Q/(1 − n·Q)`.
fn leave_out(
    channels: &WhitenedChannels,
    experiment: ChannelId,
    id: ProbeId,
    posterior: &ProbedPosterior,
    sample: &Sample,
    arrivals: &Arrivals,
) -> LeftOut {
    let held = sample.count(experiment);
    let with_own = posterior.leverage(id);
    let denominator = 1.0 - held * with_own;
    // Where this cancels, only the term for a count of zero needs the lost digits.
    let is_precise_enough =
        denominator > CANCELLED_BELOW || !arrivals.table(experiment).has_term_at_zero();
    let leverage = if is_precise_enough {
        let under_prior = channels.strength(experiment);
        (with_own / denominator.max(f64::EPSILON)).min(under_prior)
    } else {
        leverage_given_others(channels, experiment, sample)
    };
    LeftOut { id, held, leverage }
}

/// `q` from its definition, at the cost of a factorisation.
fn leverage_given_others(
    channels: &WhitenedChannels,
    experiment: ChannelId,
    sample: &Sample,
) -> f64 {
    let others = channels.ids().filter(|&channel| channel != experiment);
    let precision = Precision::from_rows(&channels.information_from(others, sample));
    let features = channels.features(experiment);
    let mut row = Matrix::from_fn(1, features.len(), |_, k| features[k]);
    precision.decorrelate(&mut row);
    squared_norm(&row[0])
}

/// The gain from one more sample of a distribution, from its controlled probes.
///
/// Most of a draw's gain is a quadratic form, whose exact mean the second moment gives. So only the
/// rest is averaged over the draws. The multiple of the form does not depend on them, so there is no
/// bias.
fn mean_increment_of_draws(
    probes: ProbeGroup,
    weights: ProbeWeights,
    posterior: &ProbedPosterior,
    response: &impl Response,
) -> f64 {
    let (draws, moment) = probes.split_at(PROBES_PER_DISTRIBUTION);
    let mean_leverage: f64 = moment.iter().map(|id| posterior.leverage(id)).sum();
    let mean_first_order: f64 = moment.iter().map(|id| response.first_order_gain(id)).sum();
    // The gain levels off where the form does not, so the multiple suits the highest likely leverage.
    let multiple = match moment.iter().map(|id| posterior.leverage(id)).reduce(f64::max) {
        Some(least_known) => {
            let peak = weights.peak_leverage.map_or(0.0, |peak| peak * least_known);
            (1.0 + mean_leverage.max(peak)).recip()
        }
        None => 0.0,
    };
    let remainder = |id| {
        let fresh = LeftOut { id, held: 0.0, leverage: posterior.leverage(id) };
        response.increments(fresh)(0.0) - multiple * response.first_order_gain(id)
    };
    let remainders = draws.iter().zip(weights.weights).map(|(id, weight)| weight * remainder(id));
    multiple * mean_first_order + remainders.sum::<f64>() / draws.len() as f64
}
