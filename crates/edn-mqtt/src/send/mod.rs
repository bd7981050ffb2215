//! A station's side. The `sender` drives a sensor in a `run`, and commits its `state` with its new packets, which then wait
//! in a `queue` until they leave by an `exit`. If that is the `broker`, requests come back. A `bookmark` says how far a
//! file has been read, `rotation` finds where that file has gone, and `made` counts the packets. `earlier` reads what a sender from before there were packets has
//! left, and `backlog` looks at it all from outside.

mod backlog;
mod bookmark;
mod broker;
mod earlier;
mod exit;
mod made;
mod queue;
mod rotation;
mod run;
mod sender;
mod state;

pub use backlog::Backlog;
pub use sender::{Dispatch, Sender};
