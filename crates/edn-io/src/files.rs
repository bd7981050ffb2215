//! Files that are held in memory, and are read in place of any on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use edn_text::{Frame, Input, MAX_TABLE_BYTES};

use crate::error::{Error, ErrorKind};
use crate::text_file::{TextFile, read_within, unreadable};

/// What makes a name a pattern.
const WILDCARDS: [char; 2] = ['*', '?'];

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
    tables: BTreeMap<PathBuf, Frame>,
}

impl Files {
    /// These files and one more. A problem finds it by its own folder joined to the name that it gives.
    #[must_use]
    pub fn with(mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.held.insert(path.into(), contents.into());
        self
    }

    /// These files and a table that stands for one more, with no text to be guessed at.
    #[must_use]
    pub fn with_table(mut self, path: impl Into<PathBuf>, table: Frame) -> Self {
        self.tables.insert(path.into(), table);
        self
    }

    /// The files that these names stand for. One that is no file may be a pattern, such as `logs/*.csv`,
    /// whose matches come in sorted order.
    ///
    /// # Errors
    /// A pattern matches nothing, or a file is named twice.
    pub fn expand(&self, names: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
        let mut paths = Vec::new();
        for name in names {
            let text = name.to_string_lossy();
            // Brackets are commoner in names than in patterns.
            let parts = text.split_inclusive(WILDCARDS).map(|part| {
                let plain = part.trim_end_matches(WILDCARDS);
                glob::Pattern::escape(plain) + &part[plain.len()..]
            });
            let pattern = glob::Pattern::new(&String::from_iter(parts)).ok();
            let Some(pattern) = pattern.filter(|_| text.contains(WILDCARDS) && !self.has(name))
            else {
                paths.push(name.clone());
                continue;
            };
            let mut found =
                Vec::from_iter(self.held.keys().filter(|it| pattern.matches_path(it)).cloned());
            if found.is_empty() {
                found.extend(
                    glob::glob(pattern.as_str())
                        .into_iter()
                        .flatten()
                        .flatten()
                        .filter(|it| it.is_file()),
                );
            }
            if found.is_empty() {
                return Err(Error::in_file(
                    ErrorKind::Unreadable,
                    name,
                    "no file matches this pattern",
                ));
            }
            paths.extend(found);
        }
        let mut seen = BTreeSet::new();
        match paths.iter().find(|&path| !seen.insert(path)) {
            Some(twice) => Err(Error::invalid(twice, "is named twice; name it once")),
            None => Ok(paths),
        }
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        self.held.contains_key(path) || self.tables.contains_key(path) || path.exists()
    }

    pub(crate) fn text(&self, path: &Path) -> Result<TextFile, Error> {
        TextFile::decode(path, &self.bytes(path)?)
    }

    /// A file's bytes. One on disk that is past the limit is refused unread.
    pub(crate) fn bytes(&self, path: &Path) -> Result<Vec<u8>, Error> {
        let from_disk = || read_within(path);
        self.held.get(path).cloned().map_or_else(from_disk, Ok)
    }

    /// A table, whose file may be larger. One on disk that is past the limit is refused unread.
    pub(crate) fn table_input(&self, path: &Path) -> Result<Input<'_>, Error> {
        if let Some(table) = self.tables.get(path) {
            return Ok(Input::table(path, table.clone()));
        }
        if let Some(bytes) = self.held.get(path) {
            return Ok(Input::bytes(path, bytes));
        }
        match path.metadata().map_err(|error| unreadable(path, &error))?.len()
            > MAX_TABLE_BYTES as u64
        {
            true => Err(Error::invalid(path, edn_text::Error::TableTooLarge)),
            false => Ok(Input::file(path)),
        }
    }
}
