//! A plan, run over MQTT or any radio.
//!
//! [`deploy`] writes a folder for each node. In one, a [`Sender`] drives a station's [sensor](edn_node::Sensor), and
//! [`receive`] drives a [collector](edn_node::Collector) and appends a learner's rows to a file. Both keep their state in
//! the folder, so that a crash loses no row and doubles none. What is lost on the way is asked for, and [`status`] says
//! how a node is doing.
//!
//! Over MQTT, each node runs a Mosquitto broker. Each route or tree is a topic, and each link a bridge that forwards
//! the topics that cross it. Senders and receivers speak only to the broker on their own machine. For any other carrier,
//! [`Sender::packets_to`] writes the packets as lines, and [`receive_packets`] reads such lines.

mod client;
mod deploy;
mod edition;
mod error;
mod node;
mod numbers;
mod receive;
mod send;
mod status;
mod storage;
mod store;
mod time;

pub use deploy::{DeploySettings, DeployedNode, Deployment, IdleCost, Overrun, deploy};
pub use error::Error;
pub use numbers::{NotRowNumbers, RowNumbers};
pub use receive::{
    Gap, Receipt, Restore, StationAccount, StationReceipt, receive, receive_packets,
};
pub use send::{Backlog, Dispatch, Sender};
pub use status::{Status, status};
pub use time::Time;
