//! Packets that the folder had no key for. A station may have taken up a new plan before its learner has, and a carrier
//! forgets what it has handed over. So they are kept, and tried again with each new plan.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::error::Error;
use crate::storage;

/// A packet, after the number of its route if its carrier knew that.
pub(super) type Stray = (Option<u32>, Vec<u8>);

/// No more bytes of packets are kept. A station still has those that are dropped.
const MAX_BYTES: usize = 16 << 20;

/// Stands for a route that is not known.
const NO_ROUTE: &str = "-";

/// A file with a route's number and a packet in hex on each line.
#[derive(Debug)]
pub(crate) struct SetAside {
    path: PathBuf,
    packets: IndexSet<Stray>,
    bytes: usize,
}

impl SetAside {
    pub(crate) fn in_folder(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("set-aside.txt");
        let text = if path.exists() { storage::read_text(&path)? } else { String::new() };
        let packet = |line: &str| {
            let (route, packet) = line.split_once(' ')?;
            Some((route.parse().ok(), hex::decode(packet).ok()?))
        };
        Ok(Self::of(path, text.lines().filter_map(packet).collect()))
    }

    fn of(path: PathBuf, packets: IndexSet<Stray>) -> Self {
        Self { path, bytes: packets.iter().map(|(_, packet)| packet.len()).sum(), packets }
    }

    /// Whether any has come by a route of this node. The others may be for other learners.
    pub(crate) fn has_any_of_own_routes(&self) -> bool {
        self.packets.iter().any(|(route, _)| route.is_some())
    }

    pub(super) fn packets(&self) -> Vec<Stray> {
        self.packets.iter().cloned().collect()
    }

    /// Puts on disk those of some `packets` that it lacks, and says whether it had room for them all.
    pub(super) fn add(&mut self, packets: Vec<Stray>) -> Result<bool, Error> {
        let (known, mut has_room) = (self.packets.len(), true);
        for stray in packets {
            let bytes = self.bytes + stray.1.len();
            if bytes > MAX_BYTES {
                has_room = false;
            } else if self.packets.insert(stray) {
                self.bytes = bytes;
            }
        }
        if self.packets.len() > known {
            let mut file = storage::open_alone(&self.path, "edn receive")?;
            // The first ending is for any line that a crash has cut short.
            let text = format!("\n{}", lines_of(&self.packets[known..]));
            super::output::append(&mut file, &self.path, text.as_bytes())?;
        }
        Ok(has_room)
    }

    pub(super) fn keep_only(&mut self, packets: Vec<Stray>) -> Result<(), Error> {
        if packets.is_empty() {
            storage::remove(&self.path)?;
        } else if packets.len() < self.packets.len() {
            storage::write(&self.path, lines_of(&packets))?;
        }
        *self = Self::of(std::mem::take(&mut self.path), packets.into_iter().collect());
        Ok(())
    }
}

fn lines_of<'a>(packets: impl IntoIterator<Item = &'a Stray>) -> String {
    let line = |(route, packet): &Stray| {
        format!(
            "{} {}\n",
            route.map_or(NO_ROUTE.into(), |route| route.to_string()),
            hex::encode(packet)
        )
    };
    packets.into_iter().map(line).collect()
}
