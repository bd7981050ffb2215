//! The rows that a route's learners have asked for, and when its cap lets them go.
//!
//! A repeat may go while the route's *credit* is not negative, and takes its slots from that credit. So repeats are never
//! more than one packet ahead of what has paid for them. What pays depends on the route:
//!
//! - If its links have room to spare, each new packet adds the room that it has left unused. No new row is given up.
//! - If not, a repeat takes the slots of later rows. The credit only comes back as new packets leave, so that repeats
//!   get half of the route at most.
//!
//! A sensor may fall silent, so time without a new packet lets repeats run further ahead, by as much as it had room for.

use std::ops::Range;

use rangemap::RangeSet;
use serde::{Deserialize, Serialize};

use super::journal::Journal;
use super::ready::Packet;
use crate::route::{Route, Terms};

/// The share of its rate at which a route with no spare room repeats packets while it has no new ones.
const IDLE_SHARE: f64 = 0.5;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Arrears {
    /// The numbers that have been asked for, and have not gone again.
    #[serde(default, skip_serializing_if = "RangeSet::is_empty")]
    wanted: RangeSet<u64>,
    /// In slots.
    credit: f64,
    /// When it turned negative, or a new packet left since, by the machine's clock.
    idle_since: Option<f64>,
}

impl Arrears {
    pub(super) fn rows(&self) -> u64 {
        self.wanted.iter().map(|numbers| numbers.end - numbers.start).sum()
    }

    /// Counts a new packet, which is ready `now`.
    pub(super) fn note_packet(&mut self, packet: &Packet, terms: &Terms, now: Option<f64>) {
        let (rows, slots) = (packet.rows as f64, terms.slots_of(packet.rows, packet.bytes.len()));
        self.credit = match (terms.spare_slots, terms.size) {
            (None, _) => (self.credit + slots).min(0.0),
            (Some(spare), None) => self.credit + rows * spare,
            // Its size counts the room in, so rows that are dearer than the log's leave less.
            (Some(spare), Some(_)) => self.credit + (rows - slots).clamp(0.0, rows * spare),
        };
        self.idle_since = now;
    }

    /// Adds those of some `gaps` that the `journal` has, and says whether it has them all.
    pub(super) fn want(&mut self, gaps: &[Range<u64>], route: &Route, journal: &Journal) -> bool {
        // Room that was left unused long ago is not for spending now.
        let kept = journal.with_rows(route.number, 0..u64::MAX);
        let kept_slots: f64 = kept.map(|it| route.terms.slots_of(it.rows, it.bytes.len())).sum();
        self.credit = self.credit.min(Terms::MAX_SPARE_SLOTS * kept_slots);

        for gap in gaps {
            self.wanted.extend(journal.with_rows(route.number, gap.clone()).map(Packet::numbers));
        }
        gaps.iter().all(|gap| self.wanted.gaps(gap).next().is_none())
    }

    /// The next packet that is wanted, if the cap lets it go `now`. The route's rate is for so many `unit_seconds`.
    pub(super) fn next_due<'j>(
        &mut self,
        route: &Route,
        journal: &'j Journal,
        (now, unit_seconds): (f64, Option<f64>),
    ) -> Option<&'j Packet> {
        if self.credit < 0.0 && !self.wanted.is_empty() {
            let slots_a_second =
                route.rate * route.terms.spare_slots.unwrap_or(IDLE_SHARE) / unit_seconds?;
            let due_if_idle_since = now + self.credit / slots_a_second;
            // A clock that was set back starts the idle time again, and no more of it is saved up than is needed.
            let idle_since = self.idle_since.unwrap_or(now).min(now).max(due_if_idle_since);
            self.idle_since = Some(idle_since);
            if idle_since > due_if_idle_since {
                return None;
            }
        }
        while let Some(numbers) = self.wanted.first().cloned() {
            match journal.with_rows(route.number, numbers.clone()).next() {
                Some(packet) => return Some(packet),
                None => self.wanted.remove(numbers),
            }
        }
        None
    }

    /// Counts a repeat, which is ready `now`. Returns the slots that it takes from later rows.
    pub(super) fn note_repeat(&mut self, packet: &Packet, terms: &Terms, now: Option<f64>) -> f64 {
        let slots = terms.slots_of(packet.rows, packet.bytes.len());
        self.wanted.remove(packet.numbers());
        if self.credit >= 0.0 {
            self.idle_since = now;
        }
        self.credit -= slots;
        if terms.spare_slots.is_some() { 0.0 } else { slots }
    }
}
