//! The ways in which a plan can be infeasible.

/// A constraint that a plan breaks. Loads and their limits are in the [unit](crate::Unit) of the capacity.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Violation {
    /// A link carries more than a plan may put on it.
    #[error("the link from `{from}` to `{to}` carries {load}, over its limit of {limit}")]
    Link { from: String, to: String, load: f64, limit: f64 },
    /// The links of a shared limit together carry more than a plan may put on it.
    #[error("the shared limit `{name}` carries {load}, over its limit of {limit}")]
    Shared { name: String, load: f64, limit: f64 },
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
