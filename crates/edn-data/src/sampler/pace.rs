//! A quota's slots, and the rows that they allow it.
//!
//! The allowance grows by one in each slot, up to `burst − 1`, and each row that is sent takes one.
//! So a span of `n` slots sends at most `n + burst − 1` rows. A row waits one slot at most, so by
//! their own timestamps the rows of such a span are at most `n + burst`.
//!
//! A row may turn out to cost more than its slot, or less. The difference is *owed*, and the time that passes next
//! pays it off before it counts towards any slot.
//!
//! An alarm cannot wait for its slot, so it takes the allowance below zero, and the next slots make that up. The
//! allowance then moves over the same range as before, but part of that range lies under zero. So the cap is the same.

use serde::{Deserialize, Serialize};

use crate::filter::AlarmPrice;

/// In the long run, alarms take at most this share of a quota's slots, however their conditions flap.
const ALARM_SHARE: f64 = 0.5;

/// In a short one they may take more, by this multiple of what they can borrow at once. Then they are *rationed*. Those that
/// are held back use that leeway up too, so a condition that flaps is rationed from the start.
const ALARM_LEEWAY: f64 = 2.0;

/// While alarms are being made up for, another row still goes on credit after so many slots. Otherwise one would come to
/// stand for many slots' rows. On a year of smog, that cut the excess error to a quarter.
const OVERDUE_SLOTS: f64 = 2.0;

/// Such rows may use this share of the overdraft. The rest is kept for alarms, unless those are rationed.
const CREDIT_SHARE: f64 = 0.5;

/// An allowance that is this little short of a whole row has lost it to rounding.
const ROUNDING: f64 = 1e-9;

/// No step of time counts for more slots, which keeps every sum finite.
const MAX_SLOTS: f64 = 1e15;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Pace {
    /// Slots in a unit of time.
    rate: f64,
    /// The share of the open slot that has passed.
    phase: f64,
    allowance: f64,
    max_allowance: f64,
    /// In slots. It is negative after rows that cost less than theirs.
    #[serde(default, skip_serializing_if = "is_zero")]
    owed: f64,
    /// How far under zero alarms may take the allowance.
    #[serde(default, skip_serializing_if = "is_zero")]
    overdraft: f64,
    /// The slots that alarms have lately asked for beyond their share.
    #[serde(default, skip_serializing_if = "is_zero")]
    alarm_excess: f64,
    /// The slots that have ended since the last row, up to [`OVERDUE_SLOTS`]. They count only where there is an overdraft.
    #[serde(default, skip_serializing_if = "is_zero")]
    slots_waited: f64,
}

fn is_zero(slots: &f64) -> bool {
    *slots == 0.0
}

impl Pace {
    /// `phase` is in slots, and only its fraction counts.
    pub(super) fn new(rate: f64, phase: f64, allowance: f64, burst: usize) -> Self {
        let max_allowance = (burst as f64 - 1.0).max(1.0);
        let phase = phase.clamp(-MAX_SLOTS, MAX_SLOTS).rem_euclid(1.0).fract();
        Self {
            rate,
            phase,
            allowance: allowance.min(max_allowance),
            max_allowance,
            owed: 0.0,
            overdraft: 0.0,
            alarm_excess: 0.0,
            slots_waited: 0.0,
        }
    }

    /// The same, with only a `share` of its burst to save up. Alarms at this `price` may borrow the rest.
    pub(super) fn saving_only(self, share: f64, price: AlarmPrice) -> Self {
        let max_allowance = (share * self.max_allowance).max(1.0);
        let overdraft = self.max_allowance - max_allowance + price.extra_burst;
        Self { allowance: self.allowance.min(max_allowance), max_allowance, overdraft, ..self }
    }

    /// Whether an alarm at this `price` can be sent now.
    pub(super) fn affords(&self, price: AlarmPrice) -> bool {
        let is_within_cap =
            self.allowance - self.owed.max(0.0) - price.slots + ROUNDING >= -self.overdraft;
        is_within_cap && !self.rations_alarms()
    }

    /// Pays for one if it can, and says whether it has.
    pub(super) fn borrow(&mut self, price: AlarmPrice) -> bool {
        let is_afforded = self.affords(price);
        if is_afforded {
            self.allowance -= price.slots;
            self.alarm_excess += price.slots;
        } else if !self.rations_alarms() {
            self.alarm_excess = (self.alarm_excess + price.slots).min(self.leeway());
        }
        is_afforded
    }

    fn leeway(&self) -> f64 {
        ALARM_LEEWAY * self.overdraft
    }

    fn rations_alarms(&self) -> bool {
        self.alarm_excess > self.leeway()
    }

    pub(super) fn is_valid(&self) -> bool {
        self.rate > 0.0
            && (0.0..1.0).contains(&self.phase)
            && self.max_allowance >= 1.0
            && (-1.0 - self.overdraft..=self.max_allowance).contains(&self.allowance)
    }

    /// The slots that some `time` earns, once it has paid what is owed.
    pub(super) fn earn(&mut self, time: f64) -> f64 {
        let slots = (self.rate * time - self.owed).min(MAX_SLOTS);
        self.owed = (-slots).max(0.0);
        slots.max(0.0)
    }

    pub(super) fn charge(&mut self, slots: f64) {
        self.owed += slots;
    }

    /// The share of the open slot that is still to come.
    pub(super) fn rest_of_slot(&self) -> f64 {
        1.0 - self.phase
    }

    pub(super) fn end_slot(&mut self) {
        self.pass(self.rest_of_slot());
        self.phase = 0.0;
        self.slots_waited =
            (self.slots_waited + f64::from(self.overdraft > 0.0)).min(OVERDUE_SLOTS);
    }

    pub(super) fn pass(&mut self, slots: f64) {
        self.allowance = (self.allowance + slots).min(self.max_allowance);
        self.alarm_excess = (self.alarm_excess - ALARM_SHARE * slots).max(0.0);
        self.phase = (self.phase + slots).fract();
    }

    /// Counts rows that leave only now, because nothing showed sooner that their slots had ended. What
    /// the silence saved up may not come on top of them.
    pub(super) fn note_departure(&mut self, rows: usize) {
        self.allowance = self.allowance.min(self.max_allowance + 1.0 - rows as f64);
    }

    /// Counts so many `slots` that alarms have borrowed before a silence was believed. They came at its end, so it has not
    /// made up for them.
    pub(super) fn note_early_alarms(&mut self, slots: f64) {
        self.allowance = self.allowance.min(self.max_allowance - slots);
    }

    pub(super) fn allowance(&self) -> f64 {
        self.allowance
    }

    /// Whether its allowance can grow no more.
    pub(super) fn has_saved_all(&self) -> bool {
        self.allowance + ROUNDING >= self.max_allowance
    }

    /// The rows that may be sent now.
    pub(super) fn allowed_rows(&self) -> usize {
        let credit = self.overdraft * if self.rations_alarms() { 1.0 } else { CREDIT_SHARE };
        let has_credit = self.allowance - 1.0 + ROUNDING >= -credit;
        let on_credit = usize::from(self.slots_waited == OVERDUE_SLOTS && has_credit);
        ((self.allowance + ROUNDING) as usize).max(on_credit)
    }

    pub(super) fn spend(&mut self, rows: usize) {
        self.allowance -= rows as f64;
        self.slots_waited = 0.0;
    }
}
