//! Whole numbers and texts as bits, the most significant first. A reader gives `None` where the bits make no sense.

/// Every signed number in a packet is smaller than this, so that its [`zigzag`] has at most 63 bits.
pub(crate) const NUMBER_LIMIT: i64 = 1 << 62;

/// A text may take so many of its first bytes from the one before. The limit keeps a short packet from
/// unpacking into a huge one.
const MAX_SHARED_BYTES: usize = 64;

/// The bits that state the length of a wide number.
const LENGTH_BITS: u32 = 6;

/// The order of the code for the length of a text.
const TEXT_ORDER: u8 = 2;

/// 0, −1, 1, −2, 2, … as 0, 1, 2, 3, 4, …
pub(crate) fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub(crate) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

/// The bits of a number, from its highest 1 on.
pub(crate) fn bit_length(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

/// The length of a `number` in the Exp-Golomb code of this `order`.
pub(crate) fn golomb_bits(number: u64, order: u8) -> u32 {
    2 * bit_length(number + (1 << order)) - 1 - u32::from(order)
}

#[derive(Debug, Clone, Default)]
pub(crate) struct BitWriter {
    /// The last is filled up with zeros.
    bytes: Vec<u8>,
    bits: usize,
}

impl BitWriter {
    pub(crate) fn bits(&self) -> usize {
        self.bits
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Drops all but the first so many bits.
    pub(crate) fn truncate(&mut self, bits: usize) {
        self.bits = bits;
        self.bytes.truncate(bits.div_ceil(8));
        let spare = self.bytes.len() * 8 - bits;
        if let Some(last) = self.bytes.last_mut() {
            *last &= u8::MAX << spare;
        }
    }

    /// Writes the lowest `length` bits of a number.
    pub(crate) fn fixed(&mut self, number: u64, mut length: u32) {
        while length > 0 {
            let used = (self.bits % 8) as u32;
            if used == 0 {
                self.bytes.push(0);
            }
            let taken = length.min(8 - used);
            length -= taken;
            let piece = (number >> length) as u8 & (u8::MAX >> (8 - taken));
            self.bytes[self.bits / 8] |= piece << (8 - used - taken);
            self.bits += taken as usize;
        }
    }

    /// The Exp-Golomb code: the number plus 2^`order` in binary, after a zero for each bit by which that is longer
    /// than `order + 1`.
    pub(crate) fn golomb(&mut self, number: u64, order: u8) {
        let shifted = number + (1 << order);
        let length = bit_length(shifted);
        self.fixed(0, length - 1 - u32::from(order));
        self.fixed(shifted, length);
    }

    /// A signed number of any size: the length of its zigzag, and then that.
    pub(crate) fn wide(&mut self, number: i64) {
        let unsigned = zigzag(number);
        self.fixed(bit_length(unsigned).into(), LENGTH_BITS);
        self.fixed(unsigned, bit_length(unsigned));
    }

    /// How many bytes a text shares with the start of the one `before`, how many follow, and those.
    pub(crate) fn text(&mut self, text: &str, before: &str) {
        let pairs = text.bytes().zip(before.bytes()).take(MAX_SHARED_BYTES);
        let shared = pairs.take_while(|(own, other)| own == other).count();
        let rest = &text.as_bytes()[shared..];
        self.golomb(shared as u64, 0);
        self.golomb(rest.len() as u64, TEXT_ORDER);
        rest.iter().for_each(|&byte| self.fixed(byte.into(), 8));
    }
}

#[derive(Debug)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// Those that have been read.
    bits: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, bits: 0 }
    }

    /// Whether all that is left is the zeros that fill up the last byte.
    pub(crate) fn is_at_end(&self) -> bool {
        match self.bytes[self.bits / 8..] {
            [] => true,
            [last] => !self.bits.is_multiple_of(8) && last << (self.bits % 8) == 0,
            _ => false,
        }
    }

    pub(crate) fn fixed(&mut self, mut length: u32) -> Option<u64> {
        let mut number = 0;
        while length > 0 {
            let used = (self.bits % 8) as u32;
            let taken = length.min(8 - used);
            let piece = (self.bytes.get(self.bits / 8)? << used) >> (8 - taken);
            number = number << taken | u64::from(piece);
            length -= taken;
            self.bits += taken as usize;
        }
        Some(number)
    }

    pub(crate) fn golomb(&mut self, order: u8) -> Option<u64> {
        let mut length = u32::from(order);
        while self.fixed(1)? == 0 {
            length += 1;
        }
        Some((1_u64.checked_shl(length)? | self.fixed(length)?) - (1 << order))
    }

    pub(crate) fn wide(&mut self) -> Option<i64> {
        let length = self.fixed(LENGTH_BITS)?;
        self.fixed(length as u32).map(unzigzag)
    }

    pub(crate) fn text(&mut self, before: &str) -> Option<String> {
        let shared = usize::try_from(self.golomb(0)?).ok().filter(|&it| it <= MAX_SHARED_BYTES)?;
        let mut bytes = before.as_bytes().get(..shared)?.to_vec();
        for _ in 0..self.golomb(TEXT_ORDER)? {
            bytes.push(self.fixed(8)? as u8);
        }
        String::from_utf8(bytes).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_code_of_order_0_is_that_of_the_textbook() {
        let mut writer = BitWriter::default();
        // 1, 010, 011, 00100, 0001000
        [0, 1, 2, 3, 7].into_iter().for_each(|number| writer.golomb(number, 0));
        assert_eq!(writer.bytes(), [0b1010_0110, 0b0100_0001, 0b0000_0000]);
        assert_eq!(writer.bits(), 19);
    }

    proptest::proptest! {
        #[test]
        fn what_is_written_is_read(
            items in proptest::collection::vec((1 - NUMBER_LIMIT..NUMBER_LIMIT, 0..63_u32, 0..=60_u8, "[aé]{0,50}"), 0..8),
        ) {
            let mut writer = BitWriter::default();
            for (number, shift, order, text) in &items {
                let before = writer.bits();
                writer.golomb(zigzag(number >> shift), *order);
                assert_eq!(writer.bits() - before, golomb_bits(zigzag(number >> shift), *order) as usize);
                writer.wide(number >> shift);
                writer.text(text, "aè");
            }
            let mut reader = BitReader::new(writer.bytes());
            for (number, shift, order, text) in items {
                assert!(!reader.is_at_end());
                assert_eq!(reader.golomb(order).map(unzigzag), Some(number >> shift));
                assert_eq!(reader.wide(), Some(number >> shift));
                assert_eq!(reader.text("aè"), Some(text));
            }
            assert!(reader.is_at_end());
        }
    }
}
