//! A column's cells as whole numbers, which are called its *units*.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::decimal::Decimal;
use super::stamp;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Scale {
    /// No cell has units, so each goes by an escape.
    None,
    /// The name of the station. A packet's route tells it, so it takes no bits.
    Station,
    /// A unit is `10^-places`. A number is written without zeros at its end, but for those in its first `least_places`.
    Number { places: u8, least_places: u8 },
    /// A unit is `10^-places` seconds, from the start of 1970.
    Time { pattern: String, places: u8 },
    /// A cell's units are its place in a list.
    Rank { levels: Levels },
}

impl Scale {
    pub(crate) const MAX_TIME_PLACES: u8 = stamp::MAX_PLACES;

    /// The units that [`write`](Self::write) turns back into this very text or, if the cell goes `by_value`, into
    /// the same number.
    pub(crate) fn units_of(&self, text: &str, by_value: bool) -> Option<i64> {
        match self {
            Self::None | Self::Station => None,
            &Self::Number { places, least_places } => {
                let written = Decimal::parse(text)?;
                let on_scale = written.with_places(places)?;
                (by_value || on_scale.trimmed(least_places) == written).then_some(on_scale.digits)
            }
            Self::Time { pattern, places } => stamp::read(text, pattern, *places),
            Self::Rank { levels } => levels.rank_of(text, by_value),
        }
    }

    /// Adds the cell that has these units to a `text`, if there is such a cell.
    pub(crate) fn write(&self, units: i64, text: &mut String) -> Option<()> {
        match self {
            Self::None | Self::Station => return None,
            &Self::Number { places, least_places } => {
                Decimal { digits: units, places }.trimmed(least_places).write(text);
            }
            Self::Time { pattern, places } => stamp::write(units, pattern, *places, text)?,
            Self::Rank { levels } => *text += levels.texts.get(usize::try_from(units).ok()?)?,
        }
        Some(())
    }

    /// The pattern of a scale of time.
    pub(crate) fn pattern(&self) -> Option<&str> {
        if let Self::Time { pattern, .. } = self { Some(pattern) } else { None }
    }

    /// The same scale of time, spelt by another pattern.
    pub(crate) fn with_pattern(&self, pattern: String) -> Option<Self> {
        if let &Self::Time { places, .. } = self {
            Some(Self::Time { pattern, places })
        } else {
            None
        }
    }

    pub(super) fn is_valid(&self) -> bool {
        match *self {
            Self::Number { places, .. } => places <= Decimal::MAX_PLACES,
            Self::Time { places, .. } => places <= stamp::MAX_PLACES,
            Self::None | Self::Station | Self::Rank { .. } => true,
        }
    }
}

/// The texts of a column that goes by rank.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub(crate) struct Levels {
    texts: Vec<String>,
    by_text: HashMap<String, i64>,
    by_value: HashMap<Decimal, i64>,
}

impl Levels {
    fn rank_of(&self, text: &str, by_value: bool) -> Option<i64> {
        let of_value = || self.by_value.get(&Decimal::parse(text).filter(|_| by_value)?.trimmed(0));
        self.by_text.get(text).or_else(of_value).copied()
    }
}

impl From<Vec<String>> for Levels {
    fn from(texts: Vec<String>) -> Self {
        let value = |(text, rank): (&String, i64)| Some((Decimal::parse(text)?.trimmed(0), rank));
        Self {
            by_text: texts.iter().cloned().zip(0..).collect(),
            by_value: texts.iter().zip(0..).filter_map(value).collect(),
            texts,
        }
    }
}

impl From<Levels> for Vec<String> {
    fn from(levels: Levels) -> Self {
        levels.texts
    }
}
