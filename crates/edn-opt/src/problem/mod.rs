//! The model that every algorithm works on.
//!
//! A source emits *streams*. Streams that look alike to a learner share a *channel*. An
//! *allocation* is one learner's share of one stream, and its *pair* is the origin and the
//! destination that a path must join to carry it.

mod adjacency;
mod allocations;
mod check;
mod model;
mod names;
mod offers;
mod placement;
mod router;
mod spec;
mod streams;

pub(crate) use self::adjacency::Lengths;
pub(crate) use self::allocations::Allocation;
pub use self::model::Problem;
pub(crate) use self::names::Names;
pub use self::offers::Offer;
pub(crate) use self::offers::{Candidate, best_of_each_channel};
pub use self::spec::{Experiment, LabelType, Learner, Routing, Source, Spec, Supply};
