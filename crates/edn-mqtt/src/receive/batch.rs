//! Rows that have been committed, and may not all be in the output yet.

use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::output::{self, Output, RowId, Wanted};
use crate::error::Error;
use crate::storage;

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
        let path = std::path::absolute(&output.path).map_err(Error::at(&output.path))?;
        Ok(Self {
            path: path.to_string_lossy().into(),
            start: output.bytes()?,
            header: output.header.clone(),
            lines,
        })
    }

    /// All that it adds to its output.
    pub(super) fn text(&self) -> String {
        let header = if self.start == 0 { &self.header } else { "" };
        header.to_owned() + &self.lines.concat()
    }

    /// Appends what a crash or a full disk has kept from its output. If that has been moved or changed since, any rows
    /// that it lacks go to the `present` one.
    pub(super) fn finish(
        &self,
        present: &Path,
        wanted: &Wanted,
        warn: &dyn Fn(&str),
    ) -> Result<(), Error> {
        if self.finish_in_place()? {
            return Ok(());
        }
        let mut output = Output::open(present, wanted, warn)?;
        let rest = self.lines_absent_from(&[self.path.clone().into(), present.into()])?;
        if rest.is_empty() {
            return Ok(());
        }
        if ![&self.header, ""].contains(&&*output.header) {
            return Err(Error::invalid(
                present,
                "has other columns than some rows that wait to be written; name a new file",
            ));
        }
        warn(&format!(
            "{} was moved or changed while its last rows were being written, so {} of them are written again; \
             a copy of it may have some of those, under the same `edn_id`",
            self.path,
            rest.len()
        ));
        let header = if output.header.is_empty() { &self.header } else { "" };
        output.append((header.to_owned() + &rest.concat()).as_bytes())
    }

    /// Appends the rest of its text, if its output has just a first part of that from the `start` on.
    fn finish_in_place(&self) -> Result<bool, Error> {
        let (path, text) = (Path::new(&self.path), self.text());
        if !path.metadata().is_ok_and(|it| it.is_file() && it.len() >= self.start) {
            return Ok(false);
        }
        let (mut file, mut written) = (storage::open_alone(path, "edn receive")?, Vec::new());
        file.seek(SeekFrom::Start(self.start)).map_err(Error::at(path))?;
        (&file).take(text.len() as u64).read_to_end(&mut written).map_err(Error::at(path))?;
        let Some(rest) = text.as_bytes().strip_prefix(&written[..]) else { return Ok(false) };
        output::append(&mut file, path, rest).map(|()| true)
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
