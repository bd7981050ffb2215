//! Learning a code book from a log. The `columns` of the log suggest `scales`, the sampler's `picks` from it `tune`
//! a code for each, and packing those picks shows the `cost` of a row.

mod columns;
mod cost;
mod picks;
mod scales;
mod tune;

pub use columns::{Survey, Trial};
pub use cost::RowBits;
