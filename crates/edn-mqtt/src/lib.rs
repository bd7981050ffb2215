//! A plan, run over MQTT.
//!
//! Each node runs a Mosquitto broker. Each route or tree is a topic, and each link a bridge that forwards
//! the topics that cross it. [`deploy`] writes a folder for each node. In one, a [`Sender`] publishes a
//! station's rows, and [`receive`] appends a learner's rows to a file. Both speak only to the broker on
//! their own machine.

mod client;
mod deploy;
mod error;
mod message;
mod node;
mod receive;
mod send;
mod storage;

pub use deploy::{DeploySettings, DeployedNode, Deployment, deploy};
pub use error::Error;
pub use receive::{Receipt, StationReceipt, receive};
pub use send::{Dispatch, Sender};
