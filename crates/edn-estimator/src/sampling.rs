use edn_design::Matrix;
use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::arrivals::Arrivals;
use crate::random::{Rng, derive_seed, rng};
use crate::sample::{Block, Sample};
use crate::sobol;

/// The most samples that are drawn together, which bounds the memory for counts.
const BLOCK_SIZE: usize = 1024;

/// Enough batches to know a standard error within about a fifth, and to occupy as many cores.
const DEFAULT_BATCHES: usize = 16;

/// How many samples an estimate takes, and how it draws them.
///
/// Each channel has its own random numbers and turns them into counts by inversion. So estimates
/// with one `Sampling` at different rates use common random numbers, and differ by little noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sampling {
    samples: usize,
    batches: usize,
    points: Points,
    seed: u64,
    last_term: u64,
}

/// Where the uniform numbers come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Points {
    Independent,
    LatinHypercube,
    Sobol,
}

impl Sampling {
    /// Counts from scrambled Sobol points, which cover the channels evenly together. The best choice
    /// from about a hundred samples to a batch, above all at a power of two.
    pub fn sobol(samples: usize) -> Self {
        Self { points: Points::Sobol, ..Self::latin_hypercube(samples) }
    }

    /// Latin-hypercube counts: every channel's distribution is covered evenly, by any number of samples.
    pub fn latin_hypercube(samples: usize) -> Self {
        Self {
            samples: samples.max(1),
            batches: DEFAULT_BATCHES,
            points: Points::LatinHypercube,
            seed: 0,
            last_term: u64::MAX,
        }
    }

    /// Independent counts, as in the paper.
    pub fn independent(samples: usize) -> Self {
        Self { points: Points::Independent, ..Self::latin_hypercube(samples) }
    }

    /// The same kind of sampling and the same seed, with another number of samples.
    #[must_use]
    pub fn with_samples(self, samples: usize) -> Self {
        Self { samples: samples.max(1), ..self }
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

    /// The number of samples.
    pub fn sample_count(self) -> usize {
        self.samples
    }

    /// The last count in a sum over a channel's own count.
    pub(crate) fn last_summed_count(self) -> u64 {
        self.last_term
    }

    /// The batches, each a `Sampling` of its own, to be run in parallel and collected in order.
    pub(crate) fn split(self) -> impl IndexedParallelIterator<Item = Self> {
        let batches = self.batches.min(self.samples);
        (0..batches).into_par_iter().map(move |batch| Self {
            // These sizes differ by at most one, and sum to the whole.
            samples: (self.samples + batch) / batches,
            batches: 1,
            ..self.fork(batch as u64)
        })
    }

    /// Draws the counts, a block at a time.
    pub(crate) fn blocks(self, arrivals: &Arrivals) -> impl Iterator<Item = Block> {
        (0..self.samples).step_by(BLOCK_SIZE).map(move |start| self.block(start, arrivals))
    }

    /// Draws the same counts as [`blocks`](Self::blocks), a sample at a time.
    pub(crate) fn samples(self, arrivals: &Arrivals) -> impl Iterator<Item = Sample> {
        self.blocks(arrivals).flat_map(|block| block.into_samples(arrivals))
    }

    /// The block that begins with the sample `start`.
    fn block(self, start: usize, arrivals: &Arrivals) -> Block {
        let size = BLOCK_SIZE.min(self.samples - start);
        let seed = derive_seed(self.seed, start as u64);
        let mut counts = Matrix::zeros(arrivals.active().len(), size);
        for (row, &channel) in arrivals.active().iter().enumerate() {
            let mut rng = rng(derive_seed(seed, channel.index() as u64));
            let draws = &mut counts[row];
            match self.points {
                Points::Independent => draws.fill_with(|| rng.random()),
                Points::LatinHypercube => fill_stratified(draws, &mut rng),
                Points::Sobol => sobol::fill(draws, channel.index(), start, self.seed),
            }
            arrivals.table(channel).invert(draws);
        }
        Block::new(counts, seed)
    }
}

/// Puts one uniform number in each of as many equal parts of `[0, 1)`, in a random order.
fn fill_stratified(uniforms: &mut [f64], rng: &mut Rng) {
    let offset: f64 = rng.random();
    let width = (uniforms.len() as f64).recip();
    for (uniform, stratum) in uniforms.iter_mut().zip(0_u32..) {
        *uniform = (f64::from(stratum) + offset) * width;
    }
    uniforms.shuffle(rng);
}
