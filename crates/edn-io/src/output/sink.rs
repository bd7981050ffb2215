//! An output that is open for writing.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// A stream, or a new file that will replace another. Dropped before that, it leaves no trace.
#[derive(Debug)]
pub(crate) struct Sink {
    file: File,
    /// The file's temporary name and the one that it is to take, until it has.
    renaming: Option<(TempPath, PathBuf)>,
    /// Whether a flush publishes the file, which then grows under its own name.
    pub(super) is_live: bool,
}

impl Sink {
    pub(super) fn stream(file: File) -> Self {
        Self { file, renaming: None, is_live: false }
    }

    pub(super) fn replacing(path: &Path, temporary: NamedTempFile) -> Self {
        let (file, temporary) = temporary.into_parts();
        Self { file, renaming: Some((temporary, path.into())), is_live: false }
    }

    /// Renames a new file over the old, so that no reader sees a part of what it has had.
    pub(crate) fn publish(&mut self) -> io::Result<()> {
        if let Some((temporary, path)) = self.renaming.take() {
            self.file.sync_all()?;
            temporary.persist(path)?;
        }
        Ok(())
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_live { self.publish() } else { Ok(()) }
    }
}
