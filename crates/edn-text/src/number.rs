//! Numbers in either convention for the decimal mark.

use std::borrow::Cow;

use crate::decimal::Decimal;
use crate::error::Error;

/// The decimal marks that the cells of a table, or of a column, have shown beyond doubt.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct DecimalMarks {
    point: bool,
    comma: bool,
}

impl DecimalMarks {
    pub(crate) const BOTH: Self = Self { point: true, comma: true };

    pub(crate) fn only(mark: char) -> Self {
        Self { point: mark != ',', comma: mark == ',' }
    }

    /// These, or the others if these are none.
    pub(crate) fn or(self, others: Self) -> Self {
        if self == Self::default() { others } else { self }
    }

    /// Takes note of what one more cell shows, and says whether that was news.
    #[inline]
    pub(crate) fn observe(&mut self, cell: &str) -> bool {
        let before = *self;
        let is_news = |byte| (byte == b'.' && !self.point) || (byte == b',' && !self.comma);
        if cell.bytes().any(is_news)
            && let Some(Reading::Certain { mark, .. }) = read(cell)
        {
            self.point |= mark == Some('.');
            self.comma |= mark == Some(',');
        }
        *self != before
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma }
    }

    pub(crate) fn has_point(self) -> bool {
        self.point
    }

    /// The number in a cell. An error gives this `row` and `column`.
    #[inline]
    pub(crate) fn number(self, text: &str, row: usize, column: usize) -> Result<f64, Error> {
        self.plain_number(text)
            .map_or_else(|| self.number_in_either_convention(text, row, column), Ok)
    }

    /// The same, for a caller that needs no cause.
    #[inline(always)]
    pub(crate) fn value(self, text: &str) -> Option<f64> {
        match Decimal::parse(text.as_bytes()) {
            Some(decimal) if !self.comma => Some(decimal.value()),
            _ => self.value_in_either_convention(text),
        }
    }

    fn value_in_either_convention(self, text: &str) -> Option<f64> {
        self.plain_number(text).or_else(|| match read(text)? {
            Reading::Certain { value, .. } => Some(value),
            Reading::Ambiguous { decimal, mark } => self.is_decimal(mark).then_some(decimal),
        })
    }

    /// The number in a cell such as `1,024`, if the other mark is known to be the decimal one.
    pub(crate) fn thousands(self, text: &str) -> Option<f64> {
        let Reading::Ambiguous { mark, .. } = read(text)? else { return None };
        let other = Self::only(if mark == ',' { '.' } else { ',' });
        parse_finite(&text.replace(mark, "")).filter(|_| self == other)
    }

    #[inline]
    fn plain_number(self, text: &str) -> Option<f64> {
        if self.comma { None } else { parse_finite(text) }
    }

    fn number_in_either_convention(
        self,
        text: &str,
        row: usize,
        column: usize,
    ) -> Result<f64, Error> {
        match read(text) {
            Some(Reading::Certain { value, .. }) => Ok(value),
            Some(Reading::Ambiguous { decimal, mark }) if self.is_decimal(mark) => Ok(decimal),
            Some(Reading::Ambiguous { .. }) => {
                Err(Error::Ambiguous { row, column, text: text.into() })
            }
            None if text.is_empty() => Err(Error::EmptyCell { row, column }),
            None => Err(Error::NotANumber { row, column, text: text.into() }),
        }
    }

    /// A point is decimal unless commas are. A comma has to be shown to be.
    #[inline]
    pub(crate) fn is_decimal(self, mark: char) -> bool {
        if mark == '.' { !self.comma } else { self.comma && !self.point }
    }
}

/// The text of a cell, which is rewritten if it is a `number` with a comma or separators in it.
pub(crate) fn with_decimal_point(
    text: &str,
    number: impl FnOnce() -> Result<f64, Error>,
) -> Result<Cow<'_, str>, Error> {
    match number() {
        Ok(value) if parse_finite(text).is_none() => Ok(value.to_string().into()),
        Err(doubt @ Error::Ambiguous { .. }) => Err(doubt),
        _ => Ok(text.into()),
    }
}

/// Whether a cell holds a finite number, in either convention.
pub(crate) fn is_number(text: &str) -> bool {
    parse_finite(text).is_some() || read(text).is_some()
}

/// What the text of one cell says, before the rest of its table is known.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Reading {
    /// One value, and the decimal mark that it shows the table to use.
    Certain { value: f64, mark: Option<char> },
    /// Like `1,234`: `decimal` if `mark` is the decimal mark, a thousand times that if not.
    Ambiguous { decimal: f64, mark: char },
}

/// Thousands separators that are never a decimal mark: spaces of three kinds, and apostrophes.
const GROUP_SEPARATORS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// Room for any `f64` in its shortest form, which takes at most 24 bytes with an exponent.
const MAX_PLAIN_BYTES: usize = 32;

/// The finite number in a cell, if it holds one in either convention.
fn read(text: &str) -> Option<Reading> {
    // Dates and times are the commonest cells that start like numbers and are none.
    let is_time =
        || text.as_bytes().windows(2).any(|it| matches!(it, [b'0'..=b'9', b'-' | b'/' | b':']));
    if text.is_empty() || text.starts_with(char::is_alphabetic) || is_time() {
        return None;
    }
    read_plain(text).or_else(|| read_grouped(text))
}

/// Reads a number with at most one mark and no other separator, without allocating.
fn read_plain(text: &str) -> Option<Reading> {
    let Some(at) = text.bytes().position(|byte| byte == b'.' || byte == b',') else {
        return parse_finite(text).map(|value| Reading::Certain { value, mark: None });
    };
    let mark = char::from(text.as_bytes()[at]);
    let mut buffer = [0; MAX_PLAIN_BYTES];
    let with_point = buffer.get_mut(..text.len())?;
    with_point.copy_from_slice(text.as_bytes());
    with_point[at] = b'.';
    let value = parse_finite(str::from_utf8(with_point).ok()?)?;
    if in_thousands(&[&text[..at], &text[at + 1..]]) {
        Some(Reading::Ambiguous { decimal: value, mark })
    } else {
        Some(Reading::Certain { value, mark: Some(mark) })
    }
}

/// Reads any number, with or without separators between its thousands.
fn read_grouped(text: &str) -> Option<Reading> {
    let text = text.replace('−', "-");
    read_with_marks(&text, '.', ',').or_else(|| read_with_marks(&text, ',', '.'))
}

/// Reads `text` in one convention, and notes where the other would give another value.
fn read_with_marks(text: &str, decimal_mark: char, thousands_mark: char) -> Option<Reading> {
    let (integer, fraction) = match text.split_once(decimal_mark) {
        Some((integer, fraction)) => (integer, Some(fraction)),
        None => (text, None),
    };
    let is_separator = |c| c == thousands_mark || GROUP_SEPARATORS.contains(&c);
    let groups: Vec<&str> = integer.split(is_separator).collect();
    if groups.len() > 1 && !in_thousands(&groups) {
        return None;
    }
    match (&groups[..], fraction) {
        (_, Some(fraction)) => {
            let value = parse_finite(&format!("{}.{fraction}", groups.concat()))?;
            if in_thousands(&[integer, fraction]) {
                Some(Reading::Ambiguous { decimal: value, mark: decimal_mark })
            } else {
                Some(Reading::Certain { value, mark: Some(decimal_mark) })
            }
        }
        // A single thousands mark could be the other convention's decimal mark.
        ([head, tail], None) if text.contains(thousands_mark) => {
            let decimal = parse_finite(&format!("{head}.{tail}"))?;
            Some(Reading::Ambiguous { decimal, mark: thousands_mark })
        }
        (_, None) => {
            let value = parse_finite(&groups.concat())?;
            Some(Reading::Certain { value, mark: None })
        }
    }
}

#[inline]
fn parse_finite(text: &str) -> Option<f64> {
    Decimal::parse(text.as_bytes()).map(Decimal::value).or_else(|| parse_any(text))
}

fn parse_any(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|value| value.is_finite())
}

/// Whether the digits are grouped as thousands are: one to three, then threes.
fn in_thousands(groups: &[&str]) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let head = groups[0].strip_prefix(['-', '+']).unwrap_or(groups[0]);
    let head_fits = (1..=3).contains(&head.len()) && is_digits(head) && !head.starts_with('0');
    head_fits && groups[1..].iter().all(|group| group.len() == 3 && is_digits(group))
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn short_decimals_read_as_in_the_standard_library(text in "-{0,2}[0-9]{0,9}\\.{0,2}[0-9]{0,9}") {
            let expected = text.parse().ok().map(f64::to_bits);
            proptest::prop_assert_eq!(parse_finite(&text).map(f64::to_bits), expected);
        }
    }

    #[test]
    fn both_conventions_are_read() {
        for (text, value, mark) in [
            ("12", 12.0, None),
            ("1e3", 1e3, None),
            ("−0,125", -0.125, Some(',')),
            ("1,5E-03", 1.5e-3, Some(',')),
            ("1234.567", 1234.567, Some('.')),
            ("1,234.5", 1234.5, Some('.')),
            ("1.234,5", 1234.5, Some(',')),
            ("1\u{a0}234,5", 1234.5, Some(',')),
            ("1,234,567", 1_234_567.0, None),
            ("1.234.567", 1_234_567.0, None),
        ] {
            assert_eq!(read(text), Some(Reading::Certain { value, mark }), "{text}");
        }
        assert_eq!(read("1,234"), Some(Reading::Ambiguous { decimal: 1.234, mark: ',' }));
        assert_eq!(read("-1.234"), Some(Reading::Ambiguous { decimal: -1.234, mark: '.' }));
        for text in ["", "NaN", "inf", "1e999", "1,2,3", "1 2", "5%", "."] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
