//! A sender's state on disk, and its list of packets. Those at the list's end wait until they have left. Those before them
//! are the journal, from which any can be sent again.

use std::collections::BTreeSet;
use std::path::Path;

use edn_node::{Journal, Packet, Route, repack};

use super::broker::Parcel;
use super::earlier::{self, MessageQueue};
use super::exit::Exit;
use super::state::{State, store_name};
use crate::error::Error;
use crate::storage;
use crate::store::Store;
use crate::time::machine_seconds;

/// So many parcels, or fewer if they have so many bytes, are handed over before it is known that they were taken.
const WINDOW: usize = 500;
const WINDOW_BYTES: u64 = 1 << 20;

const DEFAULT_JOURNAL_BYTES: u64 = 16 << 20;

#[derive(Debug)]
pub(super) struct Queue {
    store: Store,
    /// Its sensor and its bookmarks are changed only to be committed at once.
    pub(super) state: State,
    /// Whether packets have left since the last commit.
    pub(super) has_unsaved_departures: bool,
    /// It leaves before any packet.
    messages: Option<MessageQueue>,
    /// If packets are spaced by the machine's clock: the seconds in the unit of their durations.
    pub(super) real_time: Option<f64>,
    /// The present plan's payload, if it has one, and every edition of the station's routes. A packet that an earlier
    /// plan has made longer goes to a radio as several.
    pub(super) payload: Option<usize>,
    pub(super) editions: Vec<Route>,
    /// The packets that could not leave, since they were damaged, or their routes have been forgotten.
    pub(super) dropped_packets: usize,
}

impl Queue {
    pub(super) fn open(folder: &Path, label_type: usize) -> Result<Self, Error> {
        let messages = MessageQueue::open(folder, label_type)?;
        let first_state = || earlier::read_state(folder, label_type);
        let (store, mut state) =
            Store::open(folder, &store_name(label_type), "edn send", first_state)?;
        earlier::remove_state(folder, label_type)?;
        // A crash may have come as the list was shortened, when all of it had left.
        state.departed_bytes = state.departed_bytes.min(store.bytes());
        state.has_ended = false;
        Ok(Self {
            store,
            state,
            has_unsaved_departures: false,
            messages,
            real_time: None,
            payload: None,
            editions: Vec::new(),
            dropped_packets: 0,
        })
    }

    /// Puts the state on disk, with the packets that its sensor has made since the last commit.
    pub(super) fn commit(&mut self, packets: &[Packet]) -> Result<(), Error> {
        (self.has_unsaved_departures, self.state.is_throttled) = (false, self.real_time.is_some());
        self.store.commit(&self.state, packets)
    }

    /// The latest packets, but for any of a plan that has been forgotten.
    pub(super) fn journal(&self) -> Result<Journal, Error> {
        let mut journal = Journal::new(self.journal_bytes());
        let keys = BTreeSet::from_iter(self.editions.iter().map(|edition| Some(edition.key)));
        for entry in packets_in(&self.store, 0)? {
            entry?
                .0
                .iter()
                .filter(|packet| keys.contains(&packet.key()))
                .for_each(|packet| journal.keep(packet));
        }
        Ok(journal)
    }

    fn journal_bytes(&self) -> u64 {
        self.state.journal_bytes.unwrap_or(DEFAULT_JOURNAL_BYTES)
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
        let mut rows = self.messages.as_ref().map_or(Ok(0), MessageQueue::count)?;
        for entry in packets_in(&self.store, self.state.departed_bytes)? {
            rows += entry?.0.map_or(0, |packet| packet.rows);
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
            if is_dear {
                self.commit(&[])?;
            }
        }
        // To shorten the list only once it is twice too long writes each packet twice at most.
        if self.waiting_bytes() == 0 && self.store.bytes() / 2 > self.journal_bytes() {
            self.store.shorten_to(self.journal()?.packets())?;
            self.state.departed_bytes = self.store.bytes();
            self.commit(&[])?;
        }
        Ok(())
    }

    /// The next packets that wait, each with its end in the list. One that is damaged is `None`.
    fn window(&self) -> Result<Vec<(Option<Packet>, u64)>, Error> {
        let (start, mut window) = (self.state.departed_bytes, Vec::new());
        for entry in packets_in(&self.store, start)?.take(WINDOW) {
            let (packet, end) = entry?;
            window.push((packet, end));
            if end - start > WINDOW_BYTES {
                break;
            }
        }
        Ok(window)
    }

    /// Says whether the queue has become shorter.
    fn send_window(&mut self, exit: &mut Exit) -> Result<bool, Error> {
        let start = self.state.departed_bytes;
        let (mut parcels, mut dropped_packets, mut end) = (Vec::new(), 0, start);
        let (mut throttle, now) = (self.state.throttle.clone(), machine_seconds());
        let window = self.window()?;
        // Packets leave in order, so those before an alarm are as urgent.
        let last_alarm =
            window.iter().rposition(|(it, _)| it.as_ref().is_some_and(|it| it.has_alarm));
        for (place, (packet, own_end)) in window.into_iter().enumerate() {
            let is_urgent = last_alarm.is_some_and(|last| place <= last);
            let mut is_early = |packet: &Packet, route: &Route| {
                self.real_time.is_some_and(|unit| {
                    let lead = if is_urgent { route.alarm_lead() * unit } else { 0.0 };
                    !throttle.admits_with_lead(packet.route, packet.duration * unit, now, lead)
                })
            };
            let route_of =
                |packet: &Packet| self.editions.iter().rfind(|it| it.number == packet.route);
            match packet.as_ref().and_then(route_of).zip(packet) {
                None => dropped_packets += 1,
                Some((route, packet)) if is_early(&packet, route) => break,
                Some((_, packet)) => parcels.extend(self.parcels_of(packet, exit)),
            }
            end = own_end;
        }
        if !parcels.is_empty() && !exit.send(&parcels)? {
            return Ok(false);
        }
        // A throttle that has admitted nothing may still have seen the clock go back.
        (self.state.departed_bytes, self.state.throttle) = (end, throttle);
        self.dropped_packets += dropped_packets;
        self.has_unsaved_departures |= end > start;
        Ok(end > start)
    }

    /// A broker takes a packet of any length, and a heartbeat's digests are of the packets as they were made.
    fn parcels_of(
        &self,
        Packet { route, bytes, .. }: Packet,
        exit: &Exit,
    ) -> impl Iterator<Item = Parcel> + use<> {
        let too_long_for =
            self.payload.filter(|&payload| bytes.len() > payload && matches!(exit, Exit::Lines(_)));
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

/// The packet on each line of a sender's list from some `start` on, unless that is damaged, with the place at which
/// the line ends.
pub(super) fn packets_in(
    store: &Store,
    start: u64,
) -> Result<impl Iterator<Item = Result<(Option<Packet>, u64), Error>>, Error> {
    let packet = |(line, end): (Vec<u8>, u64)| {
        (serde_json::from_slice(&line).ok().filter(Packet::is_sound), end)
    };
    Ok(store.lines(start)?.map(move |line| line.map(packet)))
}
