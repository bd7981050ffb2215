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
use crate::whitened::WhitenedChannels;

/// Data is *faint* below this many informative samples in all: under one draw in twenty holds one.
const FAINT_BELOW: f64 = 0.05;

/// Below this, `1 − n·Q` has lost about half its digits to cancellation.
const CANCELLED_BELOW: f64 = 1e-7;

/// A criterion of the posterior, averaged over Poisson counts.
#[derive(Debug)]
pub(crate) struct Sampled<'a, C> {
    criterion: &'a C,
    channels: &'a WhitenedChannels,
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
        second_order::hessian(arrivals, sampling, |sample| {
            let (posterior, groups) = self.posterior(sample, self.channels.ids());
            let response = self.criterion.respond(&posterior)?;
            let sensitivities = response.into_sensitivities(self.count_noise(arrivals));
            Ok(Pairs::differences(self.criterion, posterior, sensitivities, groups))
        })
    }

    fn curvature(
        &self,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
        sampling: Sampling,
    ) -> Result<Curvature, Error> {
        let drawn: Vec<Sample> = sampling.samples(arrivals).collect();
        let samples: Vec<_> = drawn
            .par_iter()
            .map(|sample| self.curvature_sample(sample, arrivals, chosen))
            .collect::<Result<_, _>>()?;
        Ok(second_order::curvature(&samples, arrivals.horizon()))
    }
}

impl<'a, C: PosteriorCriterion> Sampled<'a, C> {
    pub(crate) fn new(criterion: &'a C, channels: &'a WhitenedChannels) -> Self {
        Self { criterion, channels }
    }

    fn is_faint(&self, arrivals: &Arrivals) -> bool {
        // A sample too weak to halve a variance counts for a part of one.
        let informative_count =
            |channel| arrivals.mean(channel) * self.channels.strength(channel).min(1.0);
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
        let (posterior, groups) = self.posterior(sample, self.channels.ids());
        let response = self.criterion.respond(&posterior)?;
        sums.gain += response.gain();
        for (channel, group) in self.channels.ids().zip(groups) {
            sums.increments[channel] += if self.channels.is_experiment(channel) {
                let probe = self.leave_out(channel, group.first(), &posterior, sample, arrivals);
                arrivals.table(channel).expectation(response.increments(probe))
            } else {
                mean_increment_of_draws(group, &posterior, &response)
            };
        }
        Ok(())
    }

    fn curvature_sample(
        &self,
        sample: &Sample,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
    ) -> Result<CurvatureSample<'a, C>, Error> {
        let (posterior, groups) = self.posterior(sample, chosen.iter().copied());
        let response = self.criterion.respond(&posterior)?;

        let mut summed_diagonal = vec![0.0; chosen.len()];
        for (place, &channel) in chosen.iter().enumerate() {
            if self.channels.is_experiment(channel) {
                let probe = groups[place].first();
                let probe = self.leave_out(channel, probe, &posterior, sample, arrivals);
                summed_diagonal[place] =
                    arrivals.table(channel).expectation(response.diminutions(probe));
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

    /// The sample's posterior, and the probes of each chosen channel.
    fn posterior(
        &self,
        sample: &Sample,
        chosen: impl Iterator<Item = ChannelId>,
    ) -> (ProbedPosterior, Vec<ProbeGroup>) {
        let Probes { features, groups } = self.channels.drawn_probes(chosen, sample);
        let information = self.channels.information(sample);
        (ProbedPosterior::new(&information, features), groups)
    }

    fn count_noise(&self, arrivals: &Arrivals) -> CountNoise {
        let mean_per_dimension = arrivals.total_mean() / self.channels.dimension() as f64;
        CountNoise::Poisson { mean_per_dimension }
    }

    /// Leaves an experiment's own samples out of the posterior. By the Sherman–Morrison formula its
    /// leverage `Q` then becomes `q = Q/(1 − n·Q)`.
    fn leave_out(
        &self,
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
            let under_prior = self.channels.strength(experiment);
            (with_own / denominator.max(f64::EPSILON)).min(under_prior)
        } else {
            self.leverage_given_others(experiment, sample)
        };
        LeftOut { id, held, leverage }
    }

    /// `q` from its definition, at the cost of a factorisation.
    fn leverage_given_others(&self, experiment: ChannelId, sample: &Sample) -> f64 {
        let others = self.channels.ids().filter(|&channel| channel != experiment);
        let precision = Precision::from_rows(&self.channels.information_from(others, sample));
        let features = self.channels.features(experiment);
        let mut row = Matrix::from_fn(1, features.len(), |_, k| features[k]);
        precision.decorrelate(&mut row);
        squared_norm(&row[0])
    }
}

/// The gain from one more sample of a distribution, whose probes are draws that have not arrived.
fn mean_increment_of_draws(
    draws: ProbeGroup,
    posterior: &ProbedPosterior,
    response: &impl Response,
) -> f64 {
    let increment = |id| {
        let fresh = LeftOut { id, held: 0.0, leverage: posterior.leverage(id) };
        response.increments(fresh)(0.0)
    };
    draws.iter().map(increment).sum::<f64>() / draws.len() as f64
}
