//! What a sender or a receiver keeps in its folder: a state that is replaced, and a list that is added to. A commit
//! changes both or neither.
//!
//! The new entries are put on disk first. The state is then replaced in one step, and it says how much of the list
//! counts. So a crash or a full disk leaves at most some entries that do not count, and they are cut off.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::storage;
use crate::time::Time;

#[derive(Debug)]
pub(crate) struct Store {
    state_path: PathBuf,
    list_path: PathBuf,
    /// A line of JSON for each entry. It is locked, so that only one program has the store.
    list: File,
    list_bytes: u64,
}

#[derive(Serialize, Deserialize)]
struct Committed<State> {
    list_bytes: u64,
    state: State,
}

impl Store {
    /// Opens the store with some `name` in a folder, for one `command` at a time. A new one starts with the `first` state.
    pub(crate) fn open<State: Serialize + DeserializeOwned>(
        folder: &Path,
        name: &str,
        command: &str,
        first: impl FnOnce() -> Result<State, Error>,
    ) -> Result<(Self, State), Error> {
        let [state_path, list_path] = paths(folder, name);
        let list =
            File::options().read(true).write(true).create(true).truncate(false).open(&list_path);
        let list = storage::lock(list.map_err(Error::at(&list_path))?, &list_path, command)?;
        let found_bytes = list.metadata().map_err(Error::at(&list_path))?.len();
        let mut store = Self { state_path, list_path, list, list_bytes: found_bytes };
        match storage::read_json::<Committed<State>>(&store.state_path)? {
            Some(Committed { list_bytes, state }) if list_bytes <= found_bytes => {
                store.list_bytes = list_bytes;
                Ok((store, state))
            }
            // The store is new, or a crash came as its list was shortened, or someone has removed one of its files.
            other => {
                let state = other.map_or_else(first, |committed| Ok(committed.state))?;
                store.commit(&state, [(); 0])?;
                Ok((store, state))
            }
        }
    }

    /// The last commit of such a store, only to be read, unless it has had none. Another program may be at work on it.
    pub(crate) fn peek<State: DeserializeOwned>(
        folder: &Path,
        name: &str,
    ) -> Result<Option<(Self, State)>, Error> {
        let [state_path, list_path] = paths(folder, name);
        let Some(Committed { list_bytes, state }) = storage::read_json(&state_path)? else {
            return Ok(None);
        };
        let list = File::open(&list_path).map_err(Error::at(&list_path))?;
        Ok(Some((Self { state_path, list_path, list, list_bytes }, state)))
    }

    /// When that commit was.
    pub(crate) fn committed_at(&self) -> Option<Time> {
        self.state_path.metadata().and_then(|file| file.modified()).ok().map(Time::of)
    }

    /// Replaces the state, and adds some entries to the list.
    pub(crate) fn commit(
        &mut self,
        state: &impl Serialize,
        entries: impl IntoIterator<Item = impl Serialize>,
    ) -> Result<(), Error> {
        let added = self.append(entries).map_err(Error::at(&self.list_path))?;
        storage::write_compact_json(
            &self.state_path,
            &Committed { list_bytes: self.list_bytes + added, state },
        )?;
        self.list_bytes += added;
        Ok(())
    }

    /// Replaces the list by some of its `entries`. A commit has to follow.
    ///
    /// They are written over the start of the same file, so that this works on a full disk. A crash can then spoil a line, and
    /// leave some twice.
    pub(crate) fn shorten_to(
        &mut self,
        entries: impl IntoIterator<Item = impl Serialize>,
    ) -> Result<(), Error> {
        let kept = lines_of(entries).map_err(Error::at(&self.list_path))?;
        let mut shorten = || {
            self.list.rewind()?;
            self.list.write_all(&kept)?;
            self.list.sync_data()?;
            self.list.set_len(kept.len() as u64)?;
            self.list.sync_data()
        };
        shorten().map_err(Error::at(&self.list_path))?;
        self.list_bytes = kept.len() as u64;
        Ok(())
    }

    /// The length of the list.
    pub(crate) fn bytes(&self) -> u64 {
        self.list_bytes
    }

    /// All the entries.
    pub(crate) fn entries<Entry: DeserializeOwned>(
        &self,
    ) -> Result<impl Iterator<Item = Result<Entry, Error>>, Error> {
        Ok(self.lines(0)?.zip(1..).map(|(line, place): (_, usize)| {
            let damaged = |_| {
                Error::invalid(
                    &self.list_path,
                    format!("line {place} is damaged; restore the file, or remove that line"),
                )
            };
            serde_json::from_slice(&line?.0).map_err(damaged)
        }))
    }

    /// The text of each entry from some `start` in the list on, with the place at which it ends.
    pub(crate) fn lines(
        &self,
        start: u64,
    ) -> Result<impl Iterator<Item = Result<(Vec<u8>, u64), Error>>, Error> {
        (&self.list).seek(SeekFrom::Start(start)).map_err(Error::at(&self.list_path))?;
        let rest = (&self.list).take(self.list_bytes.saturating_sub(start));
        let mut end = start;
        Ok(BufReader::new(rest).split(b'\n').map(move |line| {
            let line = line.map_err(Error::at(&self.list_path))?;
            end = self.list_bytes.min(end + line.len() as u64 + 1);
            Ok((line, end))
        }))
    }

    /// Puts some entries on disk after those that count, and returns their length.
    fn append(&mut self, entries: impl IntoIterator<Item = impl Serialize>) -> io::Result<u64> {
        let lines = lines_of(entries)?;
        if !lines.is_empty() {
            self.list.set_len(self.list_bytes)?;
            self.list.seek(SeekFrom::End(0))?;
            self.list.write_all(&lines)?;
            self.list.sync_data()?;
        }
        Ok(lines.len() as u64)
    }
}

fn lines_of(entries: impl IntoIterator<Item = impl Serialize>) -> io::Result<Vec<u8>> {
    let mut lines = Vec::new();
    for entry in entries {
        serde_json::to_writer(&mut lines, &entry)?;
        lines.push(b'\n');
    }
    Ok(lines)
}

/// Those of a store's state and its list.
fn paths(folder: &Path, name: &str) -> [PathBuf; 2] {
    ["json", "jsonl"].map(|ending| folder.join(format!("{name}.{ending}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(folder: &Path) -> (Store, u32, Vec<String>) {
        let (store, state) = Store::open(folder, "store", "test", || Ok(0)).unwrap();
        let entries = store.entries().unwrap().map(Result::unwrap).collect();
        (store, state, entries)
    }

    #[test]
    fn a_crash_at_any_byte_of_a_commit_leaves_the_one_before() {
        let unfinished = "\"second\"\n\"third\"\n";
        for written in 0..=unfinished.len() {
            let folder = tempfile::tempdir().unwrap();
            let (mut store, ..) = open(folder.path());
            store.commit(&1, ["first"]).unwrap();
            store.list.write_all(&unfinished.as_bytes()[..written]).unwrap();
            drop(store);

            let (mut store, state, entries) = open(folder.path());
            assert_eq!((state, entries), (1, vec!["first".into()]));
            store.commit(&2, ["again"]).unwrap();
            drop(store);
            assert_eq!(open(folder.path()).2, ["first", "again"]);
        }
    }

    #[test]
    fn a_crash_as_the_list_is_shortened_lets_no_later_entry_count_without_its_commit() {
        let folder = tempfile::tempdir().unwrap();
        let (mut store, ..) = open(folder.path());
        store.commit(&1, ["a long first entry", "second", "last"]).unwrap();
        store.shorten_to(["last"]).unwrap();
        drop(store);
        open(folder.path()).0.append(["next"]).unwrap();
        let (_, state, entries) = open(folder.path());
        assert_eq!((state, entries), (1, vec!["last".into()]));
    }
}
