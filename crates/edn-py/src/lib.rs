//! `ednet._native`: edn's libraries, as the Python package calls them.
//!
//! Problems come in as the contents of their files, and results go out as the JSON that the commands
//! print. python/ednet turns those into Python's own types, and `_native.pyi` there types this module.

mod error;
mod estimator;
mod filter;
mod problem;
mod search;
mod solve;
mod worker;

/// The compiled part of ednet. It is internal, and may change in any release.
#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::estimator::Estimator;
    #[pymodule_export]
    use crate::filter::Filter;
    #[pymodule_export]
    use crate::problem::{Problem, generate};
    #[pymodule_export]
    use crate::search::{Flow, Search};
    #[pymodule_export]
    use crate::solve::{check_options, compare, compared_by_default, solve};

    /// Runs the `edn` program, and returns its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| edn_cli::run(arguments))
    }
}
