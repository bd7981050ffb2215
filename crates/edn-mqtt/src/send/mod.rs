//! A station's side. The `sender` drives a sensor, and commits its `state` with its new packets, which then wait in a
//! `queue` until they leave by an `exit`. A `bookmark` says how far a file has been read, and `made` counts the
//! packets. `earlier` reads what a sender from before there were packets has left.

mod bookmark;
mod earlier;
mod exit;
mod made;
mod queue;
mod sender;
mod state;

pub use sender::{Dispatch, Sender};
