//! What was assumed or passed over in reading, until somebody takes it.

use std::fmt::Display;
use std::path::Path;

/// Sentences, each of which starts with the name of its file.
#[derive(Debug, Default)]
pub(super) struct Warnings(pub(super) Vec<String>);

impl Warnings {
    pub(super) fn add(&mut self, file: &Path, warning: impl Display) {
        self.0.push(format!("{}: {warning}", file.display()));
    }
}

/// `1 row`, or `2 rows`.
pub(crate) fn count_rows(rows: usize) -> String {
    format!("{rows} {}", if rows == 1 { "row" } else { "rows" })
}
