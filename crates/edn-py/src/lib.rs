//! `ednet._native`: edn's libraries, as the Python package calls them.
//!
//! Tables come in as typed columns, and settings by their keywords. Results go out as the JSON that the
//! commands print. python/ednet turns those into Python's own types, and `_native.pyi` there types this module.

mod error;
mod estimator;
mod filter;
mod model;
mod outline;
mod problem;
mod rows;
mod search;
mod settings;
mod solve;
mod stream;
mod table;
mod trial;
mod worker;

/// The compiled part of ednet. It is internal, and may change in any release.
#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::estimator::Estimator;
    #[pymodule_export]
    use crate::filter::{Filter, added_among, added_headings};
    #[pymodule_export]
    use crate::model::{Model, fit};
    #[pymodule_export]
    use crate::problem::{Problem, decode, generate, model_columns};
    #[pymodule_export]
    use crate::search::{Flow, Search};
    #[pymodule_export]
    use crate::solve::{check_settings, compare, compared_by_default, solve};
    #[pymodule_export]
    use crate::stream::Stream;
    #[pymodule_export]
    use crate::table::columns_named;
    #[pymodule_export]
    use crate::trial::{backtest, budget};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `edn` program, and returns its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| edn_cli::run(arguments))
    }
}
