//! The one question that every algorithm asks of the network: which feasible rates maximise a
//! concave quadratic?
//!
//! The answer comes by `column_generation`. The `master` programme, on a small `working_set` of
//! allocations and paths, gives `prices`. The columns that would pay at those join the set, which is
//! kept between calls, so later calls need a round or two. Where many learners would make the
//! programme fill in, a `decomposition` by learner takes its place. Both answer one `question`, behind one `interface`.
//! Any prices also prove a `lagrangian` bound over all columns.

mod bottlenecks;
mod column_generation;
mod decomposition;
mod interface;
mod lagrangian;
mod master;
mod objective;
mod prices;
mod programme;
mod question;
mod working_set;

pub(crate) use self::interface::Oracle;
pub(crate) use self::lagrangian::Lagrangian;
pub(crate) use self::objective::{Floor, Objective, QuadraticTerm};
pub(crate) use self::prices::Prices;
pub(crate) use self::question::{Answer, Effort, Reach};
