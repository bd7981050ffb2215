//! Rough counts of the arithmetic in one sample. Overheads are counted as the arithmetic that
//! would take as long. Callers budget samples by these counts, so a change to one changes plans.

use crate::whitened::{PROBES_PER_DISTRIBUTION, WhitenedChannels};

/// A channel's sum over its own count, in the lanes.
const TAIL_SUM: f64 = 300.0;

/// The allocations and small matrix products of a sample on the general path.
const GENERAL_OVERHEAD: f64 = 3e4;

/// How many times slower the same algebra is on the general path than in the lanes.
const GENERAL_SLOWDOWN: f64 = 4.0;

/// About how many feature vectors a distribution draws in a sample, received and probed.
const DRAWS_PER_DISTRIBUTION: f64 = 30.0;

/// One second difference, from its inner products.
const SECOND_DIFFERENCE: f64 = 60.0;

/// The weight of a label that is not Gaussian, which takes an `exp`.
const WEIGHT: f64 = 100.0;

/// One normal random number.
const RANDOM_NUMBER: f64 = 50.0;

/// In the SIMD lanes: a factorisation, then a triangular solve and a tail sum for each channel.
pub(super) fn in_lanes(channels: &WhitenedChannels) -> f64 {
    let count = channels.len() as f64;
    let dimension = channels.dimension() as f64;
    let weighing = (count + RANDOM_NUMBER) * dimension + WEIGHT * count;
    (count + dimension) * dimension * dimension / 2.0
        + TAIL_SUM * count
        + if channels.is_weighted() { weighing } else { 0.0 }
}

/// On the general path, which also draws the features of distributions.
pub(super) fn on_general_path(channels: &WhitenedChannels) -> f64 {
    let distributions = channels.distribution_count() as f64;
    let dimension = channels.dimension() as f64;
    let drawing = distributions * dimension * (dimension + RANDOM_NUMBER) * DRAWS_PER_DISTRIBUTION;
    GENERAL_OVERHEAD + GENERAL_SLOWDOWN * in_lanes(channels) + drawing
}

/// What second differences add to a sample: `rank` rows among `chosen` channels.
pub(crate) fn second_order(channels: &WhitenedChannels, chosen: usize, rank: usize) -> f64 {
    let dimension = channels.dimension() as f64;
    let drawn = channels.distribution_count().min(chosen);
    let probes = (chosen + drawn * (PROBES_PER_DISTRIBUTION - 1)) as f64;
    let rows = probes * rank.min(chosen) as f64 / chosen.max(1) as f64;
    GENERAL_OVERHEAD
        + probes * dimension * dimension
        + rows * probes * (dimension + SECOND_DIFFERENCE)
}
