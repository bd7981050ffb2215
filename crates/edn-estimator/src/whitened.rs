//! A learner's channels in the coordinates where its prior and the noise are standard normal.
//!
//! There a channel's features are `z = Lᵀx/σ`, and the precision after counts `n` is
//! `A = I + Σ n·zzᵀ`. This module alone turns channels and counts into the rows of that sum.

use std::sync::OnceLock;

use edn_design::{Matrix, Prior};

use crate::arrivals::Arrivals;
use crate::channel::{Channel, Features};
use crate::distribution::Distribution;
use crate::error::Error;
use crate::index::{ChannelId, PerChannel};
use crate::probes::{ProbeGroup, Probes};
use crate::sample::{Draw, Sample};
use crate::vector::{scaled, squared_norm};

/// How many fresh draws probe a distribution in each sample. They share the sample's factorisation,
/// so a few cut the noise at little cost.
pub(crate) const PROBES_PER_DISTRIBUTION: usize = 4;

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
    basis: Option<Matrix>,
}

impl WhitenedChannels {
    pub(crate) fn new(prior: &Prior, channels: &[Channel]) -> Result<Self, Error> {
        let mut features = Matrix::zeros(channels.len(), prior.dimension());
        let mut distributions = PerChannel::filled(None, channels.len());
        let mut strengths = PerChannel::filled(0.0, channels.len());
        for (id, channel) in ChannelId::all(channels.len()).zip(channels) {
            match channel.features() {
                Features::Fixed(given) => {
                    let whitened = prior.whiten(given, channel.noise_variance())?;
                    strengths[id] = squared_norm(&whitened);
                    features[id.index()].copy_from_slice(&whitened);
                }
                Features::Drawn(given) => {
                    let whitened = given.whiten(prior, channel.noise_variance())?;
                    strengths[id] = whitened.mean_square();
                    distributions[id] = Some(whitened);
                }
            }
        }
        let moment_rows = PerChannel::filled(OnceLock::new(), channels.len());
        Ok(Self { features, distributions, moment_rows, strengths, basis: None })
    }

    /// Moves to the span of the experiments, if they are fewer than the dimensions. Data changes
    /// nothing outside that span, and every later factorisation is smaller.
    pub(crate) fn restrict_to_span(&mut self) {
        if self.distribution_count() == 0 && self.len() < self.dimension() {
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

    /// `E|z|²`: by how much one sample can shrink a variance.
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
            append(rows, &draw_probes(channel, distribution, sample));
        })
    }

    /// Probes in which a distribution has its fresh draws, and then a root of its second moment.
    pub(crate) fn controlled_probes(&self, sample: &Sample) -> Probes {
        self.probes(self.ids(), |channel, distribution, rows| {
            append(rows, &draw_probes(channel, distribution, sample));
            append(rows, self.moment_rows(channel, distribution));
        })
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
        represent: impl Fn(ChannelId, &Distribution, &mut Matrix),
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

fn draw_probes(channel: ChannelId, distribution: &Distribution, sample: &Sample) -> Matrix {
    distribution.draw(PROBES_PER_DISTRIBUTION, &mut sample.rng(Draw::Probes(channel)))
}

fn append(rows: &mut Matrix, more: &Matrix) {
    for row in more.rows() {
        rows.push_row(row.iter().copied());
    }
}
