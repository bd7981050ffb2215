//! Problem files, which are TOML. The loader reads shapes and files; `Spec::build` judges meaning.
//!
//! Each part of the file has its module: `network` with `shared`, `routing`, `experiments`, `types`, `sources`
//! with `distribution`, `learners` with `observations`, and `packet`. They read values through `field`, sizes and
//! capacities through `measure`, vectors and matrices through `array`, and every table file through `table`.
//!
//! `features` holds what is known of one type's features, and turns each further table into rows
//! that agree with it, by way of `layout`, `selection` and `coding`. `catalogue` has one for each
//! type. `suspects`, `rank` and `magnitude` explain what looks wrong in them.

mod array;
mod axis;
mod catalogue;
mod coding;
mod distribution;
mod document;
mod experiments;
mod features;
mod field;
mod layout;
mod learners;
mod locate;
mod log;
mod log_keys;
mod log_rows;
mod magnitude;
mod measure;
mod network;
mod observations;
mod own_model;
mod packet;
mod rank;
mod read;
mod routing;
mod selection;
mod shared;
mod sources;
mod suspects;
mod table;
mod types;
mod write;

pub use self::catalogue::TypeFeatures;
pub(crate) use self::log::TypeLog;
pub(crate) use self::log_rows::LogFiles;
pub use self::read::{LoadedProblem, read_problem};
pub use self::write::problem_to_toml;
