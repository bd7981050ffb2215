//! A column's units as bits: each goes as its distance, in steps of a grid, from what the packet leads one to expect.

use serde::{Deserialize, Serialize};

use crate::bits::{BitReader, BitWriter, NUMBER_LIMIT, golomb_bits, unzigzag, zigzag};

/// The `follow` at which the next value is expected where the last one was.
pub(crate) const FULL_FOLLOW: i64 = 4;

pub(crate) const MAX_ORDER: u8 = 60;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Code {
    /// The units that are expected in a packet's first row.
    pub(crate) start: i64,
    /// The units in a step of the grid.
    pub(crate) step: i64,
    /// How many quarters of the way the expectation moves towards each value. It moves all the way to a packet's
    /// first, since the season may be another than the log's. At 0 it always stays at the `start`.
    pub(crate) follow: i64,
    /// The steps by which it then moves on, as a time does.
    pub(crate) stride: i64,
    /// The orders of the Exp-Golomb codes for a packet's first value, and for the later ones.
    pub(crate) first_order: u8,
    pub(crate) order: u8,
    /// The number that announces an escape. Those from it on are written one higher.
    pub(crate) escape: u8,
}

impl Code {
    /// For a column of which nothing is known. An escape takes one bit.
    pub(crate) const BLANK: Self =
        Self { start: 0, step: 1, follow: 0, stride: 0, first_order: 0, order: 0, escape: 0 };

    pub(super) fn is_valid(&self) -> bool {
        self.step > 0
            && (0..=FULL_FOLLOW).contains(&self.follow)
            && self.order.max(self.first_order) <= MAX_ORDER
    }

    /// The length of a distance of so many `steps`, or with `None` that of an escape, at some `order`.
    pub(crate) fn bits(&self, steps: Option<i64>, order: u8) -> u32 {
        golomb_bits(self.number_of(steps), order)
    }

    fn number_of(&self, steps: Option<i64>) -> u64 {
        let escape = u64::from(self.escape);
        steps.map(zigzag).map_or(escape, |number| number + u64::from(number >= escape))
    }
}

/// What one column is expected to hold next, in one packet. Its writer and its reader keep the same.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Expectation {
    code: Code,
    units: i64,
    order: u8,
    follow: i64,
}

impl Expectation {
    pub(crate) fn at_start(code: Code) -> Self {
        let follow = if code.follow > 0 { FULL_FOLLOW } else { 0 };
        Self { code, units: code.start, order: code.first_order, follow }
    }

    /// How far some units are from those expected, unless that is too far for a packet.
    pub(crate) fn distance_to(&self, units: i64) -> Option<i64> {
        units.checked_sub(self.units).filter(|it| it.unsigned_abs() < NUMBER_LIMIT as u64)
    }

    /// A distance in steps, if it lies on the grid.
    pub(crate) fn steps_in(&self, distance: i64) -> Option<i64> {
        (distance % self.code.step == 0).then_some(distance / self.code.step)
    }

    /// Writes a distance of so many `steps`, or with `None` announces an escape.
    pub(crate) fn write(&self, steps: Option<i64>, bits: &mut BitWriter) {
        bits.golomb(self.code.number_of(steps), self.order);
    }

    /// What [`write`](Self::write) was given.
    pub(crate) fn read(&self, bits: &mut BitReader) -> Option<Option<i64>> {
        let (number, escape) = (bits.golomb(self.order)?, u64::from(self.code.escape));
        Some((number != escape).then(|| unzigzag(number - u64::from(number > escape))))
    }

    /// Takes in the value that is so many `steps` away, and returns its units.
    pub(crate) fn step_to(&mut self, steps: i64) -> i64 {
        let units = self.units.wrapping_add(steps.wrapping_mul(self.code.step));
        let followed = i128::from(steps) * i128::from(self.follow) / i128::from(FULL_FOLLOW);
        self.move_on(followed as i64);
        units
    }

    /// Takes in a value at a `distance` that is off the grid, and returns its units. The grid then passes through it.
    pub(crate) fn jump_to(&mut self, distance: i64) -> i64 {
        let units = self.units.wrapping_add(distance);
        self.units = units;
        self.move_on(0);
        units
    }

    fn move_on(&mut self, steps: i64) {
        let moved = steps.wrapping_add(self.code.stride).wrapping_mul(self.code.step);
        self.units = self.units.wrapping_add(moved);
        (self.order, self.follow) = (self.code.order, self.code.follow);
    }
}
