//! A learner's side. The `receiver` takes messages from the broker, the `gate` tells the rows among them, and
//! the `journal` appends those that it has not `seen`.

mod gate;
mod journal;
mod receiver;
mod seen;

pub use receiver::{Receipt, StationReceipt, receive};
