//! From a plan to a folder for each node. Its `routes` go into the `manifest`, which outlasts the plan, with
//! the addresses from `hosts`. From that, `folders` writes each `broker`'s files, the `scripts` and systemd's `units`.
//! `idle` says what the links cost beside their rows.

mod broker;
mod folders;
mod hosts;
mod idle;
mod manifest;
mod routes;
mod scripts;
mod units;

pub use folders::{DeploySettings, DeployedNode, Deployment, deploy};
pub use idle::{IdleCost, Overrun};
