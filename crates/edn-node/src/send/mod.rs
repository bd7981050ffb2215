//! The sending end. The `sensor` runs the sampler on the `columns` that travel, and the `packer` deals its rows out to
//! the routes. Each route's `outbox` fills a packet, until that is `ready`, and its `meter` says what that has cost.
//! A `throttle` can space the packets by the machine's clock.
//!
//! The `courier` then keeps them in a `journal`, and says so in heartbeats, which its `pulse` times. What a learner asks
//! for goes again as the route's `credit` allows.

mod columns;
mod courier;
mod credit;
mod journal;
mod meter;
mod notice;
mod outbox;
mod packer;
mod pulse;
mod ready;
mod sensor;
mod throttle;

pub use journal::Journal;
pub use notice::Notice;
pub use pulse::HEARTBEAT_SECONDS;
pub use ready::Packet;
pub use sensor::{Checkpoint, Sensor};
pub use throttle::Throttle;
