//! The model that every algorithm works on.
//!
//! A source emits *streams*. Streams that look alike to a learner share a *channel*. An
//! *allocation* is one learner's share of one stream, and its *pair* is the origin and the
//! destination that a path must join to carry it, with the size of its samples. Under multicast the learners of a type are a
//! *cohort*, and one tree can carry a sample to any set of them. Whatever limits the rates is
//! in the table of `resources`.

mod adjacency;
mod allocations;
mod check;
mod cohort;
mod limit;
mod model;
mod names;
mod offer;
mod offers;
mod origin;
mod own_model;
mod placement;
mod pricing;
mod resources;
mod router;
mod shared;
mod spec;
mod state_graph;
mod streams;
mod trees;

pub(crate) use self::adjacency::Lengths;
pub(crate) use self::allocations::Allocation;
pub use self::limit::Limit;
pub use self::model::Problem;
pub(crate) use self::names::Names;
pub use self::offer::Offer;
pub(crate) use self::origin::Origin;
pub(crate) use self::pricing::{Bid, Pricer, Quota};
pub(crate) use self::resources::{ResourceKind, Resources, Use, highest_rate};
pub use self::shared::{SharedLimit, SharedLink};
pub use self::spec::{Experiment, LabelType, Learner, OwnModel, Routing, Source, Spec, Supply};
pub(crate) use self::trees::{Shape, TreeBound, TreePricer, path_within};
