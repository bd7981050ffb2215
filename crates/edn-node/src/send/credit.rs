//! When a route's cap lets a packet go again.
//!
//! A repeat may go while the route's *credit* is not negative, and takes its slots from that credit. So repeats are never
//! more than one packet ahead of what has paid for them. What pays depends on the route:
//!
//! - If its links have room to spare, each new packet adds the room that it has left unused. No new row is given up.
//! - If not, a repeat takes the slots of later rows. The credit only comes back as new packets leave, so that repeats
//!   get half of the route at most.
//!
//! A sensor may fall silent, so time without a new packet lets repeats run further ahead, by as much as it had room for.

use serde::{Deserialize, Serialize};

use super::ready::Packet;
use crate::route::{Route, Terms};

/// The share of its rate at which a route with no spare room repeats packets while it has no new ones.
const IDLE_SHARE: f64 = 0.5;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Credit {
    slots: f64,
    /// When it turned negative, or a new packet left since, by the machine's clock.
    idle_since: Option<f64>,
}

impl Credit {
    /// Counts a new packet, which is ready `now`.
    pub(super) fn note_packet(&mut self, packet: &Packet, terms: &Terms, now: Option<f64>) {
        let (rows, slots) = (packet.rows as f64, terms.slots_of(packet.rows, packet.bytes.len()));
        self.slots = match (terms.spare_slots, terms.size) {
            (None, _) => (self.slots + slots).min(0.0),
            (Some(spare), None) => self.slots + rows * spare,
            // Its size counts the room in, so rows that are dearer than the log's leave less.
            (Some(spare), Some(_)) => self.slots + (rows - slots).clamp(0.0, rows * spare),
        };
        self.idle_since = now;
    }

    /// Keeps no more than the packets that are still `kept` could have saved up. Room that was left unused long ago is not
    /// for spending now.
    pub(super) fn limit_to<'a>(&mut self, kept: impl Iterator<Item = &'a Packet>, terms: &Terms) {
        let kept_slots: f64 =
            kept.map(|packet| terms.slots_of(packet.rows, packet.bytes.len())).sum();
        self.slots = self.slots.min(Terms::MAX_SPARE_SLOTS * kept_slots);
    }

    /// Whether a repeat may go by a `route` `now`. That route's rate is for so many `unit_seconds`.
    pub(super) fn allows_repeat(
        &mut self,
        route: &Route,
        now: f64,
        unit_seconds: Option<f64>,
    ) -> bool {
        let Some(unit_seconds) = unit_seconds.filter(|_| self.slots < 0.0) else {
            return self.slots >= 0.0;
        };
        let slots_a_second =
            route.rate * route.terms.spare_slots.unwrap_or(IDLE_SHARE) / unit_seconds;
        let due_if_idle_since = now + self.slots / slots_a_second;
        // A clock that was set back starts the idle time again, and no more of it is saved up than is needed.
        let idle_since = self.idle_since.unwrap_or(now).min(now).max(due_if_idle_since);
        self.idle_since = Some(idle_since);
        idle_since <= due_if_idle_since
    }

    /// Counts a repeat, which is ready `now`. Returns the slots that it takes from later rows.
    pub(super) fn note_repeat(&mut self, packet: &Packet, terms: &Terms, now: Option<f64>) -> f64 {
        let slots = terms.slots_of(packet.rows, packet.bytes.len());
        if self.slots >= 0.0 {
            self.idle_since = now;
        }
        self.slots -= slots;
        if terms.spare_slots.is_some() { 0.0 } else { slots }
    }
}
