//! Packets that came from the broker and that the folder had no key for. A station may have taken up a new plan before
//! its learner has, and the broker forgets what it has handed over. So they are kept, and tried again at each start.

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::storage;

/// With more, the receiver ends, and leaves the rest to the broker.
const MAX_BYTES: u64 = 256 << 20;

/// A file with a route's number and a packet in hex on each line.
#[derive(Debug)]
pub(super) struct SetAside {
    path: PathBuf,
}

impl SetAside {
    pub(super) fn in_folder(folder: &Path) -> Self {
        Self { path: folder.join("set-aside.txt") }
    }

    /// Puts some packets on disk, each with the number of its route.
    pub(super) fn add(&self, packets: &[(u32, Vec<u8>)]) -> Result<(), Error> {
        let mut file = storage::open_alone(&self.path, "edn receive")?;
        if file.metadata().map_err(Error::at(&self.path))?.len() > MAX_BYTES {
            let cause = "is full of packets that this folder has no key for; give the node its new folder, or remove this file";
            return Err(Error::invalid(&self.path, cause));
        }
        // The first ending is for any line that a crash has cut short.
        super::output::append(&mut file, &self.path, format!("\n{}", lines_of(packets)).as_bytes())
            .map(drop)
    }

    pub(super) fn packets(&self) -> Result<Vec<(u32, Vec<u8>)>, Error> {
        let text = if self.path.exists() { storage::read_text(&self.path)? } else { String::new() };
        let packet = |line: &str| {
            let (route, packet) = line.split_once(' ')?;
            Some((route.parse().ok()?, hex::decode(packet).ok()?))
        };
        Ok(text.lines().filter_map(packet).collect())
    }

    pub(super) fn keep_only(&self, packets: &[(u32, Vec<u8>)]) -> Result<(), Error> {
        if packets.is_empty() {
            storage::remove(&self.path)
        } else {
            storage::write(&self.path, lines_of(packets))
        }
    }
}

fn lines_of(packets: &[(u32, Vec<u8>)]) -> String {
    packets.iter().map(|(route, packet)| format!("{route} {}\n", hex::encode(packet))).collect()
}
