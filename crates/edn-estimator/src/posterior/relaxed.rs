//! The relaxed utility: the gain at the mean counts, which one factorisation gives exactly.

use super::pairs::Pairs;
use super::response::{CountNoise, PosteriorCriterion, ProbedPosterior, Response, Tangent};
use super::second_order::{self, CurvatureSample};
use crate::arrivals::Arrivals;
use crate::curvature::Curvature;
use crate::error::Error;
use crate::evaluation::{BatchSums, Evaluation};
use crate::hessian::Hessian;
use crate::index::ChannelId;
use crate::method::Method;
use crate::probes::{ProbeGroup, Probes};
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

    /// The posterior at the mean counts, and the probes of each chosen channel.
    fn posterior(
        &self,
        arrivals: &Arrivals,
        chosen: impl Iterator<Item = ChannelId>,
    ) -> (ProbedPosterior, Vec<ProbeGroup>) {
        let Probes { features, groups } = self.channels.moment_probes(chosen);
        let information = self.channels.mean_information(arrivals);
        (ProbedPosterior::new(&information, features), groups)
    }

    fn pairs(
        &self,
        arrivals: &Arrivals,
        chosen: impl Iterator<Item = ChannelId>,
    ) -> Result<Pairs<'a, C>, Error> {
        let (posterior, groups) = self.posterior(arrivals, chosen);
        let response = self.criterion.respond(&posterior)?;
        let sensitivities = response.into_sensitivities(CountNoise::None);
        Ok(Pairs::derivatives(self.criterion, posterior, sensitivities, groups))
    }
}

impl<C: PosteriorCriterion> Method for Relaxed<'_, C> {
    fn is_exact(&self) -> bool {
        true
    }

    fn evaluate(&self, arrivals: &Arrivals, _: Sampling) -> Result<Evaluation, Error> {
        let (posterior, groups) = self.posterior(arrivals, self.channels.ids());
        let Tangent { gain, slopes } = self.criterion.respond(&posterior)?.tangent();
        let channel_slope =
            |group: ProbeGroup| group.iter().map(|probe| slopes[probe.index()]).sum::<f64>();
        let increments = groups.into_iter().map(channel_slope).collect();
        Ok(Evaluation::exact(BatchSums { gain, increments }.average(1, arrivals.horizon())))
    }

    fn hessian(&self, arrivals: &Arrivals, sampling: Sampling) -> Result<Hessian, Error> {
        second_order::hessian(arrivals, sampling, |_| self.pairs(arrivals, self.channels.ids()))
    }

    fn curvature(
        &self,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
        max_rank: usize,
        _: Sampling,
    ) -> Result<Curvature, Error> {
        let pairs = self.pairs(arrivals, chosen.iter().copied())?;
        // Each count has one value, so a sum over it has one term.
        let summed_diagonal = (0..chosen.len()).map(|place| pairs.diagonal(place)).collect();
        let only_sample = CurvatureSample { pairs, summed_diagonal };
        Ok(second_order::curvature(&[only_sample], max_rank, arrivals.horizon()))
    }
}
