//! Why a file could not be read or written, and where in it.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::span::Span;
use crate::warning::Warning;

/// A fault in a file, or in reading or writing one.
///
/// It displays as plain text that names the file, the place and the cure. Where the place is
/// known, an excerpt follows on further lines.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` is little larger than its value.
#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    path: Option<PathBuf>,
    span: Option<Span>,
    warnings: Vec<Warning>,
}

/// What sort of fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing, or cannot be read.
    Unreadable,
    /// A file's content is malformed, past a limit, or makes no sense as a problem or a plan.
    Invalid,
    /// A file is in a newer format than this release reads.
    NewerFormat,
    /// A problem holds something that cannot be written as TOML.
    Unsupported,
    /// A path cannot serve as an output. Nothing was written.
    BadDestination,
    /// Writing failed.
    WriteFailed,
}

impl Error {
    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, which may be one that the problem names.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The place in that file, if it is known.
    pub fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// The warnings that came before the fault, and may explain it.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// A fault that lies in no file.
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, path: None, span: None, warnings: Vec::new() }))
    }

    /// A fault of a file as a whole.
    pub(crate) fn in_file(kind: ErrorKind, path: &Path, cause: impl Display) -> Self {
        let mut error = Self::new(kind, format!("{}: {cause}", path.display()));
        error.0.path = Some(path.into());
        error
    }

    /// A fault in a file's content, at no known place.
    pub(crate) fn invalid(path: &Path, cause: impl Display) -> Self {
        Self::in_file(ErrorKind::Invalid, path, cause)
    }

    /// A fault in a file's content, at a place that `message` already names.
    pub(crate) fn invalid_at(path: &Path, span: Span, message: String) -> Self {
        let mut error = Self::new(ErrorKind::Invalid, message);
        error.0.path = Some(path.into());
        error.0.span = Some(span);
        error
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn with_warnings(mut self, warnings: Vec<Warning>) -> Self {
        self.0.warnings = warnings;
        self
    }
}
