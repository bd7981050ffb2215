//! A learner's channels in the coordinates where its prior and the noise are standard normal.
//!
//! There a channel's features are `z = Lᵀx/σ`, and the precision after counts `n` is
//! `A = I + Σ n·zzᵀ`. This module alone turns channels and counts into the rows of that sum.
//! Channels of other families are first made Gaussian, by their weights under some model.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use edn_design::{Family, Matrix, Prior};

use crate::arrivals::Arrivals;
use crate::channel::{Channel, Features};
use crate::distribution::Distribution;
use crate::error::Error;
use crate::importance::DrawWeights;
use crate::index::{ChannelId, PerChannel};
use crate::probes::{ProbeGroup, Probes};
use crate::sample::{Draw, Sample};
use crate::vector::{dot, scaled, squared_norm};
use crate::weighting::Weighting;

/// How many fresh draws probe a distribution in each sample. They share the sample's factorisation,
/// so a few cut the noise at little cost.
pub(crate) const PROBES_PER_DISTRIBUTION: usize = 4;

pub(crate) type ProbeWeights = DrawWeights<PROBES_PER_DISTRIBUTION>;

/// An eigenvalue of a Gram matrix under this share of the largest is zero, but for rounding.
const NULL_EIGENVALUE: f64 = 1e-14;

/// The channels, in the *working coordinates*: the whitened ones, or a subspace of them.
#[derive(Debug, Clone)]
pub(crate) struct WhitenedChannels {
    /// A row for each channel; of zeros for a distribution.
    features: Matrix,
    distributions: PerChannel<Option<Distribution>>,
    /// A root of each distribution's second moment, made when it is first needed.
    moment_rows: PerChannel<OnceLock<Matrix>>,
    strengths: PerChannel<f64>,
    weightings: PerChannel<Option<Weighting>>,
    is_weighted: bool,
    basis: Option<Matrix>,
}

impl WhitenedChannels {
    pub(crate) fn new(prior: &Prior, channels: &[Channel]) -> Result<Self, Error> {
        let mut whitened = Self {
            features: Matrix::zeros(channels.len(), prior.dimension()),
            distributions: PerChannel::filled(None, channels.len()),
            moment_rows: PerChannel::filled(OnceLock::new(), channels.len()),
            strengths: PerChannel::filled(0.0, channels.len()),
            weightings: PerChannel::filled(None, channels.len()),
            is_weighted: channels.iter().any(|channel| channel.family() != Family::Gaussian),
            basis: None,
        };
        for (id, channel) in ChannelId::all(channels.len()).zip(channels) {
            whitened.set(id, channel, prior)?;
        }
        Ok(whitened)
    }

    fn set(&mut self, id: ChannelId, channel: &Channel, prior: &Prior) -> Result<(), Error> {
        let family = channel.family();
        match channel.features() {
            Features::Fixed(given) => {
                let whitened = prior.whiten(given, channel.noise_variance())?;
                self.strengths[id] = squared_norm(&whitened);
                self.features[id.index()].copy_from_slice(&whitened);
                self.weightings[id] =
                    Weighting::new(family, prior.mean(), [&given[..]].into_iter());
            }
            Features::Drawn(given) if family == Family::Gaussian => {
                let whitened = given.whiten(prior, channel.noise_variance())?;
                self.strengths[id] = whitened.mean_square();
                self.distributions[id] = Some(whitened);
            }
            Features::Drawn(given) => {
                let given = given.tabulated();
                self.distributions[id] = Some(given.whiten(prior, 1.0)?);
                self.weightings[id] = Weighting::new(family, prior.mean(), given.table().rows());
            }
        }
        if let Some(weighting) = &self.weightings[id] {
            self.strengths[id] = weighting.peak_strength(&self.rows_of(id));
        }
        Ok(())
    }

    /// The one row of an experiment, or the table of a distribution.
    fn rows_of(&self, channel: ChannelId) -> Arc<Matrix> {
        match &self.distributions[channel] {
            Some(distribution) => distribution.table(),
            None => Arc::new(self.features_of(&[channel])),
        }
    }

    /// Whether what any label tells depends on the model.
    pub(crate) fn is_weighted(&self) -> bool {
        self.is_weighted
    }

    /// What weighs a channel's labels, unless they are Gaussian.
    pub(crate) fn weighting(&self, channel: ChannelId) -> Option<&Weighting> {
        self.weightings[channel].as_ref()
    }

    /// The Gaussian channels that tell as much as these do under the sample's model.
    pub(crate) fn in_sample(&self, sample: &Sample) -> Cow<'_, Self> {
        if !self.is_weighted {
            return Cow::Borrowed(self);
        }
        self.under(&sample.model().draw(self.dimension()))
    }

    /// The Gaussian channels that tell as much as these do under a model in the working coordinates.
    pub(crate) fn under(&self, model: &[f64]) -> Cow<'_, Self> {
        self.made_gaussian(
            |weighting, features| weighting.at(0, dot(features, model)),
            |weighting, table| table.weighted(weighting, model),
        )
    }

    /// The Gaussian channels that tell as much as these do in the mean over the prior's models.
    pub(crate) fn at_mean_weights(&self) -> Cow<'_, Self> {
        let weigh_table = |weighting: &Weighting, distribution: &Distribution| {
            let mut rows = Matrix::zeros(0, self.dimension());
            for (row, features) in distribution.table().rows().enumerate() {
                rows.push_row(scaled(features, weighting.mean(row, features).sqrt()));
            }
            Distribution::of_rows(Arc::new(rows))
        };
        self.made_gaussian(|weighting, features| weighting.mean(0, features), weigh_table)
    }

    fn made_gaussian(
        &self,
        weigh_experiment: impl Fn(&Weighting, &[f64]) -> f64,
        weigh_table: impl Fn(&Weighting, &Distribution) -> Distribution,
    ) -> Cow<'_, Self> {
        if !self.is_weighted {
            return Cow::Borrowed(self);
        }
        let mut gaussian = Self {
            features: self.features.clone(),
            distributions: self.distributions.clone(),
            moment_rows: PerChannel::filled(OnceLock::new(), self.len()),
            strengths: self.strengths.clone(),
            weightings: PerChannel::filled(None, self.len()),
            is_weighted: false,
            basis: self.basis.clone(),
        };
        for channel in self.ids() {
            match (&self.weightings[channel], &self.distributions[channel]) {
                (None, _) => {}
                (Some(weighting), Some(table)) => {
                    gaussian.distributions[channel] = Some(weigh_table(weighting, table));
                }
                (Some(weighting), None) => {
                    let features = &mut gaussian.features[channel.index()];
                    let scale = weigh_experiment(weighting, features).sqrt();
                    features.iter_mut().for_each(|feature| *feature *= scale);
                    gaussian.strengths[channel] = squared_norm(features);
                }
            }
        }
        Cow::Owned(gaussian)
    }

    /// Moves to the span of the experiments, if they are fewer than the dimensions. Data changes
    /// nothing outside that span, and every later factorisation is smaller.
    pub(crate) fn restrict_to_span(&mut self) {
        if self.basis.is_none() && self.distribution_count() == 0 && self.len() < self.dimension() {
            let basis = self.features.row_basis();
            self.features = self.features.times_transpose(&basis);
            self.basis = Some(basis);
        }
    }

    /// Orthonormal rows that span the working coordinates, unless those are all the whitened ones.
    pub(crate) fn basis(&self) -> Option<&Matrix> {
        self.basis.as_ref()
    }

    /// Whitened rows, projected on the working coordinates.
    pub(crate) fn project(&self, rows: Matrix) -> Matrix {
        match &self.basis {
            Some(basis) => rows.times_transpose(basis),
            None => rows,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.features.height()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = ChannelId> {
        ChannelId::all(self.len())
    }

    /// The number of working coordinates.
    pub(crate) fn dimension(&self) -> usize {
        self.features.width()
    }

    pub(crate) fn distribution_count(&self) -> usize {
        self.distributions.as_slice().iter().flatten().count()
    }

    pub(crate) fn is_experiment(&self, channel: ChannelId) -> bool {
        self.distributions[channel].is_none()
    }

    /// An experiment's features.
    pub(crate) fn features(&self, experiment: ChannelId) -> &[f64] {
        &self.features[experiment.index()]
    }

    /// A row of features for each of some experiments.
    pub(crate) fn features_of(&self, experiments: &[ChannelId]) -> Matrix {
        let mut rows = Matrix::zeros(0, self.dimension());
        for &experiment in experiments {
            rows.push_row(self.features(experiment).iter().copied());
        }
        rows
    }

    /// `E|z|²`: by how much one sample can shrink a variance. With a weight, it is the most that is
    /// plausible.
    #[inline]
    pub(crate) fn strength(&self, channel: ChannelId) -> f64 {
        self.strengths[channel]
    }

    /// By how much a channel's samples can shrink a variance at this mean count. One sample can
    /// arrive however small the mean is.
    pub(crate) fn strength_at(&self, channel: ChannelId, mean_count: f64) -> f64 {
        self.strength(channel) * mean_count.max(1.0)
    }

    /// Rows whose `Σzzᵀ` is all that the sample tells.
    pub(crate) fn information(&self, sample: &Sample) -> Matrix {
        self.information_from(self.ids(), sample)
    }

    /// Rows whose `Σzzᵀ` is what some channels tell in the sample.
    pub(crate) fn information_from(
        &self,
        channels: impl Iterator<Item = ChannelId>,
        sample: &Sample,
    ) -> Matrix {
        let mut rows = Matrix::zeros(0, self.dimension());
        for channel in channels {
            let count = sample.count(channel);
            if count == 0.0 {
                continue;
            }
            match &self.distributions[channel] {
                None => rows.push_row(scaled(self.features(channel), count.sqrt())),
                Some(distribution) => {
                    let mut rng = sample.rng(Draw::Received(channel));
                    distribution.draw_information(count, &mut rng, &mut rows);
                }
            }
        }
        rows
    }

    /// Rows whose `Σzzᵀ` is the mean of the [`information`](Self::information).
    pub(crate) fn mean_information(&self, arrivals: &Arrivals) -> Matrix {
        let Probes { features: mut rows, groups } =
            self.moment_probes(arrivals.active().iter().copied());
        for (&channel, group) in arrivals.active().iter().zip(groups) {
            let scale = arrivals.mean(channel).sqrt();
            for probe in group.iter() {
                for entry in &mut rows[probe.index()] {
                    *entry *= scale;
                }
            }
        }
        rows
    }

    /// Probes in which a distribution is represented by fresh draws, to be averaged.
    pub(crate) fn drawn_probes(
        &self,
        channels: impl Iterator<Item = ChannelId>,
        sample: &Sample,
    ) -> Probes {
        self.probes(channels, |channel, distribution, rows| {
            let mut rng = sample.rng(Draw::Probes(channel));
            append(rows, &distribution.draw(PROBES_PER_DISTRIBUTION, &mut rng));
        })
    }

    /// Probes in which a distribution has its fresh draws, and then a root of its second moment. Beside
    /// them are the weights of each channel's draws.
    pub(crate) fn controlled_probes(&self, sample: &Sample) -> (Probes, PerChannel<ProbeWeights>) {
        let mut weights = PerChannel::filled(ProbeWeights::EVEN, self.len());
        let probes = self.probes(self.ids(), |channel, distribution, rows| {
            let mut rng = sample.rng(Draw::Probes(channel));
            weights[channel] = distribution.draw_by_importance(&mut rng, rows);
            append(rows, self.moment_rows(channel, distribution));
        });
        (probes, weights)
    }

    /// Probes in which a distribution is represented by a root of its second moment, to be summed.
    pub(crate) fn moment_probes(&self, channels: impl Iterator<Item = ChannelId>) -> Probes {
        self.probes(channels, |channel, distribution, rows| {
            append(rows, self.moment_rows(channel, distribution));
        })
    }

    /// Orthonormal rows that span the directions to which every channel's features are orthogonal.
    pub(crate) fn untouched_directions(&self) -> Result<Matrix, Error> {
        // Each coordinate is scaled to unit length, so that small units do not look like zeros.
        let mut coordinates = self.moment_probes(self.ids()).features.transpose();
        let length = |row: &[f64]| Some(squared_norm(row).sqrt()).filter(|&length| length > 0.0);
        let lengths: Vec<f64> = coordinates.rows().map(|row| length(row).unwrap_or(1.0)).collect();
        for (row, length) in lengths.iter().enumerate() {
            coordinates[row].iter_mut().for_each(|entry| *entry /= length);
        }
        let (eigenvalues, vectors) = coordinates.times_transpose(&coordinates).symmetric_eigen()?;
        let rank = eigenvalues.partition_point(|&value| value > NULL_EIGENVALUE * eigenvalues[0]);
        let dimension = self.dimension();
        Ok(Matrix::from_fn(dimension - rank, dimension, |i, j| vectors[rank + i][j] / lengths[j])
            .row_basis())
    }

    fn moment_rows(&self, channel: ChannelId, distribution: &Distribution) -> &Matrix {
        self.moment_rows[channel].get_or_init(|| distribution.moment_rows())
    }

    fn probes(
        &self,
        channels: impl Iterator<Item = ChannelId>,
        mut represent: impl FnMut(ChannelId, &Distribution, &mut Matrix),
    ) -> Probes {
        let mut features = Matrix::zeros(0, self.dimension());
        let mut groups = Vec::with_capacity(channels.size_hint().0);
        for channel in channels {
            let start = features.height();
            match &self.distributions[channel] {
                None => features.push_row(self.features(channel).iter().copied()),
                Some(distribution) => represent(channel, distribution, &mut features),
            }
            groups.push(ProbeGroup::new(start..features.height()));
        }
        Probes { features, groups }
    }
}

fn append(rows: &mut Matrix, more: &Matrix) {
    for row in more.rows() {
        rows.push_row(row.iter().copied());
    }
}
