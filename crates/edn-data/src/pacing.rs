//! Where a sampler's time comes from.

use serde::{Deserialize, Serialize};

/// What a sampler cuts into slots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pacing {
    /// The time in the rows' own stamps.
    Timestamps,
    /// The time that [`Sampler::tick`](crate::Sampler::tick) gives.
    WallClock,
    /// The count of a station's rows, for want of a time with a unit. The cap is then a share.
    Rows,
}
