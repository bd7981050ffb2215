//! A row filter and its files.
//!
//! A `job` is what its caller has asked for. Its `feed` opens the records, its `intake` counts them, and a `pass`
//! takes them to the `chooser`. The rows that are sent go to the `writer`, by way of `order`, or else to an `outlet`. `saved` is the filter's file, and
//! `state` the sampler's. In the place of a pass, the intake may serve a `sensor`.

mod chooser;
mod feed;
mod intake;
mod job;
mod order;
mod outlet;
mod pass;
mod saved;
mod sensor;
mod state;
mod writer;

pub use job::FilterJob;
pub use outlet::{Outlet, Sending};
pub use saved::{filter_to_json, read_filter};
pub use sensor::SensorInput;
