//! Columns whose cells have a type already, and so are never guessed at.

use std::sync::OnceLock;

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
        let number = |text: &String| text.trim().parse().ok().filter(|it: &f64| it.is_finite());
        Self(Cells::Texts { numbers: texts.iter().map(number).collect(), texts, codes })
    }

    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Cells::Numbers(values, _) => values.len(),
            Cells::Texts { codes, .. } => codes.len(),
        }
    }

    /// Its distinct texts, if none of them is a number.
    pub(crate) fn words(&self) -> Option<&[String]> {
        match &self.0 {
            Cells::Numbers(..) => None,
            Cells::Texts { texts, numbers, .. } => {
                numbers.iter().all(Option::is_none).then_some(texts)
            }
        }
    }

    #[inline]
    pub(crate) fn is_missing(&self, row: usize) -> bool {
        match &self.0 {
            Cells::Numbers(values, _) => values[row].is_nan(),
            Cells::Texts { codes, .. } => codes[row].is_none(),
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
