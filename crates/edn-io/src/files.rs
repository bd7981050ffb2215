//! Files that are held in memory, and are read in place of any on disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use edn_text::{MAX_BYTES, MAX_TABLE_BYTES};

use crate::error::Error;
use crate::text_file::{TextFile, read_within};

/// The contents of some files, by their paths. Its readers take any other file from the disk.
///
/// It serves a program that makes its tables itself, or sends a problem to another machine.
///
/// ```
/// let text = r#"
///     horizon = 10
///     network.links = [{ from = "field", to = "lab", capacity = 4 }]
///     experiments.file = "plots.csv"
///     types = [{ name = "yield", noise_variance = 0.5 }]
///     sources = [{ node = "field", type = "yield", rate = 3 }]
///     learners = [{ node = "lab", type = "yield", prior_variance = 1 }]
/// "#;
/// let files = edn_io::Files::default()
///     .with("problem.toml", text)
///     .with("plots.csv", "water,sun\n1,0\n0.6,0.8\n");
/// assert_eq!(files.read_problem("problem.toml")?.problem.channels(0), 2);
/// # Ok::<(), edn_io::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Files {
    held: BTreeMap<PathBuf, Vec<u8>>,
}

impl Files {
    /// These files and one more. A problem finds it by its own folder joined to the name that it gives.
    #[must_use]
    pub fn with(mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.held.insert(path.into(), contents.into());
        self
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        self.held.contains_key(path) || path.exists()
    }

    pub(crate) fn text(&self, path: &Path) -> Result<TextFile, Error> {
        TextFile::decode(path, &self.bytes(path)?)
    }

    /// A file's bytes. One on disk that is past the limit is refused unread.
    pub(crate) fn bytes(&self, path: &Path) -> Result<Vec<u8>, Error> {
        let from_disk = || read_within(path, MAX_BYTES, edn_text::Error::TooLarge);
        self.held.get(path).cloned().map_or_else(from_disk, Ok)
    }

    /// The same for a table, which may be larger.
    pub(crate) fn table_bytes(&self, path: &Path) -> Result<Vec<u8>, Error> {
        let from_disk = || read_within(path, MAX_TABLE_BYTES, edn_text::Error::TableTooLarge);
        self.held.get(path).cloned().map_or_else(from_disk, Ok)
    }
}
