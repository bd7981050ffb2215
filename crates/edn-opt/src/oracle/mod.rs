//! The one question that every algorithm asks of the network: which feasible rates maximise a
//! concave quadratic?
//!
//! The answer comes by column generation. The `master` programme, on a small `working_set` of
//! allocations and paths, gives `prices`. From those, `pricing` finds which other columns would
//! pay, and they join the set. The set is kept between calls, so later calls need a round or two.
//! Any prices also prove a `lagrangian` bound over all columns. Where many learners would make the master
//! programme fill in, a `decomposition` by learner takes its place.

mod bottlenecks;
mod column_generation;
mod decomposition;
mod lagrangian;
mod master;
mod objective;
mod prices;
mod pricing;
mod programme;
mod working_set;

pub(crate) use self::column_generation::{Answer, Effort, Oracle};
pub(crate) use self::lagrangian::Lagrangian;
pub(crate) use self::objective::{Floor, Objective, QuadraticTerm};
pub(crate) use self::prices::Prices;
