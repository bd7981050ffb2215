//! The plan: its `types`, its `assembly` from a search's outcome, and `queries` on any plan.

mod assembly;
mod queries;
mod types;

pub(crate) use self::assembly::Outcome;
pub use self::queries::{Audit, forwarding_tables};
pub use self::types::{Cost, Delivery, Exchange, LinkLoad, Plan, PredictionError};
