//! What can be wrong with a formula, or with a table that is read through one.

/// Why a formula or a table was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// The formula cannot be read. `position` counts its characters from 1.
    #[error("in the formula, at character {position}: {cause}")]
    Syntax { position: usize, cause: String },
    /// The model as a whole is empty, contradicts itself, or is past a limit.
    #[error("the model {cause}")]
    Model { cause: String },
    /// The table lacks a column that is needed.
    #[error("there is no column `{name}`; {hint}")]
    NoColumn { name: String, hint: String },
    /// A column cannot serve as it is asked to.
    #[error("the column `{name}` {cause}")]
    Column { name: String, cause: String },
    /// A log, a plan's quotas, a stored filter or a backtest cannot serve as a whole.
    #[error("{cause}")]
    Unusable { cause: String },
    /// A cell cannot serve. `line` is its row as an editor or a spreadsheet counts.
    #[error("row {line}, column `{column}`: {cause}")]
    Cell { line: usize, column: String, cause: String },
}

impl Error {
    /// The row at fault, as an editor or a spreadsheet counts, if the fault is in one row.
    pub fn line(&self) -> Option<usize> {
        match self {
            Self::Cell { line, .. } => Some(*line),
            _ => None,
        }
    }

    pub(crate) fn unusable(cause: impl ToString) -> Self {
        Self::Unusable { cause: cause.to_string() }
    }

    pub(crate) fn model(cause: impl Into<String>) -> Self {
        Self::Model { cause: cause.into() }
    }
}
