//! Rows that have been committed, and may not all be in the output yet.

use std::collections::HashMap;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::output::{self, Output, RowId, Wanted};
use crate::error::Error;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Batch {
    /// The output, and its length before the batch.
    path: String,
    start: u64,
    /// The line of headings that the rows stand under.
    header: String,
    lines: Vec<String>,
}

impl Batch {
    /// The batch of some `lines`, for an `output` as it is now.
    pub(super) fn new(output: &Output, lines: Vec<String>) -> Result<Self, Error> {
        Ok(Self {
            path: path_text(&output.path)?,
            start: output.bytes()?,
            header: output.header.clone(),
            lines,
        })
    }

    /// Appends whatever of it its output lacks. That file is opened anew, since a commit takes long enough for it to be
    /// moved. If it has been moved or changed, the rows that it lacks go to the `present` output, and their number is returned.
    pub(super) fn finish(
        &self,
        present: &Path,
        wanted: &Wanted,
        warn: &dyn Fn(&str),
    ) -> Result<usize, Error> {
        match self.finish_in_place() {
            Ok(true) => return Ok(0),
            // Another file may have been named because that one's disk is full.
            Err(error) if path_text(present)? == self.path => return Err(error),
            Ok(false) | Err(_) => {}
        }
        let rest = self.lines_absent_from(&[self.path.clone().into(), present.into()])?;
        if rest.is_empty() {
            return Ok(0);
        }
        loop {
            let mut output = Output::open(present, wanted, warn)?;
            if ![&self.header, ""].contains(&&*output.header) {
                let cause =
                    "has other columns than some rows that wait to be written; name a new file";
                return Err(Error::invalid(present, cause));
            }
            let header = if output.header.is_empty() { &self.header } else { "" };
            if output.append((header.to_owned() + &rest.concat()).as_bytes())? {
                return Ok(rest.len());
            }
        }
    }

    /// Appends the rest of its text, if its output has just a first part of that from the `start` on.
    fn finish_in_place(&self) -> Result<bool, Error> {
        let (path, header) =
            (Path::new(&self.path), if self.start == 0 { &self.header } else { "" });
        let text = header.to_owned() + &self.lines.concat();
        let mut file = match File::options().read(true).append(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            opened => opened.map_err(Error::at(path))?,
        };
        if file.metadata().map_err(Error::at(path))?.len() < self.start {
            return Ok(false);
        }
        let mut written = Vec::new();
        file.seek(SeekFrom::Start(self.start)).map_err(Error::at(path))?;
        (&file).take(text.len() as u64).read_to_end(&mut written).map_err(Error::at(path))?;
        let Some(rest) = text.as_bytes().strip_prefix(&written[..]) else { return Ok(false) };
        output::append(&mut file, path, rest)
    }

    /// Its lines whose ids are in none of some files. The lines of a row for several learners share an id.
    fn lines_absent_from(&self, paths: &[PathBuf]) -> Result<Vec<&str>, Error> {
        let id_of = |line: &String| RowId::ending(line.as_bytes());
        let mut found: HashMap<RowId, usize> =
            self.lines.iter().filter_map(id_of).map(|id| (id, 0)).collect();
        for path in paths {
            let mut in_file = HashMap::<RowId, usize>::new();
            output::for_each_row(path, |_, id| {
                if let Some(most) = found.get_mut(&id) {
                    let count = in_file.entry(id).or_default();
                    *count += 1;
                    *most = (*most).max(*count);
                }
            })?;
        }
        let is_absent = |line: &&String| match id_of(line).and_then(|id| found.get_mut(&id)) {
            Some(count @ 1..) => {
                *count -= 1;
                false
            }
            _ => true,
        };
        Ok(self.lines.iter().filter(is_absent).map(String::as_str).collect())
    }
}

/// A path that means the same from any folder.
fn path_text(path: &Path) -> Result<String, Error> {
    Ok(std::path::absolute(path).map_err(Error::at(path))?.to_string_lossy().into())
}
