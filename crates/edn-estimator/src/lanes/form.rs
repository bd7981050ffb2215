//! The choice of the matrix that each sample factorises.

use edn_design::Matrix;

use crate::arrivals::Arrivals;
use crate::index::ChannelId;
use crate::vector::squared_norm;
use crate::whitened::WhitenedChannels;

/// The busiest sample of a pack has about this many standard deviations of arrivals over the mean.
const BUSIEST_LANE: f64 = 2.0;

/// Gathering a pack from different rows takes about as long as this many multiplications of packs.
const GATHER_WORK: f64 = 10.0;

/// The most inner products that are tabulated for the form among arrivals: 32 MB.
const MAX_PRODUCTS: usize = 1 << 22;

/// Which matrix is factorised: always the cheapest. The active channels come first in each.
#[derive(Debug)]
#[expect(clippy::enum_variant_names, reason = "each is named for what its rows stand for")]
pub(super) enum Form {
    /// `K + diag(1/n)` among the active channels, where `K = ZZᵀ`.
    AmongChannels {
        /// A row for each channel: its inner products with the active ones.
        products: Matrix,
        /// Each channel's inner product with itself.
        strengths: Vec<f64>,
    },
    /// The same among the few channels of which each sample has any arrivals.
    AmongArrivals {
        /// A row for each active channel: its inner products with all.
        products: Matrix,
        strengths: Vec<f64>,
    },
    /// `I + Zᵀdiag(n)Z`.
    AmongFeatures {
        /// `Z`, with a row for each channel.
        features: Matrix,
    },
}

impl Form {
    /// The form for the channels in `order`, which begins with the active ones.
    pub(super) fn new(
        channels: &WhitenedChannels,
        arrivals: &Arrivals,
        order: &[ChannelId],
    ) -> Self {
        let features = channels.features_of(order);
        let active = || channels.features_of(arrivals.active());
        let strengths = features.rows().map(squared_norm).collect();
        if has_few_arrivals(channels, arrivals) {
            Self::AmongArrivals { products: active().times_transpose(&features), strengths }
        } else if arrivals.active().len() <= channels.dimension() {
            Self::AmongChannels { products: features.times_transpose(&active()), strengths }
        } else {
            Self::AmongFeatures { features }
        }
    }

    /// The size of the matrix; zero where each pack has its own.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::AmongChannels { products, .. } => products.width(),
            Self::AmongArrivals { .. } => 0,
            Self::AmongFeatures { features } => features.width(),
        }
    }

    pub(super) fn channels(&self) -> usize {
        match self {
            Self::AmongChannels { strengths, .. } | Self::AmongArrivals { strengths, .. } => {
                strengths.len()
            }
            Self::AmongFeatures { features } => features.height(),
        }
    }
}

/// Whether a solve among a sample's arrivals is quicker than in either other form.
fn has_few_arrivals(channels: &WhitenedChannels, arrivals: &Arrivals) -> bool {
    let chance_of_any = |&channel: &ChannelId| -(-arrivals.mean(channel)).exp_m1();
    let mean: f64 = arrivals.active().iter().map(chance_of_any).sum();
    let slots = 1.0 + mean + BUSIEST_LANE * mean.sqrt();
    let other_size = arrivals.active().len().min(channels.dimension()) as f64;
    let is_quicker = slots * (2.0 * GATHER_WORK + slots) < other_size * other_size;
    is_quicker && arrivals.active().len() * channels.len() <= MAX_PRODUCTS
}
