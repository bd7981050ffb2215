//! A row filter and its files: the `job` that streams rows through it, the `writer` of the rows
//! that pass, and the `saved` filter itself.

mod job;
mod saved;
mod writer;

pub use job::FilterJob;
pub use saved::{filter_to_json, read_filter};
