//! The most profitable tree for a stream, among the learners of a cohort.
//!
//! That is a prize-collecting Steiner problem. For a few learners, a `table` of the cheapest tree to
//! every set of them solves it exactly, and so does the `enumeration` of listed paths. For more,
//! trees are grown by a `greedy` rule, and dual `ascent` bounds what any other could earn. Both
//! work in a graph into which the routing rule is `unfolded`.

mod ascent;
mod enumeration;
mod greedy;
mod pricer;
mod shape;
mod table;
mod unfolded;

pub(crate) use self::pricer::{Quote, TreeBound, TreePricer};
pub(crate) use self::shape::{Shape, path_within};
