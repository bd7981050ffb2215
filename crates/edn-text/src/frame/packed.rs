//! A column of cells as they were written, at four bytes each for most.
//!
//! Most readings are short decimals. Such a cell is kept as its digits, from which both its number and its very
//! text come back. Any other is kept as text, and only once if it keeps repeating.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::OnceLock;

use crate::decimal::Decimal;

/// The parts of a cell's code, from its lowest bit: the digits, the number of decimals, and the sign.
const DIGIT_BITS: u32 = 26;
const DECIMAL_BITS: u32 = 4;
const NEGATIVE: u32 = 1 << (DIGIT_BITS + DECIMAL_BITS);

/// A code with this bit is the place of a text instead.
const TEXT: u32 = 1 << 31;

/// The first text is the empty one.
const EMPTY: u32 = TEXT;

/// A column with more different texts than this is taken to have no repeats.
const MAX_REPEATING_TEXTS: usize = 4096;

/// When the text of a decimal is asked for, it is written out with those of so many rows.
const BLOCK_ROWS: usize = 256;

/// The code of the decimal that is written as just this `text`, if it is short enough.
#[inline]
fn pack(text: &str) -> Option<u32> {
    let Decimal { is_negative, digits, decimals } = Decimal::parse(text.as_bytes())?;
    let unsigned = &text.as_bytes()[usize::from(is_negative)..];
    // `007` and `.5` would not come back as they were.
    let is_padded = (unsigned[0] == b'0') & unsigned.get(1).is_some_and(u8::is_ascii_digit);
    let fits = (digits < 1 << DIGIT_BITS) & !is_padded & (unsigned[0] != b'.');
    fits.then_some(
        (u32::from(is_negative) * NEGATIVE) | ((decimals as u32) << DIGIT_BITS) | digits as u32,
    )
}

#[inline]
fn unpack(code: u32) -> Decimal {
    let (digits, decimals) = (code % (1 << DIGIT_BITS), (code >> DIGIT_BITS) % (1 << DECIMAL_BITS));
    Decimal {
        is_negative: code & NEGATIVE != 0,
        digits: digits.into(),
        decimals: decimals as usize,
    }
}

fn write(Decimal { is_negative, digits, decimals }: Decimal, text: &mut String) {
    _ = write!(text, "{}{digits:01$}", if is_negative { "-" } else { "" }, decimals + 1);
    if decimals > 0 {
        text.insert(text.len() - decimals, '.');
    }
}

/// Texts, end to end.
#[derive(Debug, Clone, Default)]
struct Texts {
    joined: String,
    ends: Vec<u32>,
}

impl Texts {
    fn push(&mut self, write: impl FnOnce(&mut String)) {
        write(&mut self.joined);
        self.ends.push(self.joined.len() as u32);
    }

    fn get(&self, place: usize) -> &str {
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.joined[start as usize..self.ends[place] as usize]
    }
}

/// Its cells past the last that was set are empty.
#[derive(Debug, Clone)]
pub(crate) struct PackedColumn {
    codes: Vec<u32>,
    texts: Texts,
    /// The code of each of those, while they are few.
    known: Option<HashMap<Box<str>, u32>>,
    /// The text of its decimals, block by block.
    blocks: OnceLock<Vec<OnceLock<Box<Texts>>>>,
}

impl PackedColumn {
    pub(crate) fn new() -> Self {
        let mut texts = Texts::default();
        texts.push(|_| {});
        Self { codes: Vec::new(), texts, known: Some(HashMap::new()), blocks: OnceLock::new() }
    }

    /// Sets the cell of a `row` that is past all others.
    #[inline]
    pub(crate) fn set(&mut self, row: usize, text: &str) {
        if !text.is_empty() {
            let code = pack(text).unwrap_or_else(|| self.code_of_text(text));
            if self.codes.len() < row {
                self.codes.resize(row, EMPTY);
            }
            self.codes.push(code);
        }
    }

    fn code_of_text(&mut self, text: &str) -> u32 {
        if let Some(&code) = self.known.as_ref().and_then(|known| known.get(text)) {
            return code;
        }
        let code = TEXT | self.texts.ends.len() as u32;
        self.texts.push(|joined| joined.push_str(text));
        self.known.take_if(|known| known.len() == MAX_REPEATING_TEXTS);
        self.known.iter_mut().for_each(|known| _ = known.insert(text.into(), code));
        code
    }

    /// The cells up to the last that holds something.
    pub(crate) fn len(&self) -> usize {
        self.codes.len()
    }

    /// Empties the cells from this `row` on, and gives the memory of their codes back.
    pub(crate) fn truncate(&mut self, row: usize) {
        self.codes.truncate(row);
        self.codes.shrink_to_fit();
        if let Some(blocks) = self.blocks.get_mut() {
            blocks.truncate(row.div_ceil(BLOCK_ROWS));
        }
    }

    pub(crate) fn text_bytes(&self) -> usize {
        self.texts.joined.len()
    }

    #[inline]
    pub(crate) fn decimal(&self, row: usize) -> Option<Decimal> {
        self.codes.get(row).filter(|&code| code & TEXT == 0).map(|&code| unpack(code))
    }

    #[inline]
    pub(crate) fn text(&self, row: usize) -> &str {
        match self.codes.get(row).copied().unwrap_or(EMPTY) {
            code @ TEXT.. => self.texts.get((code - TEXT) as usize),
            _ => self.block(row / BLOCK_ROWS).get(row % BLOCK_ROWS),
        }
    }

    fn block(&self, number: usize) -> &Texts {
        let blocks =
            self.blocks.get_or_init(|| vec![OnceLock::new(); self.len().div_ceil(BLOCK_ROWS)]);
        blocks[number].get_or_init(|| {
            let mut texts = Texts::default();
            for row in number * BLOCK_ROWS..self.len().min((number + 1) * BLOCK_ROWS) {
                texts.push(|joined| self.decimal(row).into_iter().for_each(|it| write(it, joined)));
            }
            Box::new(texts)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn every_cell_comes_back_as_written_and_with_its_value(
            cells in proptest::collection::vec("-?[0-9]{0,9}\\.?[0-9]{0,7}|-?0\\.0{0,13}[0-9]|[a1]{0,2}", 0..600),
        ) {
            let mut column = PackedColumn::new();
            cells.iter().enumerate().for_each(|(row, cell)| column.set(row, cell));
            for (row, cell) in cells.iter().enumerate() {
                proptest::prop_assert_eq!(column.text(row), cell);
                if let Some(decimal) = column.decimal(row) {
                    proptest::prop_assert_eq!(decimal.value().to_bits(), cell.parse::<f64>()?.to_bits());
                }
            }
        }
    }

    #[test]
    fn ordinary_readings_take_no_text() {
        let mut column = PackedColumn::new();
        for (row, cell) in ["-12.50", "0", "1013.25", "0.0001", "roof", "roof"].iter().enumerate() {
            column.set(row, cell);
        }
        assert_eq!(column.text_bytes(), "roof".len());
    }
}
