//! A station's side. The `sender` gives each row of the sampler a route and a number from its `ledger`, and the `queue` holds it
//! on disk until the broker has it. A `bookmark` says how far a file has been read.

mod bookmark;
mod ledger;
mod queue;
mod sender;

pub use sender::{Dispatch, Sender};
