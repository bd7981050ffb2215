//! The files of a sender from before there were packets. Its sampler and its bookmarks move into the state. Its queue
//! holds messages of JSON, which leave as they are, since a receiver may have had some of them already.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::{Path, PathBuf};

use edn_data::Sampler;
use edn_node::{Checkpoint, Row};
use edn_text::HalfRows;
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmarks;
use super::state::State;
use crate::error::Error;
use crate::storage;
use crate::time::Time;

#[derive(Debug, Default, Deserialize)]
struct SenderFile {
    generation: u32,
    bookmarks: Bookmarks,
}

#[derive(Debug, Deserialize)]
struct SamplerFile {
    sampler: Sampler<JsonRow>,
    #[serde(default)]
    half_rows: HalfRows,
}

/// A row that is read from a text of JSON, and written as any other.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
struct JsonRow(Row);

impl TryFrom<String> for JsonRow {
    type Error = serde_json::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        row_in_json(&text).map(Self)
    }
}

/// The row in a JSON object of texts, by their headings.
pub(super) fn row_in_json(text: &str) -> serde_json::Result<Row> {
    let cells: serde_json::Map<_, _> = serde_json::from_str(text)?;
    cells.into_iter().map(|(heading, cell)| Ok((heading, serde_json::from_value(cell)?))).collect()
}

fn state_files(folder: &Path, label_type: usize) -> [PathBuf; 2] {
    ["sender", "sampler"].map(|name| folder.join(format!("{name}-{label_type}.json")))
}

/// The state in those files, or a new one.
pub(super) fn read_state(folder: &Path, label_type: usize) -> Result<State, Error> {
    let [sender_file, sampler_file] = state_files(folder, label_type);
    let SenderFile { generation, bookmarks } =
        storage::read_json(&sender_file)?.unwrap_or_default();
    let mut state = State { generation, bookmarks, ..State::default() };
    let text =
        if sampler_file.exists() { storage::read_text(&sampler_file)? } else { String::new() };
    if !text.is_empty() {
        let read = serde_json::from_str(&text).and_then(|SamplerFile { sampler, half_rows }| {
            Ok((serde_json::from_str(&serde_json::to_string(&sampler)?)?, half_rows))
        });
        let (sampler, half_rows) = read.map_err(|error| storage::damaged(&sampler_file, error))?;
        (state.sensor, state.half_rows) = (Checkpoint::of_sampler(sampler), half_rows);
    }
    Ok(state)
}

/// When such a sender last saved its state, if it ever has.
pub(super) fn last_run(folder: &Path, label_type: usize) -> Option<Time> {
    let saved_at = |path: &PathBuf| path.metadata().and_then(|file| file.modified()).ok();
    state_files(folder, label_type).iter().filter_map(saved_at).max().map(Time::of)
}

/// Removes those files, once their state has been committed.
pub(super) fn remove_state(folder: &Path, label_type: usize) -> Result<(), Error> {
    state_files(folder, label_type).iter().try_for_each(|path| storage::remove(path))
}

/// The messages that no broker has had yet: a file with a route's number and a payload on each line.
#[derive(Debug)]
pub(super) struct MessageQueue {
    pub(super) path: PathBuf,
    /// A sender locks it, as an earlier one that is still at work would have.
    file: File,
}

impl MessageQueue {
    /// That in a folder, if it has one.
    pub(super) fn open(folder: &Path, label_type: usize) -> Result<Option<Self>, Error> {
        let lock =
            |Self { path, file }| Ok(Self { file: storage::lock(file, &path, "edn send")?, path });
        Self::peek(folder, label_type)?.map(lock).transpose()
    }

    /// The same, only to be read.
    pub(super) fn peek(folder: &Path, label_type: usize) -> Result<Option<Self>, Error> {
        let path = folder.join(format!("queue-{label_type}.txt"));
        let file =
            path.exists().then(|| File::open(&path)).transpose().map_err(Error::at(&path))?;
        Ok(file.map(|file| Self { path, file }))
    }

    pub(super) fn count(&self) -> Result<usize, Error> {
        Ok(self.messages().map_err(Error::at(&self.path))?.count())
    }

    /// Each message, with the number of its route. A last line that a crash has cut short is none.
    pub(super) fn messages(&self) -> io::Result<impl Iterator<Item = io::Result<(u32, Vec<u8>)>>> {
        (&self.file).rewind()?;
        let mut reader = BufReader::new(&self.file);
        let lines = std::iter::from_fn(move || {
            let mut line = Vec::new();
            let read = reader.read_until(b'\n', &mut line);
            read.map(|_| line.pop().filter(|&last| last == b'\n').map(|_| line)).transpose()
        });
        let message = |line: Vec<u8>| {
            let (route, payload) = std::str::from_utf8(&line).ok()?.split_once(' ')?;
            Some((route.parse().ok()?, payload.into()))
        };
        Ok(lines.filter_map(move |line| line.map(message).transpose()))
    }
}
