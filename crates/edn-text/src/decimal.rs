//! The likes of `-12.345`, as most readings are written. They are read faster than [`str::parse`] does it.

/// One for each place of a short decimal. Any whole number of fifteen digits is exact in an `f64`.
const EXACT_POWERS_OF_TEN: [f64; 15] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

/// Times this, a byte fills a word.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// A number of up to fifteen characters beside its sign, with at most one point, which does not come last.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Decimal {
    pub(crate) is_negative: bool,
    /// Read as a whole number, without the point.
    pub(crate) digits: u64,
    /// How many of them follow the point.
    pub(crate) decimals: usize,
}

impl Decimal {
    #[inline(always)]
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let is_negative = *text.first()? == b'-';
        let unsigned = &text[usize::from(is_negative)..];
        let (digits, decimals) = match (unsigned.first_chunk(), unsigned.last_chunk()) {
            (Some(head), Some(tail)) if unsigned.len() <= size_of::<u64>() => {
                all_at_once(head, tail, unsigned.len())?
            }
            _ => one_by_one(unsigned)?,
        };
        Some(Self { is_negative, digits, decimals })
    }

    /// The digits and the power of ten are both exact in an `f64`, so their quotient is rounded
    /// correctly (Clinger, "How to read floating point numbers accurately", 1990).
    #[inline]
    pub(crate) fn value(self) -> f64 {
        let size = to_float(self.digits) / EXACT_POWERS_OF_TEN[self.decimals];
        // Signs come at random, so no branch is to depend on one.
        f64::from_bits(size.to_bits() | u64::from(self.is_negative) << 63)
    }
}

/// A whole number below 2⁵², which is put in the low bits of that power. The processor's own conversion would wait for
/// the division of the cell before.
#[inline(always)]
fn to_float(digits: u64) -> f64 {
    const POWER: f64 = (1_u64 << 52) as f64;
    f64::from_bits(POWER.to_bits() | digits) - POWER
}

/// The digits of an unsigned decimal, and how many follow its point.
#[inline]
fn one_by_one(unsigned: &[u8]) -> Option<(u64, usize)> {
    if unsigned.len() > EXACT_POWERS_OF_TEN.len() || !unsigned.last()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut decimals) = (0, 0);
    for (place, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + u64::from(byte - b'0'),
            b'.' if decimals == 0 => decimals = unsigned.len() - place - 1,
            _ => return None,
        }
    }
    Some((digits, decimals))
}

/// The same for one of four to eight bytes, from its first four and its last. They are put in one word, with the last
/// byte highest, so that no branch depends on the `length`.
#[inline]
fn all_at_once(head: &[u8; 4], tail: &[u8; 4], length: usize) -> Option<(u64, usize)> {
    let values =
        |bytes: &[u8; 4]| u64::from(u32::from_le_bytes(*bytes) ^ u32::from_le_bytes(*b"0000"));
    let mut word = values(head) << (64 - 8 * length) | values(tail) << 32;
    // The highest bit of each byte that is over 9.
    let others = (word | word.wrapping_add(0x76 * EACH_BYTE)) & (0x80 * EACH_BYTE);
    let mut decimals = 0;
    if others != 0 {
        let bits_before = others.trailing_zeros() - 7;
        decimals = 7 - bits_before as usize / 8;
        if !others.is_power_of_two() || (word >> bits_before) as u8 != b'.' ^ b'0' || decimals == 0
        {
            return None;
        }
        let before = (1 << bits_before) - 1;
        word = (word & before) << 8 | word & !before << 8;
    }
    // Neighbouring digits are joined into pairs, those into fours, and those into the whole.
    let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours & 0xffff) * 10_000 + (fours >> 32), decimals))
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn a_word_reads_as_its_bytes_do(text in "[0-9]{4,8}|[0-9]{0,4}\\.[0-9]{3}|[0-9.,/:é-]{4,8}") {
            let bytes = &text.as_bytes()[..text.len().min(8)];
            let at_once = all_at_once(bytes.first_chunk().unwrap(), bytes.last_chunk().unwrap(), bytes.len());
            proptest::prop_assert_eq!(at_once, one_by_one(bytes));
        }
    }
}
