//! One column's cells in one packet, and the escapes for whatever its code cannot carry.

use crate::bits::{BitReader, BitWriter};
use crate::book::{Code, Column, Decimal, Expectation, Scale, patterns_of};

/// What follows an escape.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Escape {
    Empty,
    /// A value on the column's scale, by its distance in units.
    OffGrid,
    Decimal,
    Text,
    /// The pattern of the column's times, for the rest of the packet. The cell itself follows.
    Pattern,
    /// In the place of a weight: one that is no power of √2.
    ExactWeight,
    /// In the place of a weight: the heading of a further column, for the rest of the packet. The weight follows.
    Heading,
    /// In the place of a weight: the row stands for none.
    NoWeight,
    /// In the place of a weight: the place of an alarm that the row has raised. The weight follows.
    Alarm,
}

impl Escape {
    /// In the order of their numbers.
    const ALL: [Self; 9] = [
        Self::Empty,
        Self::OffGrid,
        Self::Decimal,
        Self::Text,
        Self::Pattern,
        Self::ExactWeight,
        Self::Heading,
        Self::NoWeight,
        Self::Alarm,
    ];

    /// Announces it, in the place of the value that is `expected`.
    pub(super) fn write(self, expected: &Expectation, bits: &mut BitWriter) {
        expected.write(None, bits);
        bits.golomb(self as u64, 0);
    }

    pub(super) fn read(bits: &mut BitReader) -> Option<Self> {
        Self::ALL.get(usize::try_from(bits.golomb(0)?).ok()?).copied()
    }
}

/// What a packet's writer and its reader both know of a column, from the book and from the rows so far.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    /// It takes the place of the book's scale, once the packet has stated a pattern of its own.
    respelt: Option<Scale>,
    expected: Expectation,
    /// The last cell that went as text.
    last_text: String,
}

impl Track {
    pub(crate) fn at_start(column: &Column) -> Self {
        Self {
            respelt: None,
            expected: Expectation::at_start(column.code),
            last_text: String::new(),
        }
    }

    pub(crate) fn write(&mut self, column: &Column, text: &str, bits: &mut BitWriter) {
        let scale = self.respelt.as_ref().unwrap_or(&column.scale);
        if matches!(scale, Scale::Station) {
            return;
        }
        let units = scale.units_of(text, column.by_value);
        let units = units.or_else(|| self.respell(column, text, bits));
        let Some(distance) = units.and_then(|units| self.expected.distance_to(units)) else {
            return self.write_literal(text, bits);
        };
        if let Some(steps) = self.expected.steps_in(distance) {
            self.expected.write(Some(steps), bits);
            self.expected.step_to(steps);
        } else {
            Escape::OffGrid.write(&self.expected, bits);
            bits.wide(distance);
            self.expected.jump_to(distance);
        }
    }

    /// States another pattern, if a time is spelt by one. Returns the time's units.
    fn respell(&mut self, column: &Column, text: &str, bits: &mut BitWriter) -> Option<i64> {
        let scale = self.respelt.as_ref().unwrap_or(&column.scale);
        let before = scale.pattern()?;
        let mut others = patterns_of(text).into_iter().filter_map(|it| scale.with_pattern(it));
        let (units, respelt) = others.find_map(|it| Some((it.units_of(text, false)?, it)))?;
        Escape::Pattern.write(&self.expected, bits);
        bits.text(respelt.pattern()?, before);
        self.respelt = Some(respelt);
        Some(units)
    }

    fn write_literal(&mut self, text: &str, bits: &mut BitWriter) {
        if text.is_empty() {
            Escape::Empty.write(&self.expected, bits);
        } else if let Some(Decimal { digits, places }) = Decimal::parse(text) {
            Escape::Decimal.write(&self.expected, bits);
            bits.fixed(places.into(), Decimal::PLACES_BITS);
            bits.wide(digits);
        } else {
            Escape::Text.write(&self.expected, bits);
            bits.text(text, &self.last_text);
            text.clone_into(&mut self.last_text);
        }
    }

    /// Adds the next cell, of a row from this `station`, to a `text`.
    pub(super) fn read(
        &mut self,
        (column, station): (&Column, &str),
        bits: &mut BitReader,
        text: &mut String,
    ) -> Option<()> {
        loop {
            let scale = self.respelt.as_ref().unwrap_or(&column.scale);
            if matches!(scale, Scale::Station) {
                *text += station;
                return Some(());
            }
            if let Some(steps) = self.expected.read(bits)? {
                return scale.write(self.expected.step_to(steps), text);
            }
            match Escape::read(bits)? {
                Escape::Empty => {}
                Escape::OffGrid => scale.write(self.expected.jump_to(bits.wide()?), text)?,
                Escape::Decimal => {
                    let places = bits.fixed(Decimal::PLACES_BITS)? as u8;
                    Decimal { digits: bits.wide()?, places }.write(text);
                }
                Escape::Text => {
                    self.last_text = bits.text(&self.last_text)?;
                    *text += &self.last_text;
                }
                Escape::Pattern => {
                    self.respelt = scale.with_pattern(bits.text(scale.pattern()?)?);
                    continue;
                }
                Escape::ExactWeight | Escape::Heading | Escape::NoWeight | Escape::Alarm => {
                    return None;
                }
            }
            return Some(());
        }
    }
}

/// The entry for any column that a book lacks.
const UNKNOWN: &Column =
    &Column { heading: String::new(), by_value: false, scale: Scale::None, code: Code::BLANK };

/// The entry of the column at a `place` in a packet, where the book has these `columns`.
pub(super) fn entry(columns: &[Column], place: usize) -> &Column {
    columns.get(place).unwrap_or(UNKNOWN)
}

/// The bits that a cell takes if its column has no scale for it.
pub(crate) fn literal_bits(text: &str) -> usize {
    let mut bits = BitWriter::default();
    Track::at_start(UNKNOWN).write_literal(text, &mut bits);
    bits.bits()
}
