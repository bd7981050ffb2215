//! A receiver's record of what has come, which is in its folder.
//!
//! A batch is committed there with the output's length, is then appended to the output, and is then marked as done.
//! After a crash, a batch without that mark is finished from that length.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use edn_node::PacketId;
use edn_text::{RowStyle, inert};
use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::output::{self, Arrival, Output, RowId, Wanted};
use crate::error::Error;
use crate::node::Node;
use crate::store::Store;

/// The digits of a packet's checksum, in a row's id. An earlier sender's name has more.
pub(super) const CHECKSUM_DIGITS: usize = 8;

/// Something that has come.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Entry {
    /// Its route and checksum, the number of its first row, and the number after its last.
    Packet(u32, u32, u64, u64),
    /// An earlier sender's message: its route, that sender, one of its learners, and its number.
    Message(u32, String, String, u64),
}

impl From<PacketId> for Entry {
    fn from(PacketId { route, checksum, numbers }: PacketId) -> Self {
        Self::Packet(route, checksum, numbers.start, numbers.end)
    }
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
    /// Opens the record in a `node`'s folder, and finishes any batch that is not done. If the record is empty, the rows
    /// that are in the `file` already count as having come. An earlier receiver had no other record.
    pub(super) fn open(
        folder: &Path,
        node: &Node,
        file: &Path,
        wanted: Wanted,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self, Error> {
        let (store, unfinished) =
            Store::open(folder, "received", "edn receive", || Ok(None::<Batch>))?;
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
        record.output()?;
        if record.store.bytes() == 0 {
            let mut entries = Vec::new();
            output::for_each_row(file, |line, id| entries.extend(entry_for(line, id, node)))?;
            record.mark_done(entries)?;
        }
        Ok(record)
    }

    pub(super) fn entries(&self) -> Result<impl Iterator<Item = Result<Entry, Error>>, Error> {
        Ok(self.store.entries(0)?.map(|entry| entry.map(|(entry, _)| entry)))
    }

    /// Records some `entries`, and appends the rows of their `arrivals`. Returns the headings of any cells that the file
    /// has no column for.
    pub(super) fn deliver(
        &mut self,
        entries: Vec<Entry>,
        arrivals: &[Arrival],
    ) -> Result<BTreeSet<String>, Error> {
        let mut output = self.output()?;
        let lines = output.lines_of(arrivals);
        let (batch, strays) = (Batch::new(&output, lines)?, std::mem::take(&mut output.strays));
        drop(output);
        self.store.commit(&Some(&batch), entries)?;
        self.finish(&batch).map(|_| strays)
    }

    fn output(&self) -> Result<Output<'_>, Error> {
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
        return Some(Entry::Packet(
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
