//! How a search ends, when it does not fail.

use serde::{Deserialize, Serialize};

/// Why a search ended. The plan is feasible and certified in every case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The certificate shows the gap that was asked for.
    Converged,
    /// No step gains more than a small part of the gap. Searches under A, E and I end so.
    Stationary,
    /// The algorithm took all its steps.
    #[default]
    Completed,
    /// The gap that was asked for is out of reach of the samples, the steps or double precision.
    Stalled,
    /// The time limit passed.
    TimeLimit,
    /// The search was cancelled.
    Cancelled,
}
