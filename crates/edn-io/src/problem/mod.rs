//! Problem files, which are TOML. The loader reads shapes and files; `Spec::build` judges meaning.
//!
//! Each part of the file has its module: `network`, `routing`, `experiments`, `types`, `sources`
//! with `distribution`, and `learners` with `observations`. They read values through `field`,
//! vectors and matrices through `array`, and every table file through `table`.

mod array;
mod axis;
mod distribution;
mod document;
mod experiments;
mod field;
mod learners;
mod locate;
mod network;
mod observations;
mod read;
mod routing;
mod sources;
mod table;
mod types;
mod write;

pub use self::read::{LoadedProblem, read_problem};
pub use self::write::problem_to_toml;
