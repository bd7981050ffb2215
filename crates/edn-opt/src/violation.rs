//! The ways in which a plan can be infeasible.

use crate::unit::{Unit, rounded};

/// A message has this many digits of a load, which tell it from any limit that it breaks.
const DIGITS: usize = 11;

/// A constraint that a plan breaks.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Violation {
    /// A link whose capacity is a plain number carries more than a plan may put on it.
    #[error("the link from `{from}` to `{to}` carries {load}, over its limit of {limit}")]
    Link { from: String, to: String, load: f64, limit: f64 },
    /// Any other [`Limit`](crate::Limit) carries more than a plan may put on it. Both figures are in its `unit`.
    #[error("`{name}` carries {}, over the {} that a plan may put on it", unit.label(rounded(*load, DIGITS)), unit.label(rounded(*limit, DIGITS)))]
    Capacity { name: String, load: f64, limit: f64, unit: Unit },
    /// More is taken of a stream than its source emits.
    #[error("`{stream}` is sent at {rate}, over the {limit} that its source emits")]
    Supply { stream: String, rate: f64, limit: f64 },
    /// The plan costs more than the budget.
    #[error("the plan spends {spent}, over the budget of {budget}")]
    Budget { spent: f64, budget: f64 },
    /// A route, counted from 0, is not allowed or does not add up.
    #[error("route {} {cause}", index + 1)]
    Route { index: usize, cause: String },
}
