//! A problem file while it is being read, with what the reading has met so far.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::Error;
use crate::files::Files;
use crate::text_file::TextFile;
use crate::warning::Warning;

/// The memory that TOML takes for each of its words, as measured, with a margin.
const BYTES_PER_WORD: usize = 300;

/// Every field refers to its document. So a part's reader can warn without a further argument, and
/// cannot get the path of a file without that file going on record.
#[derive(Debug)]
pub(super) struct Document<'a> {
    /// Where it and the files that it names are read from.
    pub(super) source: &'a Files,
    pub(super) file: TextFile,
    files: RefCell<Vec<PathBuf>>,
    warnings: RefCell<Vec<Warning>>,
}

impl<'a> Document<'a> {
    pub(super) fn read(source: &'a Files, path: &Path) -> Result<Self, Error> {
        let file = source.text(path)?;
        Ok(Self {
            source,
            file,
            files: RefCell::new(vec![path.into()]),
            warnings: RefCell::default(),
        })
    }

    /// The top-level table.
    pub(super) fn parse(&self) -> Result<Spanned<DeValue<'_>>, Error> {
        edn_text::check_memory_to_parse(&self.file.text, BYTES_PER_WORD)
            .map_err(|it| Error::invalid(&self.file.path, it))?;
        let table = DeTable::parse(&self.file.text).map_err(|error| {
            let cause = format!("this is not valid TOML: {}", error.message());
            self.file.error_at(error.span().unwrap_or(0..0), cause)
        })?;
        Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }

    /// The path of a file that the problem names, which counts from now on as one that it read.
    pub(super) fn include(&self, name: &str) -> PathBuf {
        self.include_path(self.beside(name))
    }

    pub(super) fn beside(&self, name: &str) -> PathBuf {
        self.file.path.parent().unwrap_or(Path::new("")).join(name)
    }

    pub(super) fn include_path(&self, path: PathBuf) -> PathBuf {
        let mut files = self.files.borrow_mut();
        if !files.contains(&path) {
            files.push(path.clone());
        }
        path
    }

    /// A table that is read twice gives each of its warnings once.
    pub(super) fn warn(&self, message: String) {
        let warning = Warning::new(message);
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// The files and the warnings, each in the order in which they were met.
    pub(super) fn finish(self) -> (Vec<PathBuf>, Vec<Warning>) {
        (self.files.into_inner(), self.warnings.into_inner())
    }
}
