//! The files that a logger's file has been rotated to, such as `rows.csv.1`, `rows.csv.2.gz` or `rows-2030-01-02.csv`.
//!
//! Such a file may have gained rows after the last run had read it, and those come before the present file's.

use std::cmp::Reverse;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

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
        bookmarks.open(file, present, job).is_ok_and(|reading| reading.has_last_row)
    };
    let Some(place) = suspects.iter().position(has_place) else { return Ok(Vec::new()) };
    let family = family_of(&suspects[place], present);
    let is_later = |file: &&PathBuf| {
        family_of(file, present) == family && file.metadata().is_ok_and(|it| it.len() > 0)
    };
    Ok([&suspects[place]]
        .into_iter()
        .chain(suspects[..place].iter().rev().filter(is_later))
        .cloned()
        .collect())
}

/// Whether a `file`'s last line has not ended.
pub(super) fn ends_in_mid_line(file: &Path) -> io::Result<bool> {
    let last_byte =
        edn_text::unpacked(File::open(file)?)?.bytes().try_fold(b'\n', |_, byte| byte)?;
    Ok(!b"\r\n".contains(&last_byte))
}

/// The files in its folder that the `present` one may have been rotated to, the newest first.
fn suspects(present: &Path) -> io::Result<Vec<PathBuf>> {
    let folder = present.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let file = present.with_file_name(entry?.file_name());
        if let Some(ending) =
            ending_of(&file, present).filter(|_| file != present && file.is_file())
        {
            // Among files of the same age, `rows.csv.2` is older than `rows.csv.1`, and one with an earlier date is too.
            let count = ending.rsplit_once('.').and_then(|(_, count)| count.parse::<u16>().ok());
            files.push((file.metadata()?.modified()?, Reverse(count), file));
        }
    }
    files.sort();
    Ok(files.into_iter().rev().take(MAX_SUSPECTS).map(|(.., file)| file).collect())
}

/// What a `file`'s name has after the stem of the `present` one's, and before any `.gz`. `probe12` has no stem `probe1`.
fn ending_of(file: &Path, present: &Path) -> Option<String> {
    let (name, stem) =
        (file.file_name()?.to_string_lossy(), present.file_prefix()?.to_string_lossy());
    let ending =
        name.strip_prefix(&*stem).filter(|ending| !ending.starts_with(char::is_alphanumeric))?;
    Some(ending.trim_end_matches(".gz").into())
}

/// What the endings of one logger's rotated files share: their form, whatever their numbers, and their months' names.
fn family_of(file: &Path, present: &Path) -> Option<String> {
    Some(
        ending_of(file, present)?
            .replace(|letter: char| letter.is_ascii_digit(), "")
            .replace(char::is_alphabetic, "a"),
    )
}
