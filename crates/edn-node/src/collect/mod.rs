//! The receiving end. The `collector` turns packets into rows. All that it learns is an `event`, which changes one
//! route's `account`: what has come, and which `gaps` are left. `asking` says when to ask for those, and the `report`
//! is what its owner sees.

mod account;
mod asking;
mod collector;
mod event;
mod gaps;
mod report;

pub use collector::{Collector, Delivery, Refusal};
pub use event::{Event, PacketId};
pub use report::{Gap, Loss, Restore, Standing};
