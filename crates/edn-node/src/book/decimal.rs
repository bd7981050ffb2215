//! Numbers as they are written, with no rounding.

use std::fmt::Write;

use crate::bits::NUMBER_LIMIT;

/// `digits / 10^places`, written with just so many places.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Decimal {
    pub(crate) digits: i64,
    pub(crate) places: u8,
}

impl Decimal {
    pub(crate) const PLACES_BITS: u32 = 5;
    pub(crate) const MAX_PLACES: u8 = (1 << Self::PLACES_BITS) - 1;

    /// The number that [`write`](Self::write) spells as this very text. So `007`, `+1`, `.5` and `1e3` are none.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let has_leading_zero = whole.len() > 1 && whole.starts_with('0');
        if whole.is_empty() || has_leading_zero || unsigned.ends_with('.') {
            return None;
        }
        let mut size: i64 = 0;
        for byte in whole.bytes().chain(fraction.bytes()) {
            let digit = char::from(byte).to_digit(10)?;
            size = size.checked_mul(10)?.checked_add(digit.into())?;
        }
        let is_negative = unsigned.len() < text.len();
        if size >= NUMBER_LIMIT || (is_negative && size == 0) {
            return None;
        }
        let places = u8::try_from(fraction.len()).ok().filter(|&it| it <= Self::MAX_PLACES)?;
        Some(Self { digits: if is_negative { -size } else { size }, places })
    }

    pub(crate) fn write(self, text: &mut String) {
        let (sign, places) = (if self.digits < 0 { "-" } else { "" }, usize::from(self.places));
        // Writing to a string cannot fail.
        let _ = write!(text, "{sign}{:0width$}", self.digits.unsigned_abs(), width = places + 1);
        if places > 0 {
            text.insert(text.len() - places, '.');
        }
    }

    /// The same value without zeros at its end, but for those in the first `least_places`.
    pub(crate) fn trimmed(mut self, least_places: u8) -> Self {
        while self.places > least_places && self.digits % 10 == 0 {
            self = Self { digits: self.digits / 10, places: self.places - 1 };
        }
        self
    }

    /// The same value with so many `places`, if it can be written so.
    pub(crate) fn with_places(self, places: u8) -> Option<Self> {
        let trimmed = self.trimmed(places);
        let factor = 10_i64.checked_pow(places.checked_sub(trimmed.places)?.into())?;
        Some(Self { digits: trimmed.digits.checked_mul(factor)?, places })
    }
}
