//! Reading a file within the limit on size, and pointing at a place in it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use edn_text::{MAX_BYTES, check_memory};

use crate::error::{Error, ErrorKind};
use crate::span::{Span, excerpt};

/// A file's bytes and its decoded text together take up to so many times its size.
const COPIES_OF_TEXT: usize = 4;

/// A file's bytes. One that is past [`MAX_BYTES`] is refused unread.
pub(crate) fn read_within(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |error| unreadable(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > MAX_BYTES as u64 {
        return Err(Error::invalid(path, edn_text::Error::TooLarge));
    }
    // A pipe has no size to ask for; one byte over the limit is enough for the decoder to refuse.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::in_file(ErrorKind::Unreadable, path, format!("cannot be read: {error}"))
}

/// An error in a table, for a `cause` that names the row and the cell itself.
///
/// A table's text is too large to keep for this, so the span comes from reading the file again.
/// A workbook has no span, and nor has a pipe or a file past [`MAX_BYTES`].
pub(crate) fn error_in_table(path: &Path, line: Option<usize>, cause: impl Display) -> Error {
    if let Some(line) = line
        && path.metadata().is_ok_and(|it| {
            it.is_file() && check_memory(COPIES_OF_TEXT * it.len() as usize).is_ok()
        })
        && let Ok(bytes) = read_within(path)
        && let Ok(file) = TextFile::decode(path, &bytes)
    {
        return file.error_in_row(line, cause);
    }
    Error::invalid(path, cause)
}

/// A decoded file, whose lines all end in `\n`.
#[derive(Debug)]
pub(crate) struct TextFile {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

impl TextFile {
    pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let text = edn_text::decode(bytes).map_err(|error| Error::invalid(path, error))?;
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

    fn error_in_row(&self, row: usize, cause: impl Display) -> Error {
        let span = Span::of(&self.text, self.line(row));
        Error::invalid_at(&self.path, span, format!("{}: {cause}", self.path.display()))
    }
}
