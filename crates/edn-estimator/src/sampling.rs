use edn_design::Matrix;
use rand::seq::SliceRandom;
use rand::{Rng as _, RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::poisson::Table;

pub(crate) type Rng = Xoshiro256PlusPlus;

/// The most samples in one Latin hypercube, which bounds the memory for counts.
const BLOCK: usize = 1024;

pub(crate) fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// A seed for the part `index` of some work, unrelated to `seed` and to every other part's.
pub fn derive_seed(seed: u64, index: u64) -> u64 {
    let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
    mix(mix(seed) ^ index)
}

/// How many samples an estimate takes, and how it draws them.
///
/// Each channel has its own random numbers and turns them into counts by inversion. So estimates
/// with one `Sampling` at different rates use common random numbers, and differ by little noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sampling {
    samples: usize,
    batches: usize,
    stratified: bool,
    seed: u64,
    pub(crate) last_term: u64,
}

impl Sampling {
    /// Latin-hypercube counts: every channel's distribution is covered evenly. The better choice.
    pub fn latin_hypercube(samples: usize) -> Self {
        Self {
            samples: samples.max(1),
            batches: 16,
            stratified: true,
            seed: 0,
            last_term: u64::MAX,
        }
    }

    /// Independent counts, as in the paper.
    pub fn independent(samples: usize) -> Self {
        Self { stratified: false, ..Self::latin_hypercube(samples) }
    }

    /// The seed; 0 by default.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of independent batches, whose spread gives the standard errors; 16 by default.
    /// Batches also share the work among threads. With one, standard errors are infinite.
    #[must_use]
    pub fn batches(self, batches: usize) -> Self {
        Self { batches: batches.max(1), ..self }
    }

    /// Ends the gradient's sum over a channel's own count at the paper's `n′`. By default the sum
    /// runs until the tail bound is 1e-13.
    #[must_use]
    pub fn last_term(self, last_term: u64) -> Self {
        Self { last_term, ..self }
    }

    /// The same sampling with unrelated random numbers, for the part `index` of some work.
    #[must_use]
    pub fn fork(self, index: u64) -> Self {
        self.seed(derive_seed(self.seed, index))
    }

    /// The batches, each a `Sampling` of its own.
    pub(crate) fn split(self) -> Vec<Self> {
        let batches = self.batches.min(self.samples);
        let batch =
            |i| Self { samples: (self.samples + i) / batches, batches: 1, ..self.fork(i as u64) };
        (0..batches).map(batch).collect()
    }

    pub(crate) fn samples(self) -> usize {
        self.samples
    }

    /// Draws this batch's counts, a block at a time.
    pub(crate) fn blocks(self, means: &Means) -> impl Iterator<Item = Block> {
        (0..self.samples).step_by(BLOCK).map(move |start| {
            let (size, seed) =
                (BLOCK.min(self.samples - start), derive_seed(self.seed, start as u64));
            let mut counts = Matrix::zeros(means.active.len(), size);
            for (row, &channel) in means.active.iter().enumerate() {
                let (counts, mut rng) = (&mut counts[row], rng(derive_seed(seed, channel as u64)));
                if self.stratified {
                    let (offset, width): (f64, f64) = (rng.random(), (size as f64).recip());
                    counts
                        .iter_mut()
                        .zip(0_u32..)
                        .for_each(|(u, i)| *u = (f64::from(i) + offset) * width);
                    counts.shuffle(&mut rng);
                } else {
                    counts.fill_with(|| rng.random());
                }
                means.table(channel).invert(counts);
            }
            Block { counts, seed }
        })
    }
}

/// The channels' mean counts, with their distributions.
#[derive(Debug)]
pub(crate) struct Means {
    pub(crate) values: Vec<f64>,
    /// The channels whose mean is above zero, and the others.
    pub(crate) active: Vec<usize>,
    pub(crate) idle: Vec<usize>,
    /// A table for each active channel, and a last one that the idle channels share.
    tables: Vec<Table>,
    table_of: Vec<usize>,
}

impl Means {
    pub(crate) fn new(values: Vec<f64>, last_term: u64) -> Self {
        let (active, idle): (Vec<_>, Vec<_>) =
            (0..values.len()).partition(|&channel| values[channel] > 0.0);
        let tables = active
            .iter()
            .map(|&c| values[c])
            .chain([0.0])
            .map(|m| Table::new(m, last_term))
            .collect();
        let mut table_of = vec![active.len(); values.len()];
        active.iter().enumerate().for_each(|(row, &channel)| table_of[channel] = row);
        Self { values, active, idle, tables, table_of }
    }

    pub(crate) fn table(&self, channel: usize) -> &Table {
        &self.tables[self.table_of[channel]]
    }
}

/// Drawn counts: a row for each active channel, and a column for each sample.
#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) counts: Matrix,
    seed: u64,
}

/// One sample: every channel's count, and the seed of whatever else it draws.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) counts: Vec<f64>,
    seed: u64,
}

impl Block {
    pub(crate) fn samples(self, means: &Means) -> impl Iterator<Item = Sample> {
        (0..self.counts.width()).map(move |i| {
            let mut counts = vec![0.0; means.values.len()];
            means
                .active
                .iter()
                .zip(self.counts.rows())
                .for_each(|(&channel, row)| counts[channel] = row[i]);
            Sample { counts, seed: derive_seed(!self.seed, i as u64) }
        })
    }
}

/// What a sample draws besides its counts.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Purpose {
    Received,
    Probe,
    Labels,
}

impl Sample {
    pub(crate) fn rng(&self, purpose: Purpose, channel: usize) -> Rng {
        rng(derive_seed(self.seed, 4 * channel as u64 + purpose as u64))
    }
}
