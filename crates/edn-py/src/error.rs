//! From a task's failure to a Python exception.

use edn_task::{Failure, Spelling};
use pyo3::PyErr;

pyo3::import_exception!(ednet._errors, Error);
pyo3::import_exception!(ednet._errors, InputError);

pub(crate) fn exception(failure: impl Into<Failure>) -> PyErr {
    match failure.into() {
        Failure::Input(message) => InputError::new_err(message),
        Failure::Setting { name, cause } => {
            InputError::new_err(format!("{}: {cause}", Spelling::Keyword.of(&name)))
        }
        Failure::Other(message) => Error::new_err(message),
    }
}

/// For the errors that no command meets on their own.
pub(crate) fn bad_input(cause: impl ToString) -> Failure {
    Failure::Input(cause.to_string())
}
