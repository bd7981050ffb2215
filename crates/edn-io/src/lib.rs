//! Problem and plan files, in and out.
//!
//! [`read_problem`] returns a problem with its warnings and the files that it read. A fault is an
//! [`Error`] that knows its file and its [`Span`]. Both display as the `edn` command words them.
//! [`Outputs`] writes results without harm to those files.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let problem_path = folder.path().join("problem.toml");
//! # let plan_path = folder.path().join("plan.json");
//! let text = r#"
//!     horizon = 10
//!     network.links = [{ from = "field", to = "lab", capacity = 4 }]
//!     experiments.features = [[1, 0], [0.6, 0.8]]
//!     types = [{ name = "yield", noise_variance = 0.5 }]
//!     sources = [{ node = "field", type = "yield", rate = 3 }]
//!     learners = [{ node = "lab", type = "yield", prior_variance = 1 }]
//! "#;
//! std::fs::write(&problem_path, text)?;
//!
//! let loaded = edn_io::read_problem(&problem_path)?;
//! let plan = edn_opt::Solver::new().solve(&loaded.problem)?;
//!
//! let mut outputs = edn_io::Outputs::protecting(&loaded.files);
//! assert!(outputs.claim(&problem_path).is_err());
//! outputs.claim(&plan_path)?.write(&edn_io::plan_to_json(&plan))?;
//! assert_eq!(edn_io::read_plan(&plan_path, &loaded.problem)?.routes, plan.routes);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod events;
mod files;
mod filter;
mod logs;
mod output;
mod plan;
mod predictions;
mod problem;
mod routes;
mod rows;
mod span;
mod starter;
mod text_file;
mod topology;
mod trials;
mod units;
mod version;
mod warning;

pub use error::{Error, ErrorKind};
pub use events::{EventTable, course_to_csv};
pub use files::Files;
pub use filter::{FilterJob, Outlet, Sending, SensorInput, filter_to_json, read_filter};
pub use logs::{AlarmLoad, Packing, RouteCost};
pub use output::{Destination, Outputs, replace_file};
pub use plan::{plan_to_json, read_plan};
pub use predictions::{intervals_to_csv, predictions_to_csv};
pub use problem::{LoadedProblem, TypeFeatures, problem_to_toml, read_problem};
pub use routes::RouteTable;
pub use rows::{RowInput, Rows, TableSettings};
pub use span::Span;
pub use starter::LogStarter;
pub use topology::read_topology;
pub use trials::BacktestSettings;
pub use warning::Warning;
