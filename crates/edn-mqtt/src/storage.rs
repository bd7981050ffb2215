//! Files that only their owner can read, and that a crash leaves whole.

use std::fs::{DirBuilder, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// The newest format of the JSON files in a deployment.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Saved<T> {
    format: u32,
    contents: T,
}

pub(crate) fn create_folder(path: &Path) -> Result<(), Error> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(Error::at(path))
}

/// Replaces a file whole or not at all.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    #[cfg(unix)]
    let permissions = Some(std::os::unix::fs::PermissionsExt::from_mode(0o600));
    #[cfg(not(unix))]
    let permissions = None;
    let replaced = edn_io::replace_file(path, contents.as_ref(), permissions);
    replaced.and_then(|()| sync_folder_of(path)).map_err(Error::at(path))
}

/// Removes a file, if it is there.
pub(crate) fn remove(path: &Path) -> Result<(), Error> {
    if path.exists() { std::fs::remove_file(path).map_err(Error::at(path)) } else { Ok(()) }
}

/// Makes a file's name outlast a loss of power.
pub(crate) fn sync_folder_of(path: &Path) -> io::Result<()> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// The text of a JSON file with these `contents`, for people to read too.
pub(crate) fn json_text(path: &Path, contents: &impl Serialize) -> Result<String, Error> {
    let text = serde_json::to_string_pretty(&Saved { format: FORMAT, contents });
    Ok(text.map_err(|error| Error::invalid(path, error))? + "\n")
}

pub(crate) fn write_json(path: &Path, contents: &impl Serialize) -> Result<(), Error> {
    write(path, json_text(path, contents)?)
}

/// The same without white space, for a file that is written often.
pub(crate) fn write_compact_json(path: &Path, contents: &impl Serialize) -> Result<(), Error> {
    let bytes = serde_json::to_vec(&Saved { format: FORMAT, contents });
    write(path, bytes.map_err(|error| Error::invalid(path, error))?)
}

/// What either wrote, if the file is there.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, Error> {
    match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => parse_json(path, &read.map_err(Error::at(path))?).map(Some),
    }
}

/// The same from the `bytes` of the file at a `path`.
pub(crate) fn parse_json<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T, Error> {
    let outline: Saved<IgnoredAny> =
        serde_json::from_slice(bytes).map_err(|error| damaged(path, error))?;
    if outline.format > FORMAT {
        return Err(Error::invalid(path, "was written by a newer edn; upgrade this one"));
    }
    let saved: Saved<T> = serde_json::from_slice(bytes).map_err(|error| damaged(path, error))?;
    Ok(saved.contents)
}

pub(crate) fn damaged(path: &Path, error: serde_json::Error) -> Error {
    Error::invalid(path, format!("is damaged ({error}); restore or delete it"))
}

/// A file's text. Bytes that are no UTF-8 are replaced.
pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    Ok(String::from_utf8_lossy(&std::fs::read(path).map_err(Error::at(path))?).into())
}

/// What follows a file's last line ending.
pub(crate) fn last_line(mut file: &File) -> io::Result<Vec<u8>> {
    let length = file.metadata()?.len();
    let (mut reach, mut tail) = (1, Vec::new());
    loop {
        tail.clear();
        file.seek(SeekFrom::Start(length.saturating_sub(reach)))?;
        file.take(reach).read_to_end(&mut tail)?;
        match tail.iter().rposition(|&byte| byte == b'\n') {
            Some(ending) => return Ok(tail.split_off(ending + 1)),
            None if reach >= length => return Ok(tail),
            None => reach *= 2,
        }
    }
}

/// Opens a file to read and append, which no other `command` may then open until this one has ended.
pub(crate) fn open_alone(path: &Path, command: &str) -> Result<File, Error> {
    let file = OpenOptions::new().read(true).append(true).create(true).open(path);
    lock(file.map_err(Error::at(path))?, path, command)
}

/// Keeps any other `command` from the `file` at a `path`, for as long as that is open.
pub(crate) fn lock(file: File, path: &Path, command: &str) -> Result<File, Error> {
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::Error(error)) => Err(Error::at(path)(error)),
        Err(TryLockError::WouldBlock) => {
            Err(Error::invalid(path, format!("is in use by another `{command}`; stop that first")))
        }
    }
}

/// Bytes from the system's random source. They are for the file at `path`.
pub(crate) fn random<const LENGTH: usize>(path: &Path) -> Result<[u8; LENGTH], Error> {
    let mut bytes = [0; LENGTH];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::at(path)(io::Error::other(error.to_string())))?;
    Ok(bytes)
}
