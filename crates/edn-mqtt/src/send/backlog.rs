//! What waits at a station, as its sender last saved it.

use std::path::Path;

use serde::Serialize;

use super::earlier::{self, MessageQueue};
use super::queue::packets_in;
use super::state::{State, store_name};
use crate::error::Error;
use crate::store::Store;
use crate::time::Time;

/// What waits at a station, of one type.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Backlog {
    /// When its sender last saved its state, if that has ever run.
    pub last_run: Option<Time>,
    /// Why it could not read its last rows, if it could not.
    pub fault: Option<String>,
    /// The rows in packets that are ready, and that no broker or radio has taken.
    pub queued: usize,
    /// When the first of those packets became ready.
    pub queued_since: Option<Time>,
    /// The rows in packets that are not full yet.
    pub in_open_packets: usize,
    /// When the first of those rows was read.
    pub open_since: Option<Time>,
    /// The rows that learners have asked for, and that wait until the cap lets them go again.
    pub asked_for: u64,
    /// Whether the run had ended, and whether its packets are spaced by the machine's clock.
    #[serde(skip)]
    pub(crate) has_ended: bool,
    #[serde(skip)]
    pub(crate) is_throttled: bool,
}

impl Backlog {
    /// That of the type with this number, in a station's folder.
    pub(crate) fn read(folder: &Path, label_type: usize) -> Result<Self, Error> {
        let queued =
            MessageQueue::peek(folder, label_type)?.map_or(Ok(0), |messages| messages.count())?;
        let Some((store, state)) = Store::peek::<State>(folder, &store_name(label_type))? else {
            return Ok(Self {
                last_run: earlier::last_run(folder, label_type),
                queued,
                has_ended: true,
                ..Self::default()
            });
        };
        let mut backlog = Self {
            last_run: store.committed_at(),
            fault: state.fault,
            queued,
            queued_since: None,
            in_open_packets: state.sensor.open_rows(),
            open_since: state.sensor.open_since().map(|seconds| Time(seconds as u64)),
            asked_for: state.sensor.rows_asked_for(),
            has_ended: state.has_ended,
            is_throttled: state.is_throttled,
        };
        for entry in packets_in(&store, state.departed_bytes)? {
            let Some(packet) = entry?.0 else { continue };
            backlog.queued += packet.rows;
            backlog.queued_since = backlog.queued_since.or(packet.ready_at.map(Time));
        }
        Ok(backlog)
    }
}
