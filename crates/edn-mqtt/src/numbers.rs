//! Some rows of a route, as a person names them.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Serialize, Serializer};

/// Some rows of a route that follow each other. They are written as `ROUTE:FIRST-LAST`, or one alone as `ROUTE:ROW`.
///
/// ```
/// let rows: edn_mqtt::RowNumbers = "3:120-129".parse()?;
/// assert_eq!((rows.route, rows.numbers), (3, 120..130));
/// # Ok::<(), edn_mqtt::NotRowNumbers>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RowNumbers {
    /// The number of their route.
    pub route: u32,
    /// Theirs on that route.
    pub numbers: Range<u64>,
}

/// A text is no [`RowNumbers`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "expected a route and its first and last rows, such as 3:120-129, as `edn status` lists them"
)]
#[non_exhaustive]
pub struct NotRowNumbers;

impl FromStr for RowNumbers {
    type Err = NotRowNumbers;

    fn from_str(text: &str) -> Result<Self, NotRowNumbers> {
        let read = || {
            let (route, rows) = text.trim().split_once(':')?;
            let (first, last) = rows.split_once('-').unwrap_or((rows, rows));
            let numbers = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
            Some(Self { route: route.parse().ok()?, numbers })
                .filter(|rows| !rows.numbers.is_empty())
        };
        read().ok_or(NotRowNumbers)
    }
}

impl fmt::Display for RowNumbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}-{}", self.route, self.numbers.start, self.numbers.end.saturating_sub(1))
    }
}

impl Serialize for RowNumbers {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}
