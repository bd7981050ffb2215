//! The sending end. The `sensor` runs the sampler on the `columns` that travel, and the `packer` deals its rows out to
//! the routes. Each route's `outbox` fills a packet, and its `meter` says what that has cost. A `throttle` can space
//! the packets by the machine's clock.

mod columns;
mod meter;
mod notice;
mod outbox;
mod packer;
mod sensor;
mod throttle;

pub use notice::Notice;
pub use outbox::Packet;
pub use sensor::{Checkpoint, Sensor};
pub use throttle::Throttle;
