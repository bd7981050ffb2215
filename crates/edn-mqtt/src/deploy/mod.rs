//! From a plan to a folder for each node. Its `routes` go into the `manifest`, which outlasts the plan, with
//! the addresses from `hosts`. From that, `folders` writes each `broker`'s files and the `scripts`.

mod broker;
mod folders;
mod hosts;
mod manifest;
mod routes;
mod scripts;

pub use folders::{DeploySettings, DeployedNode, Deployment, deploy};
