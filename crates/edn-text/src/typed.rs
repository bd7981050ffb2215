//! Columns whose cells have a type already, and so are never guessed at.

use std::sync::OnceLock;

/// A column for [`Frame::from_columns`](crate::Frame::from_columns).
#[derive(Debug, Clone)]
pub struct TypedColumn(Cells);

#[derive(Debug, Clone)]
enum Cells {
    /// Their texts are made if they are asked for.
    Numbers(Vec<f64>, OnceLock<Vec<String>>),
    Levels {
        levels: Vec<String>,
        codes: Vec<Option<u32>>,
    },
}

impl TypedColumn {
    /// Numbers, among which NaN is a missing cell.
    pub fn numbers(values: Vec<f64>) -> Self {
        Self(Cells::Numbers(values, OnceLock::new()))
    }

    /// Texts, each given by its place among the `levels`. A code that is no such place is a missing cell.
    pub fn levels(levels: Vec<String>, codes: impl IntoIterator<Item = i64>) -> Self {
        let place = |code: i64| u32::try_from(code).ok().filter(|&it| (it as usize) < levels.len());
        let codes = codes.into_iter().map(place).collect();
        Self(Cells::Levels { levels, codes })
    }

    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Cells::Numbers(values, _) => values.len(),
            Cells::Levels { codes, .. } => codes.len(),
        }
    }

    pub(crate) fn level_names(&self) -> Option<&[String]> {
        match &self.0 {
            Cells::Numbers(..) => None,
            Cells::Levels { levels, .. } => Some(levels),
        }
    }

    pub(crate) fn is_missing(&self, row: usize) -> bool {
        match &self.0 {
            Cells::Numbers(values, _) => values[row].is_nan(),
            Cells::Levels { codes, .. } => codes[row].is_none(),
        }
    }

    pub(crate) fn number(&self, row: usize) -> Option<f64> {
        match &self.0 {
            Cells::Numbers(values, _) => Some(values[row]).filter(|value| value.is_finite()),
            Cells::Levels { .. } => None,
        }
    }

    pub(crate) fn text(&self, row: usize) -> &str {
        let write = |value: &f64| if value.is_nan() { String::new() } else { value.to_string() };
        match &self.0 {
            Cells::Numbers(values, texts) => {
                &texts.get_or_init(|| values.iter().map(write).collect())[row]
            }
            Cells::Levels { levels, codes } => codes[row].map_or("", |code| &levels[code as usize]),
        }
    }
}
