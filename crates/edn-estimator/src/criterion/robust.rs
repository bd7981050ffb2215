//! The robust criterion: `U = d·Σ s·log(1 + m/(d·s))`, over channels with shares `s` of all samples
//! and mean counts `m`, for `d` features.
//!
//! Where the counts are in proportion to the shares, it is `d·log(1 + Σm/d)`, which grows as D does.
//! But it never asks what the features are, so it cannot go for the extremes, where a linear model
//! is most wrong. It is concave, and needs no sampling.

use edn_design::{Matrix, Prior};

use crate::arrivals::Arrivals;
use crate::channel::Channel;
use crate::curvature::Curvature;
use crate::error::Error;
use crate::evaluation::{BatchSums, Evaluation};
use crate::hessian::Hessian;
use crate::index::{ChannelId, PerChannel};
use crate::method::{Method, Properties};
use crate::sampling::Sampling;
use crate::whitened::WhitenedChannels;

/// The arithmetic for one channel: a logarithm and a division.
const CHANNEL_WORK: f64 = 50.0;

/// The robust criterion for one learner.
#[derive(Debug, Clone)]
pub(crate) struct Robust {
    /// `d·s` for each channel: the count at which one more sample is worth half as much as the first.
    half_value_counts: PerChannel<f64>,
}

impl Robust {
    pub(super) fn new(prior: &Prior, channels: &[Channel]) -> Result<Self, Error> {
        let mut supplies = channels.iter().map(Channel::supply);
        if let Some(value) = supplies.find(|supply| !(supply.is_finite() && *supply >= 0.0)) {
            return Err(Error::Rate { value });
        }
        let total: f64 = channels.iter().map(Channel::supply).sum();
        let share = |channel: &Channel| if total > 0.0 { channel.supply() / total } else { 0.0 };
        let dimension = prior.dimension() as f64;
        Ok(Self {
            half_value_counts: channels.iter().map(|channel| dimension * share(channel)).collect(),
        })
    }

    /// With every share at zero, it is the utility that is zero whatever arrives.
    pub(super) fn zero(channels: usize) -> Self {
        Self { half_value_counts: PerChannel::filled(0.0, channels) }
    }

    pub(super) fn properties(channels: &WhitenedChannels) -> Properties {
        Properties {
            is_concave: true,
            has_hessian: true,
            max_strength: f64::INFINITY,
            work_per_sample: CHANNEL_WORK * channels.len() as f64,
        }
    }

    /// A channel's term of the utility, with its derivatives in the mean count.
    fn term(&self, channel: ChannelId, arrivals: &Arrivals) -> Term {
        let half = self.half_value_counts[channel];
        if half == 0.0 {
            return Term::default();
        }
        let mean = arrivals.mean(channel);
        let slope = half / (half + mean);
        Term { value: half * (mean / half).ln_1p(), slope, curvature: slope / (half + mean) }
    }

    /// Minus the second derivative in a channel's rate.
    fn curvature_in_rate(&self, channel: ChannelId, arrivals: &Arrivals) -> f64 {
        self.term(channel, arrivals).curvature * arrivals.horizon().powi(2)
    }
}

#[derive(Debug, Default)]
struct Term {
    value: f64,
    slope: f64,
    /// Minus the second derivative.
    curvature: f64,
}

impl Method for &Robust {
    fn is_exact(&self) -> bool {
        true
    }

    fn evaluate(&self, arrivals: &Arrivals, _: Sampling) -> Result<Evaluation, Error> {
        let mut sums = BatchSums::zero(arrivals.channels());
        for channel in ChannelId::all(arrivals.channels()) {
            let term = self.term(channel, arrivals);
            sums.gain += term.value;
            sums.increments[channel] = term.slope;
        }
        Ok(Evaluation::exact(sums.average(1, arrivals.horizon())))
    }

    fn hessian(&self, arrivals: &Arrivals, _: Sampling) -> Result<Hessian, Error> {
        let size = arrivals.channels();
        let mut mean = Matrix::zeros(size, size);
        for channel in ChannelId::all(size) {
            mean[channel.index()][channel.index()] = -self.curvature_in_rate(channel, arrivals);
        }
        Ok(Hessian { mean, stderr: Matrix::zeros(size, size) })
    }

    fn curvature(
        &self,
        arrivals: &Arrivals,
        chosen: &[ChannelId],
        _max_rank: usize,
        _: Sampling,
    ) -> Result<Curvature, Error> {
        let diagonal =
            chosen.iter().map(|&channel| self.curvature_in_rate(channel, arrivals)).collect();
        Ok(Curvature { factor: Matrix::zeros(0, chosen.len()), diagonal })
    }
}
