//! What a sampler's user may choose.

/// How a [`Sampler`](crate::Sampler) runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SamplerSettings {
    /// The most rows by which a quota may run ahead of its rate; 10 by default.
    pub burst: usize,
    /// Whether time comes from [`Sampler::tick`](crate::Sampler::tick), and not from the rows.
    pub wall_clock: bool,
    /// The seed of the slots' phase, and of the candidates.
    pub seed: u64,
}

impl SamplerSettings {
    /// The largest burst. A quota holds as many rows in memory.
    pub const MAX_BURST: usize = 100_000;
}

impl Default for SamplerSettings {
    fn default() -> Self {
        Self { burst: 10, wall_clock: false, seed: 0 }
    }
}
