//! A quota's slots, and the rows that they allow it.
//!
//! The allowance grows by one in each slot, up to `burst − 1`, and each row that is sent takes one.
//! So a span of `n` slots sends at most `n + burst − 1` rows. A row waits one slot at most, so by
//! their own timestamps the rows of such a span are at most `n + burst`.
//!
//! A row may turn out to cost more than its slot, or less. The difference is *owed*, and the time that passes next
//! pays it off before it counts towards any slot.

use serde::{Deserialize, Serialize};

use super::overdraft::{Overdraft, ROUNDING};
use crate::filter::AlarmPrice;
use crate::small_set::SmallSet;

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
    /// It has one if the log has alarms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    overdraft: Option<Overdraft>,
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
            overdraft: None,
        }
    }

    /// The same, with only a `share` of its burst to save up. Alarms at this `price` may borrow the rest. They have so
    /// many `conditions`, and the quota may be one that `sends_all` its station's rows.
    pub(super) fn with_overdraft(
        self,
        share: f64,
        price: AlarmPrice,
        conditions: usize,
        sends_all: bool,
    ) -> Self {
        let max_allowance = (share * self.max_allowance).max(1.0);
        let limit = self.max_allowance - max_allowance + price.extra_burst;
        let overdraft = Some(Overdraft::new(limit, price.slots, conditions, sends_all));
        Self { allowance: self.allowance.min(max_allowance), max_allowance, overdraft, ..self }
    }

    /// Whether a row that raises these `alarms` can be sent now.
    pub(super) fn affords(&self, alarms: SmallSet) -> bool {
        let allowance = self.allowance - self.owed.max(0.0);
        self.overdraft.as_ref().is_some_and(|it| it.covers_alarm(allowance, alarms))
    }

    /// Pays for such a row if it can, and says whether it has.
    pub(super) fn borrow(&mut self, alarms: SmallSet) -> bool {
        let is_afforded = self.affords(alarms);
        if let Some(overdraft) = &mut self.overdraft {
            overdraft.note_alarm(alarms, is_afforded);
            self.allowance -= f64::from(is_afforded) * overdraft.price();
        }
        is_afforded
    }

    pub(super) fn is_valid(&self) -> bool {
        let overdraft = self.overdraft.as_ref().map_or(0.0, Overdraft::limit);
        self.rate > 0.0
            && (0.0..1.0).contains(&self.phase)
            && self.max_allowance >= 1.0
            && (-1.0 - overdraft..=self.max_allowance).contains(&self.allowance)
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
        self.overdraft.iter_mut().for_each(Overdraft::note_end_of_slot);
    }

    pub(super) fn pass(&mut self, slots: f64) {
        self.allowance = (self.allowance + slots).min(self.max_allowance);
        self.overdraft.iter_mut().for_each(|overdraft| overdraft.pass(slots));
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
        let is_overdue =
            self.overdraft.as_ref().is_some_and(|it| it.covers_overdue_row(self.allowance));
        ((self.allowance + ROUNDING) as usize).max(usize::from(is_overdue))
    }

    pub(super) fn spend(&mut self, rows: usize) {
        self.allowance -= rows as f64;
        self.overdraft.iter_mut().for_each(Overdraft::note_row_for_model);
    }
}
