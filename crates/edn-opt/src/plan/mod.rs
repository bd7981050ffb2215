//! The plan: its `types`, its `assembly` from a search's outcome with its `loads` and `sizes`, and `queries` on
//! any plan.

mod assembly;
mod loads;
mod queries;
mod sizes;
mod types;

pub(crate) use self::assembly::Outcome;
pub use self::queries::{Audit, forwarding_tables};
pub use self::types::{Cost, Delivery, Exchange, LinkLoad, Plan, PredictionError, SharedLoad};
