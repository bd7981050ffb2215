//! A sender's counts, and whose turn it is among the routes.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use edn_text::Position;
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use crate::error::Error;
use crate::message::SENDER_BYTES;
use crate::node::Route;
use crate::storage;

/// The files that it remembers having read.
const BOOKMARKS: usize = 32;

/// What lasts from one run to the next, beside the sampler and the queue.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Ledger {
    pub(super) name: String,
    /// The deployment that its sampler and its credits are for.
    generation: u32,
    /// How many rows each route has had.
    pub(super) counts: BTreeMap<u32, u64>,
    /// The rows that each route is owed, by its share of its quota.
    credits: BTreeMap<u32, f64>,
    bookmarks: Vec<Bookmark>,
}

impl Ledger {
    /// The ledger of an earlier run, or a new one. A new plan starts its sampler and its credits afresh.
    pub(super) fn open(folder: &Path, label_type: usize, generation: u32) -> Result<Self, Error> {
        let (path, sampler) = (ledger_file(folder, label_type), sampler_file(folder, label_type));
        let mut ledger = match storage::read_json(&path)? {
            Some(ledger) => ledger,
            None => Self {
                name: storage::random_hex(SENDER_BYTES, &path)?,
                generation: 0,
                counts: BTreeMap::new(),
                credits: BTreeMap::new(),
                bookmarks: Vec::new(),
            },
        };
        if ledger.generation != generation {
            storage::remove(&sampler)?;
            ledger.generation = generation;
            ledger.credits.clear();
            storage::write_json(&path, &ledger)?;
        }
        Ok(ledger)
    }

    /// The number of the route that is owed most. So each stays within a row or two of its share of a quota,
    /// and every link keeps its cap.
    pub(super) fn take_turn(&mut self, routes: &[&Route]) -> Option<u32> {
        let total: f64 = routes.iter().map(|route| route.rate).sum();
        for route in routes {
            *self.credits.entry(route.number).or_default() += route.rate / total;
        }
        let numbers = routes.iter().map(|route| route.number);
        let chosen = numbers.max_by(|a, b| self.credits[a].total_cmp(&self.credits[b]))?;
        *self.credits.entry(chosen).or_default() -= 1.0;
        Some(chosen)
    }

    /// The marks of earlier runs on a file. Each of its sheets, and each choice of its rows, has its own.
    pub(super) fn look_up(&self, path: &Path) -> io::Result<Vec<Bookmark>> {
        let mut found = Vec::new();
        for earlier in self.bookmarks.iter().filter(|it| it.rows > 0 || it.position.is_some()) {
            found.extend(earlier.is_in(path)?.then(|| earlier.clone()));
        }
        Ok(found)
    }

    /// Puts a mark at a `position` in a file, in place of those `earlier` ones that led there.
    pub(super) fn move_bookmark(
        &mut self,
        earlier: &[Bookmark],
        mut bookmark: Bookmark,
        position: Position,
    ) {
        self.bookmarks.retain(|other| !(earlier.contains(other) && other.leads_to(&position)));
        bookmark.position = Some(position);
        self.bookmarks.push(bookmark);
        self.bookmarks.drain(..self.bookmarks.len().saturating_sub(BOOKMARKS));
    }
}

pub(super) fn ledger_file(folder: &Path, label_type: usize) -> PathBuf {
    folder.join(format!("sender-{label_type}.json"))
}

pub(super) fn sampler_file(folder: &Path, label_type: usize) -> PathBuf {
    folder.join(format!("sampler-{label_type}.json"))
}
