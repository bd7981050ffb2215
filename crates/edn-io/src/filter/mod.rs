//! A row filter and its files. A `job` reads a table from its `source`, and its `pass` chooses among the rows. Those
//! that are sent go through `order` to the `writer`, or else to an `outlet`. `saved` is the filter's file, and `state` the
//! sampler's.

mod job;
mod order;
mod outlet;
mod pass;
mod saved;
mod source;
mod state;
mod writer;

pub use job::FilterJob;
pub use outlet::Outlet;
pub use saved::{filter_to_json, read_filter};
