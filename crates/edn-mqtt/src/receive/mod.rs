//! A learner's side. The `receiver` takes messages from the broker, or packets from a carrier's `lines`, to the `inbox`.
//! There a collector unpacks the packets, and the `gate` admits an earlier sender's `message` of JSON. Their rows are
//! committed to the folder's `record` as a `batch`, and only then appended to the `output`.

mod batch;
mod gate;
mod inbox;
mod lines;
mod message;
mod output;
mod receiver;
mod record;
mod set_aside;

pub use inbox::{Receipt, StationReceipt};
pub use lines::receive_packets;
pub use receiver::receive;
