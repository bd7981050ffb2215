//! All that a sender keeps from one run to the next, beside its packets.

use edn_data::Filter;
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
    /// The length of the packets at the start of the list that have left. After a crash some may leave again, and
    /// their collectors drop those.
    pub(super) departed_bytes: u64,
    pub(super) throttle: Throttle,
    /// Whether that was in use in the last run.
    #[serde(default)]
    pub(super) is_throttled: bool,
    /// If a size has been stated. It lasts, so that one run by hand cannot cut a larger journal short.
    #[serde(default)]
    pub(super) journal_bytes: Option<u64>,
    /// Why the last run that had rows could not read them, if it could not.
    #[serde(default)]
    pub(super) fault: Option<String>,
    /// Whether any packets that wait were left by a run that has ended.
    #[serde(default)]
    pub(super) has_ended: bool,
}

impl State {
    /// Starts a new sampler, for the `filter` of a later `generation`. Half rows are kept, unless it has no use for one of
    /// their columns.
    pub(super) fn take_up_plan(&mut self, generation: u32, filter: &Filter) {
        let columns = filter.shape().options.columns;
        let is_still_read = |earlier: &Filter| {
            earlier.shape().options.columns.iter().all(|it| columns.contains(it))
        };
        if !self.sensor.filter().is_some_and(is_still_read) {
            self.half_rows = HalfRows::default();
        }
        (self.generation, self.sensor) = (generation, std::mem::take(&mut self.sensor).afresh());
    }
}

pub(super) fn store_name(label_type: usize) -> String {
    format!("sensor-{label_type}")
}
