//! All that a sender keeps from one run to the next, beside its packets.

use edn_node::{Checkpoint, Throttle};
use edn_text::HalfRows;
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmarks;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct State {
    /// The deployment that its sensor is for.
    pub(super) generation: u32,
    /// How far the input has been read, and the readings that are held back there.
    pub(super) bookmarks: Bookmarks,
    pub(super) half_rows: HalfRows,
    /// The sensor, as it was when it had had just those rows.
    pub(super) sensor: Checkpoint,
    /// The length of the packets at the start of the queue that have left. After a crash some may leave again, and
    /// their collectors drop those.
    pub(super) departed_bytes: u64,
    pub(super) throttle: Throttle,
}
