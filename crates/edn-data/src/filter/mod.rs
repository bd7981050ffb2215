//! The row filter: the `rules` that carry out each `quota` by a `station_rule`, the `part` of them that one sensor needs, one `run`
//! over a stream of rows, its `tally`, a sent row's `weight`, and the watch for `drift` where rows are drawn one by one.

mod drift;
mod part;
mod quota;
mod rules;
mod run;
mod station_rule;
mod tally;
mod weight;

pub use self::drift::Drift;
pub use self::quota::{AlarmPrice, Quota};
pub use self::rules::Filter;
pub(crate) use self::rules::Rules;
pub use self::run::FilterRun;
pub use self::station_rule::Chance;
pub(crate) use self::station_rule::StationRule;
pub use self::tally::{StationTally, Tally};
pub use self::weight::{CoarseWeight, Weighting};
