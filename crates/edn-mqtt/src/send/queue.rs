//! A sender's state on disk, and the packets that wait there until they have left.

use std::path::Path;
use std::time::SystemTime;

use edn_node::{Packet, Route, repack};

use super::earlier::{self, MessageQueue};
use super::exit::{Exit, Parcel};
use super::state::State;
use crate::error::Error;
use crate::storage;
use crate::store::Store;

/// So many parcels, or fewer if they have so many bytes, are handed over before it is known that they were taken.
const WINDOW: usize = 500;
const WINDOW_BYTES: usize = 1 << 20;

/// Packets that a broker has taken stay on disk until they have so many bytes, which saves a write for each.
const DEPARTED_BYTES: u64 = 1 << 20;

#[derive(Debug)]
pub(super) struct Queue {
    store: Store,
    /// Its sensor and its bookmarks are changed only to be committed at once.
    pub(super) state: State,
    /// It leaves before any packet.
    messages: Option<MessageQueue>,
    /// If packets are spaced by the machine's clock: the seconds in the unit of their durations.
    pub(super) real_time: Option<f64>,
    /// The present plan's payload, if it has one, and every edition of the station's routes. A packet that an earlier
    /// plan has made longer leaves as several.
    pub(super) payload: Option<usize>,
    pub(super) editions: Vec<Route>,
}

impl Queue {
    pub(super) fn open(folder: &Path, label_type: usize) -> Result<Self, Error> {
        let messages = MessageQueue::open(folder, label_type)?;
        let first_state = || earlier::read_state(folder, label_type);
        let (store, mut state) =
            Store::open(folder, &format!("sensor-{label_type}"), "edn send", first_state)?;
        earlier::remove_state(folder, label_type)?;
        let was_cut = state.departed_bytes > store.bytes();
        state.departed_bytes = if was_cut { 0 } else { state.departed_bytes };
        Ok(Self { store, state, messages, real_time: None, payload: None, editions: Vec::new() })
    }

    /// Puts the state on disk, with the packets that its sensor has made since the last commit.
    pub(super) fn commit(&mut self, packets: &[Packet]) -> Result<(), Error> {
        self.store.commit(&self.state, packets)
    }

    /// The room that the waiting packets take on disk.
    pub(super) fn waiting_bytes(&self) -> u64 {
        self.store.bytes().saturating_sub(self.state.departed_bytes)
    }

    /// Whether an earlier sender's messages wait for this `exit`. Only a broker can take those.
    pub(super) fn has_messages_for(&self, exit: &Exit) -> bool {
        self.messages.is_some() && matches!(exit, Exit::Broker(_))
    }

    pub(super) fn waiting_rows(&self) -> Result<usize, Error> {
        let mut rows = 0;
        if let Some(queue) = &self.messages {
            rows += queue.messages().map_err(Error::at(&queue.path))?.count();
        }
        for entry in self.store.entries::<Packet>(self.state.departed_bytes)? {
            rows += entry?.0.rows;
        }
        Ok(rows)
    }

    /// Hands over all that may leave now.
    pub(super) fn drain(&mut self, exit: &mut Exit) -> Result<(), Error> {
        if !exit.is_ready() || (self.has_messages_for(exit) && !self.drain_messages(exit)?) {
            return Ok(());
        }
        // A radio pays for a packet that is sent twice, so its going is put on disk at once.
        let is_dear = self.real_time.is_some() || matches!(exit, Exit::Lines(_));
        while self.send_window(exit)? {
            if is_dear || (self.waiting_bytes() == 0 && self.state.departed_bytes >= DEPARTED_BYTES)
            {
                self.save_departures()?;
            }
        }
        Ok(())
    }

    pub(super) fn save_departures(&mut self) -> Result<(), Error> {
        match (self.state.departed_bytes, self.waiting_bytes()) {
            (0, _) => Ok(()),
            (_, 0) => {
                self.state.departed_bytes = 0;
                self.store.clear(&self.state)
            }
            _ => self.commit(&[]),
        }
    }

    /// Says whether any packet has left.
    fn send_window(&mut self, exit: &mut Exit) -> Result<bool, Error> {
        let (mut parcels, mut end) = (Vec::new(), self.state.departed_bytes);
        let (mut throttle, now) = (self.state.throttle.clone(), machine_seconds());
        for entry in self.store.entries::<Packet>(end)?.take(WINDOW) {
            let (packet, own_end) = entry?;
            let is_early = self
                .real_time
                .is_some_and(|unit| !throttle.admits(packet.route, packet.duration * unit, now));
            if is_early {
                break;
            }
            parcels.extend(self.parcels_of(packet));
            end = own_end;
            if end - self.state.departed_bytes > WINDOW_BYTES as u64 {
                break;
            }
        }
        if !parcels.is_empty() && !exit.send(&parcels)? {
            return Ok(false);
        }
        // A throttle that has admitted nothing may still have seen the clock go back.
        (self.state.departed_bytes, self.state.throttle) = (end, throttle);
        Ok(!parcels.is_empty())
    }

    fn parcels_of(&self, Packet { route, bytes, .. }: Packet) -> impl Iterator<Item = Parcel> {
        let too_long_for = self.payload.filter(|&payload| bytes.len() > payload);
        let pieces = too_long_for
            .and_then(|payload| self.editions.iter().find_map(|it| repack(it, &bytes, payload)));
        pieces.unwrap_or(vec![bytes]).into_iter().map(move |bytes| (route, bytes))
    }

    /// Says whether they have all left.
    fn drain_messages(&mut self, exit: &mut Exit) -> Result<bool, Error> {
        if let Some(queue) = &self.messages {
            let mut messages = queue.messages().map_err(Error::at(&queue.path))?;
            loop {
                let window = messages.by_ref().take(WINDOW).collect::<Result<Vec<Parcel>, _>>();
                match window.map_err(Error::at(&queue.path))? {
                    window if window.is_empty() => break,
                    window if !exit.send(&window)? => return Ok(false),
                    _ => {}
                }
            }
            storage::remove(&queue.path)?;
        }
        self.messages = None;
        Ok(true)
    }
}

/// Since 1970.
pub(super) fn machine_seconds() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}
