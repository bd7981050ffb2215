//! Columns whose cells have a type already, and so are never guessed at.

use std::sync::OnceLock;

/// The digits between thousands marks.
const GROUP_DIGITS: usize = 3;

/// A column for [`Frame::from_columns`](crate::Frame::from_columns).
#[derive(Debug, Clone)]
pub struct TypedColumn(Cells);

#[derive(Debug, Clone)]
enum Cells {
    /// Their texts are made if they are asked for.
    Numbers(Vec<f64>, OnceLock<Vec<String>>),
    Texts {
        texts: Vec<String>,
        /// The number that each spells, if any.
        numbers: Vec<Option<f64>>,
        /// Whether none of them could be a number.
        is_of_words: bool,
        codes: Vec<Option<u32>>,
    },
}

impl TypedColumn {
    /// Numbers, among which NaN is a missing cell.
    pub fn numbers(values: Vec<f64>) -> Self {
        Self(Cells::Numbers(values, OnceLock::new()))
    }

    /// Texts, each given by its place among the distinct `texts`. A code that is no such place is a missing cell.
    pub fn texts(texts: Vec<String>, codes: impl IntoIterator<Item = i64>) -> Self {
        let place = |code: i64| u32::try_from(code).ok().filter(|&it| (it as usize) < texts.len());
        let codes = codes.into_iter().map(place).collect();
        // `1,234` is a decimal only beside such as `0,5`, and `1.234` then is none.
        let shows_commas = |text: &String| {
            let decimals = text.split_once(',').map(|(_, decimals)| decimals.len());
            with_comma(text).is_some() && decimals.is_some_and(|length| length != GROUP_DIGITS)
        };
        let has_commas = texts.iter().any(shows_commas) && !texts.iter().any(|it| it.contains('.'));
        let number = |text: &String| if has_commas { with_comma(text) } else { with_point(text) };
        let is_of_words = texts.iter().all(|text| with_comma(text).is_none());
        Self(Cells::Texts {
            is_of_words,
            numbers: texts.iter().map(number).collect(),
            texts,
            codes,
        })
    }

    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Cells::Numbers(values, _) => values.len(),
            Cells::Texts { codes, .. } => codes.len(),
        }
    }

    /// Its cells, if they were given as numbers.
    pub(crate) fn values(&self) -> Option<&[f64]> {
        match &self.0 {
            Cells::Numbers(values, _) => Some(values),
            Cells::Texts { .. } => None,
        }
    }

    /// Its distinct texts, if none of them is a number.
    pub(crate) fn words(&self) -> Option<&[String]> {
        match &self.0 {
            Cells::Numbers(..) => None,
            Cells::Texts { texts, is_of_words, .. } => is_of_words.then_some(texts),
        }
    }

    #[inline]
    pub(crate) fn is_missing(&self, row: usize) -> Option<bool> {
        match &self.0 {
            Cells::Numbers(values, _) => Some(values[row].is_nan()),
            _ if self.text(row).is_empty() => Some(true),
            // Among numbers, a word such as `NA` may be a code that the table's maker did not know.
            Cells::Texts { is_of_words, .. } => is_of_words.then_some(false),
        }
    }

    #[inline]
    pub(crate) fn number(&self, row: usize) -> Option<f64> {
        match &self.0 {
            Cells::Numbers(values, _) => Some(values[row]).filter(|value| value.is_finite()),
            Cells::Texts { numbers, codes, .. } => numbers[codes[row]? as usize],
        }
    }

    #[inline]
    pub(crate) fn text(&self, row: usize) -> &str {
        let write = |value: &f64| if value.is_nan() { String::new() } else { value.to_string() };
        match &self.0 {
            Cells::Numbers(values, texts) => {
                &texts.get_or_init(|| values.iter().map(write).collect())[row]
            }
            Cells::Texts { texts, codes, .. } => {
                codes[row].map_or("", |code| &texts[code as usize])
            }
        }
    }
}

fn with_point(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

fn with_comma(text: &str) -> Option<f64> {
    with_point(&text.replacen(',', ".", 1))
}
