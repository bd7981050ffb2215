//! The files that a logger's file has been rotated to, such as `rows.csv.1`, `rows.csv.2.gz` or `rows-2030-01-02.csv`.
//!
//! Such a file may have gained rows after the last run had read it, and those come before the present file's.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use edn_io::FilterJob;

use super::bookmark::Bookmarks;

/// Only so many of the files that were changed last are looked into.
const MAX_SUSPECTS: usize = 64;

/// The file beside the `present` one in which a `job` finds the place that the last run under that name had got to, and any
/// that were rotated after it, in order. There are none if no file has that place.
pub(super) fn files_before(
    present: &Path,
    bookmarks: &Bookmarks,
    job: &FilterJob,
) -> io::Result<Vec<PathBuf>> {
    let suspects = suspects(present)?;
    let has_place = |file: &PathBuf| {
        bookmarks.open(file, present, job).is_ok_and(|reading| reading.follows_last_run)
    };
    let Some(place) = suspects.iter().position(has_place) else { return Ok(Vec::new()) };
    let family = pattern(&suspects[place]);
    let later = suspects[..place]
        .iter()
        .rev()
        .filter(|file| pattern(file) == family && file.metadata().is_ok_and(|it| it.len() > 0));
    Ok([&suspects[place]].into_iter().chain(later).cloned().collect())
}

/// The other files in its folder whose names start as its own does, the newest first.
fn suspects(present: &Path) -> io::Result<Vec<PathBuf>> {
    let folder = present.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let stem = present.file_prefix().unwrap_or_default().as_encoded_bytes();
    let mut files = Vec::<(SystemTime, PathBuf)>::new();
    for entry in folder.read_dir()? {
        let name = entry?.file_name();
        let file = present.with_file_name(&name);
        if name.as_encoded_bytes().starts_with(stem) && file != present && file.is_file() {
            files.push((file.metadata()?.modified()?, file));
        }
    }
    files.sort();
    Ok(files.into_iter().rev().take(MAX_SUSPECTS).map(|(_, file)| file).collect())
}

/// What the names of a family of rotated files share: all but their digits, and whether they are packed.
fn pattern(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.trim_end_matches(".gz").replace(|letter: char| letter.is_ascii_digit(), "")
}
