//! Problem and plan files, in and out.

mod error;
mod plan;
mod problem;
mod routes;
mod span;
mod text_file;
mod topology;
mod version;
mod warning;

pub use error::{Error, ErrorKind};
pub use plan::{plan_to_json, read_plan};
pub use problem::{LoadedProblem, problem_to_toml, read_problem};
pub use routes::RouteTable;
pub use span::Span;
pub use topology::read_topology;
pub use warning::Warning;
