//! How much work a simulation may be asked for.

/// The most samples and link crossings that one simulation may be expected to take, over all runs.
pub const MAX_EVENTS: f64 = 1e11;

/// The most runs of one simulation, counting each stage as one.
pub const MAX_RUNS: usize = 1_000_000;

/// The most stages. Each costs a solve in every run, so more would be a slip of the hand.
pub(crate) const MAX_STAGES: usize = 1000;

/// The fewest runs that give a standard error.
pub(crate) const MIN_RUNS: usize = 2;
