//! A learner's side. The `receiver` takes messages from the broker, or packets from a carrier's `lines`, to the `inbox`.
//! There a collector unpacks the packets of the node's `routes`, beside an `earlier` sender's messages of JSON. Their rows
//! are committed to the folder's `record` as a `batch`, and only then appended to the `output`. That record is the node's
//! `history`, of which it gives an `account`.
//!
//! A packet of a plan that the folder lacks is `set_aside`, until the `service` finds a new plan there.

mod account;
mod batch;
mod earlier;
mod history;
mod inbox;
mod lines;
mod output;
mod receiver;
mod record;
mod routes;
mod service;
mod set_aside;

pub use account::{Gap, Restore, StationAccount};
pub(crate) use history::accounts_in;
pub use inbox::{Receipt, StationReceipt};
pub use lines::receive_packets;
pub use receiver::receive;
pub(crate) use set_aside::SetAside;
