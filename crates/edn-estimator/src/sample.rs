//! Monte Carlo samples. One sample is a realisation of everything that a learner receives.

use edn_design::Matrix;

use crate::arrivals::Arrivals;
use crate::index::{ChannelId, PerChannel};
use crate::random::{Rng, derive_seed, normals, rng};
use crate::vector::scaled;

/// The counts of many samples, which were drawn together.
#[derive(Debug)]
pub(crate) struct Block {
    counts: Matrix,
    seed: u64,
}

impl Block {
    pub(crate) fn new(counts: Matrix, seed: u64) -> Self {
        Self { counts, seed }
    }

    /// A row for each active channel, and a column for each sample.
    pub(crate) fn counts(&self) -> &Matrix {
        &self.counts
    }

    pub(crate) fn into_samples(self, arrivals: &Arrivals) -> impl Iterator<Item = Sample> {
        (0..self.counts.width()).map(move |column| self.sample(column, arrivals))
    }

    fn sample(&self, column: usize, arrivals: &Arrivals) -> Sample {
        let mut counts = PerChannel::filled(0.0, arrivals.channels());
        for (&channel, row) in arrivals.active().iter().zip(self.counts.rows()) {
            counts[channel] = row[column];
        }
        // The counts' seeds derive from the block's, so the samples' derive from its complement.
        Sample { counts, seed: derive_seed(!self.seed, column as u64), model: self.model(column) }
    }

    /// Each two samples have opposite models, which cancels most of the noise that those add.
    pub(crate) fn model(&self, column: usize) -> Model {
        let seed = derive_seed(self.seed.rotate_left(1), (column / 2) as u64);
        Model { seed, sign: if column.is_multiple_of(2) { 1.0 } else { -1.0 } }
    }
}

/// A sample's true coefficients, on which the information in some families' labels depends.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Model {
    seed: u64,
    sign: f64,
}

impl Model {
    /// In coordinates in which the prior is standard normal.
    pub(crate) fn draw(self, dimension: usize) -> Vec<f64> {
        scaled(&normals(1, dimension, &mut rng(self.seed))[0], self.sign).collect()
    }
}

/// One sample: every channel's count, and the seed of whatever else it draws.
#[derive(Debug)]
pub(crate) struct Sample {
    counts: PerChannel<f64>,
    seed: u64,
    model: Model,
}

/// What a sample draws besides its counts. Each has random numbers of its own.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Draw {
    /// The features that arrived from a distribution.
    Received(ChannelId),
    /// The features that might come next from a distribution.
    Probes(ChannelId),
    /// The true model, and the noise on the labels.
    Labels,
}

impl Sample {
    /// How many seeds are set aside for each channel. The last is spare.
    const SEEDS_PER_CHANNEL: u64 = 4;

    pub(crate) fn count(&self, channel: ChannelId) -> f64 {
        self.counts[channel]
    }

    pub(crate) fn model(&self) -> Model {
        self.model
    }

    /// The count of all channels together.
    pub(crate) fn total_count(&self) -> f64 {
        self.counts.as_slice().iter().sum()
    }

    /// The random numbers for a draw, which are the same each time that they are asked for.
    pub(crate) fn rng(&self, draw: Draw) -> Rng {
        let first_seed = |channel: ChannelId| Self::SEEDS_PER_CHANNEL * channel.index() as u64;
        let index = match draw {
            Draw::Received(channel) => first_seed(channel),
            Draw::Probes(channel) => first_seed(channel) + 1,
            Draw::Labels => 2,
        };
        rng(derive_seed(self.seed, index))
    }
}
