//! A learner's side. The `receiver` takes messages from the broker, or packets from a carrier's `lines`, to the `inbox`.
//! There a collector unpacks the packets of the node's `routes`, beside an `earlier` sender's messages of JSON. Their rows
//! are committed to the folder's `record` as a `batch`, and only then appended to the `output`. A packet of a plan that the
//! folder lacks is `set_aside`.

mod batch;
mod earlier;
mod inbox;
mod lines;
mod output;
mod receiver;
mod record;
mod routes;
mod set_aside;

pub use inbox::{Receipt, StationReceipt};
pub use lines::receive_packets;
pub use receiver::receive;
