//! The relaxed utility: the gain at the mean counts, which one factorisation gives exactly.
//!
//! Where labels are not Gaussian, it is the mean of that over the models that the prior allows.

use rayon::prelude::*;

use super::pairs::Pairs;
use super::response::{CountNoise, PosteriorCriterion, ProbedPosterior, Response, Tangent};
use super::second_order::{self, CurvatureSample};
use crate::arrivals::Arrivals;
use crate::curvature::Curvature;
use crate::error::Error;
use crate::evaluation::{Batch, BatchSums, Evaluation};
use crate::hessian::Hessian;
use crate::index::ChannelId;
use crate::method::Method;
use crate::probes::{ProbeGroup, Probes};
use crate::sample::Sample;
use crate::sampling::Sampling;
use crate::whitened::WhitenedChannels;

/// A criterion of the posterior, with every count held at its mean.
#[derive(Debug)]
pub(super) struct Relaxed<'a, C> {
    criterion: &'a C,
    channels: &'a WhitenedChannels,
}

impl<'a, C: PosteriorCriterion> Relaxed<'a, C> {
    pub(super) fn new(criterion: &'a C, channels: &'a WhitenedChannels) -> Self {
        Self { criterion, channels }
    }

    /// The samples of the model. Only their model is used, so none has any count to draw.
    fn models(&self, arrivals: &Arrivals, sampling: Sampling) -> Vec<Sample> {
        let sampling = if self.is_exact() { sampling.with_samples(1) } else { sampling };
        sampling.samples(&arrivals.thinned(0.0)).collect()
    }

    /// The posterior at the mean counts under a sample's model, and the probes of each chosen channel.
    fn posterior(
        &self,
        sample: &Sample,
        arrivals: &Arrivals,
        chosen: impl Iterator<Item = ChannelId>,
    ) -> (ProbedPosterior, Vec<ProbeGroup>) {
        let channels = self.channels.in_sample(sample);
        let Probes { features, groups } = channels.moment_probes(chosen);
        (ProbedPosterior::new(&channels.mean_information(arrivals), features), groups)
    }

    fn pairs(
        &self,
        sample: &Sample,
        arrivals: &Arrivals,
        chosen: impl Iterator<Item = ChannelId>,
    ) -> Result<Pairs<'a, C>, Error> {
        let (posterior, groups) = self.posterior(sample, arrivals, chosen);
        let response = self.criterion.respond(&posterior)?;
        let sensitivities = response.into_sensitivities(CountNoise::None);
        Ok(Pairs::derivatives(self.criterion, posterior, sensitivities, groups))
    }

    fn batch(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Batch, Error> {
        let models = self.models(arrivals, sampling);
        let mut sums = BatchSums::zero(self.channels.len());
        for sample in &models {
            let (posterior, groups) = self.posterior(sample, arrivals, self.channels.ids());
            let Tangent { gain, slopes } = self.criterion.respond(&posterior)?.tangent();
            sums.gain += gain;
            for (channel, group) in self.channels.ids().zip(groups) {
                sums.increments[channel] +=
                    group.iter().map(|probe| slopes[probe.index()]).sum::<f64>();
            }
        }
        Ok(sums.average(models.len(), arrivals.horizon()))
    }
}

impl<C: PosteriorCriterion> Method for Relaxed<'_, C> {
    fn is_exact(&self) -> bool {
        !self.channels.is_weighted()
    }

    fn evaluate(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Evaluation, Error> {
        if self.is_exact() {
            return Ok(Evaluation::exact(self.batch(arrivals, sampling)?));
        }
        let batches = sampling.split().map(|batch| self.batch(arrivals, batch));
        Ok(Evaluation::new(batches.collect::<Result<_, _>>()?))
    }

    fn hessian(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Hessian, Error> {
        let pairs = |sample: &Sample| self.pairs(sample, arrivals, self.channels.ids());
        second_order::hessian(arrivals, sampling, pairs)
    }

    fn curvature(
        &self,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
        max_rank: usize,
        sampling: Sampling,
    ) -> Result<Curvature, Error> {
        let under_model = |sample: &Sample| {
            let pairs = self.pairs(sample, arrivals, chosen.iter().copied())?;
            // Each count has one value, so a sum over it has one term.
            let summed_diagonal = (0..chosen.len()).map(|place| pairs.diagonal(place)).collect();
            Ok(CurvatureSample { pairs, summed_diagonal })
        };
        let models = self.models(arrivals, sampling);
        let samples: Vec<_> = models.par_iter().map(under_model).collect::<Result<_, Error>>()?;
        Ok(second_order::curvature(&samples, max_rank, arrivals.horizon()))
    }
}
