//! Why a command failed, and the exit code that says so.

use std::path::Path;

use edn_opt::Part;

/// Why a command failed, in words for its user.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The user can mend it, in a file or on the command line.
    #[error("{0}")]
    Input(String),
    /// The user can mend it, by another value for one setting.
    #[error("{}: {cause}", Spelling::Option.of(name))]
    Setting {
        /// Its name, in either spelling.
        name: String,
        /// What is wrong with its value.
        cause: String,
    },
    /// The input was sound, and the command failed all the same.
    #[error("{0}")]
    Other(String),
}

/// How a message names a setting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// As `--time-limit`.
    Option,
    /// As `time_limit`, in backticks.
    Keyword,
}

impl Spelling {
    /// A setting's name in this spelling.
    pub fn of(self, name: &str) -> String {
        match self {
            Self::Option => format!("--{}", name.replace('_', "-")),
            Self::Keyword => format!("`{}`", name.replace('-', "_")),
        }
    }
}

impl Failure {
    /// A fault in one setting.
    pub fn setting(name: &str, cause: impl ToString) -> Self {
        Self::Setting { name: name.into(), cause: cause.to_string() }
    }

    /// A fault in a file as a whole.
    pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    /// The code with which the command ends.
    pub fn exit_code(&self) -> u8 {
        match self {
            // The code that clap gives to bad arguments.
            Self::Input(_) | Self::Setting { .. } => 2,
            Self::Other(_) => 1,
        }
    }
}

impl From<edn_io::Error> for Failure {
    fn from(error: edn_io::Error) -> Self {
        match error.kind() {
            edn_io::ErrorKind::WriteFailed => Self::Other(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<edn_opt::Error> for Failure {
    fn from(error: edn_opt::Error) -> Self {
        match error {
            edn_opt::Error::Invalid { part: Part::Settings, field, cause } => {
                Self::setting(field, cause)
            }
            edn_opt::Error::Numerical { .. } => Self::Other(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<edn_report::Error> for Failure {
    fn from(error: edn_report::Error) -> Self {
        match error {
            edn_report::Error::Plan(error) => error.into(),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl From<edn_sim::Error> for Failure {
    fn from(error: edn_sim::Error) -> Self {
        match error {
            edn_sim::Error::Plan(error) => error.into(),
            edn_sim::Error::Setting { name, allowed } => {
                Self::setting(name, format!("must be {allowed}"))
            }
            _ => Self::Input(error.to_string()),
        }
    }
}
