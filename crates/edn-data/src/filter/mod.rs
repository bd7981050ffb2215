//! The row filter: its `rules`, which are all that a sensor needs, one `run` of them over a stream
//! of rows, and the watch for `drift`.

mod drift;
mod rules;
mod run;

pub use self::drift::Drift;
pub use self::rules::{Chance, Filter, Quota};
pub use self::run::{FilterRun, Tally};
