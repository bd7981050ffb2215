//! Flows of samples, and what they use.
//!
//! A search works on a [`Flow`], which keeps allocations and paths apart, since a link does not
//! care which stream it carries. A plan is a list of [`PathFlow`]s, which pair the two up. `usage`
//! is the one place that sums what either puts on links, streams and the budget.

mod network_flow;
mod path_flow;
mod usage;

pub use self::network_flow::Flow;
pub(crate) use self::network_flow::{Path, PathPool};
pub(crate) use self::path_flow::{Delivered, PathFlow};
pub(crate) use self::usage::{Headroom, LinkLoads};
