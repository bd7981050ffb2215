//! What a quota lends to alarms, and how it keeps one that flaps from crowding out all else.
//!
//! An alarm cannot wait for its slot, so it takes the quota's allowance below zero, and later slots make that up. The
//! allowance moves over the same range as without alarms, but part of that range lies under zero. So the cap is the same.
//!
//! - **The model** keeps half of the slots. Alarms that have asked for more than the other half for long are *rationed*.
//! - **A quiet condition,** which has not been raised lately, is never rationed. Where there are several conditions, the
//!   end of the overdraft is reserved for such a one.

use serde::{Deserialize, Serialize};

use crate::small_set::SmallSet;

/// In the long run, alarms take at most this share of a quota's slots, however their conditions flap.
const ALARM_SHARE: f64 = 0.5;

/// In a short one they may take more, by this multiple of the limit. Those that are held back use that leeway up too, so
/// a condition that flaps is rationed from the start.
const LEEWAY: f64 = 2.0;

/// While alarms are being made up for, a row for the model still goes after so many slots. Otherwise one would come to
/// stand for many slots' rows. On a year of smog, that cut the excess error to a quarter.
const OVERDUE_SLOTS: u8 = 2;

/// Such rows may use this share of the limit, and the rest is kept for alarms, unless those are rationed.
const MODELS_SHARE: f64 = 0.5;

/// An allowance that is this little short of a price has lost it to rounding.
pub(super) const ROUNDING: f64 = 1e-9;

/// All its amounts are in slots.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Overdraft {
    /// How far under zero the allowance may go.
    limit: f64,
    /// The price of one alarm.
    price: f64,
    /// What that takes from the model. It is a slot less where the alarm's row would have been sent anyway.
    loss: f64,
    /// What alarms have lately asked for beyond their share: all of them, and those of each condition.
    excess: f64,
    excess_by_condition: Vec<f64>,
    /// The slots that have ended since the model's last row, up to [`OVERDUE_SLOTS`].
    slots_waited: u8,
}

impl Overdraft {
    /// For so many `conditions`, in a quota that either `sends_all` its station's rows or chooses among them.
    pub(super) fn new(limit: f64, price: f64, conditions: usize, sends_all: bool) -> Self {
        Self {
            limit,
            price,
            loss: price - f64::from(sends_all),
            excess: 0.0,
            excess_by_condition: vec![0.0; conditions],
            slots_waited: 0,
        }
    }

    pub(super) fn limit(&self) -> f64 {
        self.limit
    }

    pub(super) fn price(&self) -> f64 {
        self.price
    }

    /// Whether a row that raises these `alarms` can be paid for, from this `allowance`.
    pub(super) fn covers_alarm(&self, allowance: f64, alarms: SmallSet) -> bool {
        let is_quiet = |condition: usize| self.excess_by_condition.get(condition) == Some(&0.0);
        let left = allowance - self.price + ROUNDING;
        if alarms.members().any(is_quiet) {
            left >= -self.limit
        } else {
            left >= -self.unreserved() && !self.is_rationed()
        }
    }

    /// Counts a row that has raised these `alarms`, whether it `is_sent` or held back.
    pub(super) fn note_alarm(&mut self, alarms: SmallSet, is_sent: bool) {
        let leeway = LEEWAY * self.limit;
        if is_sent {
            self.excess += self.loss;
        } else if !self.is_rationed() {
            self.excess = (self.excess + self.loss).min(leeway);
        }
        for (condition, excess) in self.excess_by_condition.iter_mut().enumerate() {
            if alarms.contains(condition) {
                *excess = (*excess + self.loss).min(leeway);
            }
        }
    }

    /// Whether a row for the model is overdue, and can be paid for from this `allowance`.
    pub(super) fn covers_overdue_row(&self, allowance: f64) -> bool {
        let limit = if self.is_rationed() { self.unreserved() } else { MODELS_SHARE * self.limit };
        self.slots_waited == OVERDUE_SLOTS && allowance - 1.0 + ROUNDING >= -limit
    }

    pub(super) fn note_row_for_model(&mut self) {
        self.slots_waited = 0;
    }

    pub(super) fn note_end_of_slot(&mut self) {
        self.slots_waited = self.slots_waited.saturating_add(1).min(OVERDUE_SLOTS);
    }

    pub(super) fn pass(&mut self, slots: f64) {
        let share_of_each = ALARM_SHARE / self.excess_by_condition.len() as f64;
        self.excess = (self.excess - ALARM_SHARE * slots).max(0.0);
        for excess in &mut self.excess_by_condition {
            *excess = (*excess - share_of_each * slots).max(0.0);
        }
    }

    fn is_rationed(&self) -> bool {
        self.excess > LEEWAY * self.limit
    }

    /// The limit, less what is reserved for a quiet condition.
    fn unreserved(&self) -> f64 {
        let has_several = self.excess_by_condition.len() > 1;
        if has_several {
            (self.limit - self.price).max(MODELS_SHARE * self.limit)
        } else {
            self.limit
        }
    }
}
