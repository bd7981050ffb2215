//! The row filter: the `rules` that carry out each `quota`, the `part` of them that one sensor needs, one `run`
//! over a stream of rows, its `tally`, a sent row's `weight`, and the watch for `drift` where rows are drawn one by one.

mod drift;
mod part;
mod quota;
mod rules;
mod run;
mod tally;
mod weight;

pub use self::drift::Drift;
pub use self::quota::Quota;
pub use self::rules::{Chance, Filter};
pub(crate) use self::rules::{Rules, StationRule};
pub use self::run::FilterRun;
pub use self::tally::{StationTally, Tally};
pub use self::weight::{CoarseWeight, Weighting};
