//! The fast path: the D criterion on experiments, with one sample in each SIMD lane.
//!
//! Whatever touches a [`Pack`] must be inlined into [`Job::with_simd`], to be compiled for the
//! instruction set that was chosen. So the code here uses plain loops, and no closures.

#![allow(clippy::needless_range_loop, reason = "iterator closures can escape the instruction set")]

mod candidates;
mod factor;
mod form;
mod leverages;
mod pack;
mod slots;
mod tail;
mod weights;

use pulp::{Arch, Simd, WithSimd};

use self::candidates::Candidates;
use self::form::Form;
use self::leverages::Workspace;
use self::pack::Pack;
use self::tail::tail_sum;
use self::weights::Weights;
use crate::arrivals::Arrivals;
use crate::evaluation::BatchSums;
use crate::index::ChannelId;
use crate::sample::Block;
use crate::whitened::WhitenedChannels;

/// Past this size the factors of all lanes no longer fit the cache, and faer's blocking wins.
const MAX_SIZE: usize = 200;

/// Products of features lose ε × count × |z|² of their precision. Up to here that is harmless, and
/// no product of pivots overflows.
const MAX_STRENGTH: f64 = 1e11;

/// How many packs of samples are factorised before their tail sums are taken. They share the
/// set-up of each term, and their leverages still fit the cache.
const PACKS_PER_CHUNK: usize = 16;

/// A learner at given mean counts, laid out for the lanes.
#[derive(Debug)]
pub(crate) struct Lanes<'a> {
    arch: Arch,
    arrivals: &'a Arrivals,
    /// The channel in each row of the form. The active ones come first, as in a [`Block`].
    order: Vec<ChannelId>,
    form: Form,
    weights: Option<Weights>,
    /// The idle channels, where they are so many that the form leaves them out.
    candidates: Option<Candidates<'a>>,
}

impl<'a> Lanes<'a> {
    /// The layout, or `None` where the general path must do.
    pub(crate) fn new(
        channels: &WhitenedChannels,
        arrivals: &'a Arrivals,
        arch: Arch,
    ) -> Option<Self> {
        if !suits_lanes(channels, arrivals) {
            return None;
        }
        let candidates = Candidates::new(channels, arrivals);
        let idle = if candidates.is_some() { &[] } else { arrivals.idle() };
        let order = [arrivals.active(), idle].concat();
        let form = Form::new(channels, arrivals, &order);
        let weights = Weights::new(channels, &order);
        Some(Self { arch, arrivals, order, form, weights, candidates })
    }

    /// Adds the block's gains, and its gains from one more sample of each channel.
    pub(crate) fn add_block(&self, block: &Block, sums: &mut BatchSums) {
        self.arch.dispatch(Job { lanes: self, block, sums });
        if let Some(candidates) = &self.candidates {
            candidates.add_block(block.counts(), sums);
        }
    }
}

fn suits_lanes(channels: &WhitenedChannels, arrivals: &Arrivals) -> bool {
    let size = arrivals.active().len().min(channels.dimension());
    // A pivot sums every sample that arrives, and one can arrive however small the means are.
    let in_all = |&channel: &ChannelId| arrivals.mean(channel) * channels.strength(channel);
    let expected: f64 = arrivals.active().iter().map(in_all).sum();
    channels.distribution_count() == 0
        && size <= MAX_SIZE
        && channels.ids().all(|channel| expected.max(channels.strength(channel)) <= MAX_STRENGTH)
}

/// The work on one block, which pulp compiles for each instruction set.
struct Job<'a> {
    lanes: &'a Lanes<'a>,
    block: &'a Block,
    sums: &'a mut BatchSums,
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { lanes, block, sums } = self;
        let counts = block.counts();
        let samples = counts.width();
        let channels = lanes.order.len();
        let mut workspace = Workspace::new(simd, &lanes.form, counts.height());
        let mut leverages = vec![[Pack::splat(simd, 0.0); PACKS_PER_CHUNK]; channels];
        // Lanes past the last sample load zeros. As counts those add no gain, and from this mask
        // they clear the leverages.
        let mask = vec![1.0; samples];

        for chunk_start in (0..samples).step_by(PACKS_PER_CHUNK * S::F64_LANES) {
            let packs = PACKS_PER_CHUNK.min((samples - chunk_start).div_ceil(S::F64_LANES));
            let chunk = chunk_start..samples.min(chunk_start + packs * S::F64_LANES);
            let weights = lanes.weights.as_ref().map(|weights| weights.in_samples(block, chunk));
            for pack in 0..packs {
                let first_sample = chunk_start + pack * S::F64_LANES;
                workspace.load_counts(simd, counts, first_sample);
                match &weights {
                    Some(weights) => {
                        workspace.solve_weighted(simd, &lanes.form, weights, pack * S::F64_LANES);
                    }
                    None => workspace.solve(&lanes.form),
                }
                let is_sample = Pack::load(simd, &mask[first_sample..]);
                for row in 0..channels {
                    leverages[row][pack] = workspace.leverage(row).at_least(0.0) * is_sample;
                }
            }
            for (row, &channel) in lanes.order.iter().enumerate() {
                let terms = lanes.arrivals.table(channel).terms();
                sums.increments[channel] += tail_sum(simd, &leverages[row][..packs], terms);
            }
        }
        sums.gain += workspace.total_gain();
    }
}
