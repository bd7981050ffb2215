//! The sizes past which a problem is refused, before it can exhaust the memory.

/// The most channels, distinct pairs of features and noise, that a learner may have.
pub const MAX_CHANNELS: usize = 200_000;

/// The most streams that a problem may have, and the most pairs of a learner and a stream.
pub const MAX_STREAMS: usize = 20_000_000;

/// The most numbers that the learners may hold in all: the sum of their channels × features.
pub const MAX_ENTRIES: usize = 400_000_000;
