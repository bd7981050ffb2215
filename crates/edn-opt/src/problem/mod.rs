//! The model that every algorithm works on.
//!
//! A source emits *streams*. Streams that look alike to a learner share a *channel*. An
//! *allocation* is one learner's share of one stream, and its *pair* is the origin and the
//! destination that a path must join to carry it.

mod allocations;
mod check;
mod model;
mod names;
mod placement;
mod router;
mod spec;
mod streams;

pub(crate) use self::allocations::Allocation;
pub use self::model::Problem;
pub(crate) use self::names::Names;
pub use self::spec::{Experiment, LabelType, Learner, Routing, Source, Spec, Supply};
