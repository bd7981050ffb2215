//! A receiver's record of what has come, which is in its folder.
//!
//! A batch is committed there with the output's length, is then appended to the output, and is then marked as done.
//! After a crash, a batch without that mark is finished from that length.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use edn_node::Event;
use edn_text::{RowStyle, inert};
use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::output::{self, Arrival, Output, RowId, Wanted};
use crate::error::Error;
use crate::node::Node;
use crate::store::Store;

pub(super) const STORE_NAME: &str = "received";

/// The digits of a packet's checksum, in a row's id. An earlier sender's name has more.
pub(super) const CHECKSUM_DIGITS: usize = 8;

/// Something that has come.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Entry {
    /// What the collector has learnt or done.
    Event(Event),
    /// Rows that were found in the output: their route and checksum, the first's number, and that after the last.
    Rows(u32, u32, u64, u64),
    /// An earlier sender's message: its route, that sender, one of its learners, and its number.
    Message(u32, String, String, u64),
}

/// The record, and the output that it is of.
pub(super) struct Record<'a> {
    /// Its state is the batch that is not done, if there is one.
    store: Store,
    file: PathBuf,
    wanted: Wanted,
    warn: &'a dyn Fn(&str),
}

impl<'a> Record<'a> {
    /// Opens the record in a node's `folder`, and finishes any batch that is not done.
    pub(super) fn open(
        folder: &Path,
        file: &Path,
        wanted: Wanted,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self, Error> {
        let (store, unfinished) =
            Store::open(folder, STORE_NAME, "edn receive", || Ok(None::<Batch>))?;
        let mut record = Self { store, file: file.into(), wanted, warn };
        if let Some(batch) = unfinished
            && let rows @ 1.. = record.finish(&batch)?
        {
            warn(&format!(
                "the file was moved or changed before its last {rows} rows were known to be in it, so they are now in {}; \
                 a copy of the earlier file may have some too, under the same `edn_id`",
                file.display()
            ));
        }
        Ok(record)
    }

    pub(super) fn entries(&self) -> Result<impl Iterator<Item = Result<Entry, Error>>, Error> {
        self.store.entries()
    }

    /// Adds the rows that are in the file and that `is_new` says are not in the record, which would otherwise be asked
    /// for. The folder may be from a backup, or that of an earlier receiver, which had no record but the file.
    ///
    /// If it has the file's last row, it has them all.
    pub(super) fn catch_up(
        &mut self,
        node: &Node,
        mut is_new: impl FnMut(&Entry) -> bool,
    ) -> Result<(), Error> {
        let last = output::last_row(&self.file)?.and_then(|(line, id)| entry_for(&line, id, node));
        let mut entries = Vec::from_iter(last.filter(&mut is_new));
        if entries.is_empty() && self.store.bytes() > 0 {
            return Ok(());
        }
        output::for_each_row(&self.file, |line, id| {
            entries.extend(entry_for(line, id, node).filter(&mut is_new))
        })?;
        self.mark_done(entries)
    }

    /// Moves the file aside, if it lacks a column that a new plan needs.
    pub(super) fn make_way_for_new_columns(&self) -> Result<(), Error> {
        output::make_way(&self.file, &self.wanted, self.warn)
    }

    /// Records some `entries`, and appends the rows of their `arrivals`. Returns the headings of any cells that the file
    /// has no column for.
    pub(super) fn deliver(
        &mut self,
        entries: Vec<Entry>,
        arrivals: &[Arrival],
    ) -> Result<BTreeSet<String>, Error> {
        if arrivals.is_empty() {
            return self.mark_done(entries).map(|()| BTreeSet::new());
        }
        let mut output = self.output()?;
        let lines = output.lines_of(arrivals);
        let (batch, strays) = (Batch::new(&output, lines)?, std::mem::take(&mut output.strays));
        drop(output);
        self.store.commit(&Some(&batch), entries)?;
        self.finish(&batch).map(|_| strays)
    }

    pub(super) fn output(&self) -> Result<Output<'_>, Error> {
        Output::open(&self.file, &self.wanted, self.warn)
    }

    /// As [`Batch::finish`], after which the batch is done.
    fn finish(&mut self, batch: &Batch) -> Result<usize, Error> {
        let moved_rows = batch.finish(&self.file, &self.wanted, self.warn)?;
        self.mark_done(Vec::new()).map(|()| moved_rows)
    }

    /// Notes that no batch is left to finish, and adds some `entries` whose rows are in the output already.
    fn mark_done(&mut self, entries: Vec<Entry>) -> Result<(), Error> {
        self.store.commit(&None::<Batch>, entries)
    }
}

/// The entry for a `line` of a file, which has this `id`.
fn entry_for(line: &[u8], RowId { route, series, number }: RowId, node: &Node) -> Option<Entry> {
    if series.len() == CHECKSUM_DIGITS {
        return Some(Entry::Rows(
            route,
            u32::from_str_radix(&series, 16).ok()?,
            number,
            number + 1,
        ));
    }
    let up_to_learner = line.rsplitn(3, |&byte| byte == b',').nth(2)?;
    let is_named = |learner: &&str| {
        let cell = RowStyle::csv_line([inert(learner)]);
        [format!(",{cell}"), format!(",\"{cell}\"")]
            .iter()
            .any(|it| up_to_learner.ends_with(it.as_bytes()))
    };
    let learner =
        node.routes.iter().find(|it| it.number == route)?.learners_at(&node.name).find(is_named)?;
    Some(Entry::Message(route, series, learner.into(), number))
}
