//! Files in: problems with their topologies and tables, and plans.

mod data;
mod fields;
mod file;
mod network;
mod plan;
mod problem;

pub(crate) use self::network::read_topology;
pub(crate) use self::plan::read_plan;
pub(crate) use self::problem::read_problem;
