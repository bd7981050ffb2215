use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::failure::Failure;

/// A file to be written. It is checked before the work starts, and replaced whole or not at all.
#[derive(Debug)]
pub(crate) struct Destination(PathBuf);

impl Destination {
    /// Fails if `path` cannot be written, or is one of the command's `inputs`.
    pub(crate) fn new(path: &Path, inputs: &[&Path]) -> Result<Self, Failure> {
        // Through a link, it is the file behind it that is replaced.
        let destination = Self(path.canonicalize().unwrap_or_else(|_| path.into()));
        if destination.0.is_dir() {
            return Err(Failure::in_file(path, "is a folder; name a file to write"));
        } else if destination.0.is_file()
            && inputs
                .iter()
                .any(|input| input.canonicalize().is_ok_and(|input| input == destination.0))
        {
            return Err(Failure::in_file(
                path,
                "is an input of this command; write to another file",
            ));
        } else if !destination.is_stream() {
            let cause = |error: io::Error| {
                format!(
                    "cannot be written ({}); check that its folder exists and is writable",
                    error.kind()
                )
            };
            destination.temporary().map_err(|error| Failure::in_file(path, cause(error)))?;
        }
        Ok(destination)
    }

    pub(crate) fn optional(path: Option<&Path>, inputs: &[&Path]) -> Result<Option<Self>, Failure> {
        path.map(|path| Self::new(path, inputs)).transpose()
    }

    pub(crate) fn write(&self, text: &str) -> Result<(), Failure> {
        let written =
            if self.is_stream() { std::fs::write(&self.0, text) } else { self.replace(text) };
        written.map_err(|error| {
            Failure::Other(format!("{}: cannot be written: {error}", self.0.display()))
        })
    }

    /// Whether this is a device or a pipe, which must not be replaced.
    fn is_stream(&self) -> bool {
        self.0.exists() && !self.0.is_file()
    }

    fn replace(&self, text: &str) -> io::Result<()> {
        let mut file = self.temporary()?;
        if let Ok(old) = self.0.metadata() {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&self.0)?;
        Ok(())
    }

    /// A new file beside the destination, with the permissions of any new file.
    fn temporary(&self) -> io::Result<tempfile::NamedTempFile> {
        let folder = self
            .0
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        tempfile::Builder::new()
            .prefix(".edn-")
            .make_in(folder, |path| std::fs::File::create_new(path))
    }
}
