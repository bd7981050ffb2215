//! What a route's rows cost, so that the sampler's slots can follow their bytes.
//!
//! By the time that a packet leaves, every byte of it and of its overhead has been charged. That is why the cap holds.
//! A row is charged its own bits at once. The packet's *fixed* bytes are spread over its rows, so that slots stay about
//! equally long, and the difference is settled when the packet leaves.

use edn_data::{AlarmPrice, SamplerSettings};
use serde::{Deserialize, Serialize};

use crate::packet::HEADER_BITS;
use crate::route::{Route, Terms};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Meter {
    /// The bytes of the open packet that have been charged: in all, and of its fixed ones.
    charged: f64,
    fixed_charged: f64,
    /// The rows of the last packet, if that was full. The rows that come within a wait say nothing of the next packet,
    /// since they depend on the charges themselves.
    rows_when_full: Option<usize>,
    /// What cheap rows have saved and no dear one has used, where savings buy no more rows.
    saved: f64,
}

impl Meter {
    /// Charges a row of so many `bits`, on a route that is planned to send `rows_in_wait` in any wait of its packets.
    /// Returns the slots that it takes beyond its own.
    pub(super) fn charge_row(
        &mut self,
        terms: &Terms,
        bits: usize,
        rows_in_wait: Option<f64>,
    ) -> f64 {
        let Some(size) = terms.size else { return 0.0 };
        let own = bits as f64 / 8.0;
        let fixed = HEADER_BITS as f64 / 8.0 + terms.overhead();
        let unpaid = (fixed - self.fixed_charged).max(0.0);
        let share = match (self.rows_when_full, rows_in_wait) {
            (Some(rows), _) => unpaid.min(fixed / rows as f64),
            // Rows beyond the planned ones pay too, or the end of each wait would be crowded. That is paid back.
            (None, Some(rows)) => fixed / rows.max(1.0),
            (None, None) => unpaid.min((size - own).max(0.0)),
        };
        self.fixed_charged += share;
        self.charged += own + share;
        self.slots_for(own + share - size, terms, size)
    }

    /// Settles the charges for a packet of so many `bytes`, as it leaves. Returns the slots that this takes.
    pub(super) fn charge_packet(&mut self, terms: &Terms, bytes: usize) -> f64 {
        self.rows_when_full = None;
        let Some(size) = terms.size else { return 0.0 };
        let rest = bytes as f64 + terms.overhead() - self.charged;
        (self.charged, self.fixed_charged) = (0.0, 0.0);
        self.slots_for(rest, terms, size)
    }

    /// Notes that the packet which has just left was full, with so many `rows`.
    pub(super) fn note_full(&mut self, rows: usize) {
        self.rows_when_full = Some(rows);
    }

    /// The slots for some `excess` of bytes over the planned `size`.
    fn slots_for(&mut self, excess: f64, terms: &Terms, size: f64) -> f64 {
        if terms.spends_savings {
            return excess / size;
        }
        // One row's worth evens out the rows of a packet, and adds no more than that to a burst.
        let unpaid = excess - self.saved;
        self.saved = (-unpaid).clamp(0.0, size);
        unpaid.max(0.0) / size
    }
}

impl Terms {
    /// What an alarm takes of a station's slots, since it ends a packet. Any row was planned to take this `size`.
    ///
    /// Alarms may borrow a packet's bytes, beside the sampler's burst. With the open packet, that is within the
    /// [cap](crate::Sensor).
    pub fn alarm_price(&self, size: f64) -> AlarmPrice {
        let Some((slot, framing)) = self.size.zip(self.framing) else {
            return AlarmPrice::default();
        };
        let header = HEADER_BITS as f64 / 8.0;
        let fixed = header + self.overhead();
        let on_loan = (framing.payload() as f64 - header).max(fixed);
        AlarmPrice::new((fixed + size) / slot, on_loan / slot)
    }
}

impl Route {
    /// How far ahead of its pace a [`Throttle`](crate::Throttle) may let it go for the sake of an alarm, in the log's unit.
    /// That is the time in which it earns two full packets, and the rows of the default burst.
    pub fn alarm_lead(&self) -> f64 {
        let Self { terms, rate, .. } = self;
        let of_packets =
            terms.framing.map_or(0.0, |framing| 2.0 * terms.slots_of(1, framing.payload()));
        (of_packets + SamplerSettings::default().burst as f64) / rate
    }
}
