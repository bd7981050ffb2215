//! Reading a file within the limit on size, and pointing at a place in it.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use edn_text::MAX_BYTES;

use crate::error::{Error, ErrorKind};
use crate::span::{Span, excerpt};

/// A file's bytes. One that is past the limit is refused unread.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable =
        |error| Error::in_file(ErrorKind::Unreadable, path, format!("cannot be read: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_BYTES as u64 {
        return Err(Error::invalid(path, edn_text::Error::TooLarge));
    }
    // A pipe has no size to ask for; one byte over the limit is enough for the decoder to refuse.
    let mut bytes = Vec::new();
    file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// A decoded file, whose lines all end in `\n`.
#[derive(Debug)]
pub(crate) struct TextFile {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

impl TextFile {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let bytes = read_bytes(path)?;
        let text = edn_text::decode(&bytes).map_err(|error| Error::invalid(path, error))?;
        Ok(Self { path: path.into(), text })
    }

    /// The bytes of a line, counted from 1, without its ending.
    pub(crate) fn line(&self, number: usize) -> Range<usize> {
        let mut lines = self.text.split_inclusive('\n');
        let start = lines.by_ref().take(number.saturating_sub(1)).map(str::len).sum();
        let line = lines.next().unwrap_or_default();
        start..start + line.trim_end_matches('\n').len()
    }

    /// An error that underlines these bytes. It starts `file:line:column:`, which editors follow.
    pub(crate) fn error_at(&self, bytes: Range<usize>, cause: impl Display) -> Error {
        let span = Span::of(&self.text, bytes.clone());
        let place = format!("{}:{}:{}", self.path.display(), span.line, span.column);
        let message = format!("{place}: {cause}\n{}", excerpt(&self.text, bytes));
        Error::invalid_at(&self.path, span, message)
    }

    /// An error that spans a row of a table, for a `cause` that names the row and the cell itself.
    pub(crate) fn error_in_row(&self, row: usize, cause: impl Display) -> Error {
        let span = Span::of(&self.text, self.line(row));
        Error::invalid_at(&self.path, span, format!("{}: {cause}", self.path.display()))
    }
}
