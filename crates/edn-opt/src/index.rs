//! A type for each kind of index, so that a list of streams cannot be read at a learner's place.
//!
//! The size limits keep every count within 32 bits.

use index_vec::define_index_type;

define_index_type! {
    /// A source's place in the problem.
    pub(crate) struct SourceId = u32;
}

define_index_type! {
    /// A learner's place in the problem.
    pub(crate) struct LearnerId = u32;
}

define_index_type! {
    /// A label type's place in the problem.
    pub(crate) struct TypeId = u32;
}

define_index_type! {
    /// What one source emits of one experiment, or of its distribution.
    pub(crate) struct StreamId = u32;
}

define_index_type! {
    /// A share of one stream: one learner's or, under multicast, several learners' together.
    pub(crate) struct AllocationId = u32;
}

define_index_type! {
    /// An origin with its destination or, under multicast, with several.
    pub(crate) struct PairId = u32;
}

define_index_type! {
    /// A path's place in the pool of all that a search has generated.
    pub(crate) struct PathId = u32;
}

/// One channel of one learner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChannelId {
    pub(crate) learner: LearnerId,
    /// Its place among the channels of that learner's estimator.
    pub(crate) index: usize,
}
