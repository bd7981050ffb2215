//! What can go wrong.

use std::io;
use std::path::{Path, PathBuf};

/// Why a deployment, a sender or a receiver has failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or a folder is not what it has to be.
    #[error("{}: {cause}", path.display())]
    Invalid {
        /// Which.
        path: PathBuf,
        /// What is wrong, and the cure.
        cause: String,
    },
    /// The system refused to read or write one.
    #[error("{}: {cause}", path.display())]
    Storage {
        /// Which.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// The broker never answered.
    #[error(
        "no broker answers on port {port}; start `mosquitto -c mosquitto.conf` in the node's folder"
    )]
    NoBroker {
        /// On the loopback address.
        port: u16,
    },
    /// A problem, a plan, a filter or some rows are at fault.
    #[error(transparent)]
    Input(#[from] edn_io::Error),
}

impl Error {
    pub(crate) fn invalid(path: &Path, cause: impl ToString) -> Self {
        Self::Invalid { path: path.into(), cause: cause.to_string() }
    }

    /// For `map_err`.
    pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Storage { path: path.into(), cause }
    }
}
