//! Flows of samples, and what they use.
//!
//! A search works on a [`Flow`], which keeps allocations and paths apart, since a link does not
//! care which stream it carries. A plan is a list of [`TreeFlow`]s, which pair the two up. `usage`
//! sums what either puts on the problem's resources.

mod network_flow;
mod pool;
mod tree_flow;
mod usage;

pub use self::network_flow::Flow;
pub(crate) use self::pool::{Path, Pool, Share};
pub(crate) use self::tree_flow::{Delivered, TreeFlow};
pub(crate) use self::usage::Usage;
