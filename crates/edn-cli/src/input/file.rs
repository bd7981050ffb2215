use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use edn_text::MAX_BYTES;
use unicode_width::UnicodeWidthStr;

use crate::failure::Failure;

/// How many characters an excerpt shows on each side of a fault.
const CONTEXT: usize = 50;

/// A file's bytes. One that is past the limit is refused unread.
pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let unreadable = |error| Failure::in_file(path, format!("cannot be read: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_BYTES as u64 {
        return Err(Failure::in_file(path, edn_text::Error::TooLarge));
    }
    // A pipe has no size to ask for; one byte over the limit is enough for the decoder to refuse.
    let mut bytes = Vec::new();
    file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// A decoded file, which can point at a place in itself.
#[derive(Debug)]
pub(super) struct TextFile {
    pub(super) path: PathBuf,
    pub(super) text: String,
}

impl TextFile {
    pub(super) fn read(path: &Path) -> Result<Self, Failure> {
        let text =
            edn_text::decode(&read_bytes(path)?).map_err(|error| Failure::in_file(path, error))?;
        Ok(Self { path: path.into(), text })
    }

    /// A failure that gives the file, line and column of these bytes, and underlines them.
    pub(super) fn failure(&self, span: Range<usize>, cause: impl Display) -> Failure {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(span.start));
        let line = 1 + before.matches('\n').count();
        let (head, tail) = (
            before.rsplit('\n').next().unwrap_or_default(),
            after.lines().next().unwrap_or_default(),
        );
        let column = head.chars().count();
        let head: String = head.chars().skip(column.saturating_sub(CONTEXT)).collect();
        let tail: String = tail.chars().take(CONTEXT).collect();
        let underline = "^".repeat(tail[..tail.floor_char_boundary(span.len())].width().max(1));
        Failure::Input(format!(
            "{}:{line}:{}: {cause}\n{line:>6} | {head}{tail}\n       | {}{underline}",
            self.path.display(),
            column + 1,
            " ".repeat(head.width()),
        ))
    }
}

/// Why a file's `format` cannot be read, if it cannot.
pub(super) fn format_fault(found: f64, newest: u32) -> Option<String> {
    let known = found.fract() == 0.0 && (1.0..=f64::from(newest)).contains(&found);
    let cure = if found > f64::from(newest) { "upgrade edn" } else { "write 1" };
    (!known).then(|| {
        format!(
            "this file is in format {found}, and edn {} reads up to format {newest}; {cure}",
            env!("CARGO_PKG_VERSION")
        )
    })
}
