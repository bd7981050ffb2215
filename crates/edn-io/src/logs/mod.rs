//! What a problem's logs are used for: the `lookup` of a type's log; a plan's `trees`, the `limits` that they meet, and
//! their `quotas` with the filter; their `packing`, and the `sizes` that it measures; what their `alarms` take; and the learners' `models`.

mod alarms;
pub(crate) mod limits;
mod lookup;
mod models;
mod packing;
mod quotas;
mod sizes;
mod trees;

pub use alarms::AlarmLoad;
pub use packing::{Packing, RouteCost};
