//! The unit in which somebody stated a capacity, so that results can be given in it too.

use edn_graph::Network;
use serde::{Deserialize, Serialize};

/// Nobody writes a capacity to more digits than these, and a round trip through another unit keeps them.
const WRITTEN_DIGITS: usize = 15;

/// A name for some multiple of the problem's own measure of capacity, which is size per unit of time.
///
/// The solver never reads it. Only plans and messages do, to give their figures as the capacity was given. The
/// default is that of plain numbers: it has no name, and a scale of 1.
///
/// ```
/// // Where sizes are in bytes, and time is in hours:
/// let unit = edn_opt::Unit::new("kB/day", 1000.0 / 24.0);
/// assert_eq!(unit.express(125.0), 3.0);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Unit {
    /// What follows a number in it, such as `MB/month`.
    pub name: String,
    /// What one of it is, in size per unit of time.
    pub scale: f64,
}

impl Default for Unit {
    fn default() -> Self {
        Self::new("", 1.0)
    }
}

impl Unit {
    /// A unit with this name, of which one is `scale` in the problem's own measure.
    pub fn new(name: &str, scale: f64) -> Self {
        Self { name: name.into(), scale }
    }

    /// Whether it is that of plain numbers.
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// A capacity or a load, in this unit. One that was stated in it comes back as it was written, and
    /// [no limit](Network::UNLIMITED) is no limit in any unit.
    pub fn express(&self, amount: f64) -> f64 {
        if self.is_plain() || amount == Network::UNLIMITED {
            return amount;
        }
        let quotient = amount / self.scale;
        let as_written = rounded(quotient, WRITTEN_DIGITS);
        if as_written * self.scale == amount { as_written } else { quotient }
    }

    /// The same, followed by this unit's name: `5 MB/month`.
    pub fn to_text(&self, amount: f64) -> String {
        self.label(self.express(amount))
    }

    /// A `number` that is in this unit already, followed by any name that it has.
    pub(crate) fn label(&self, number: f64) -> String {
        if self.name.is_empty() { number.to_string() } else { format!("{number} {}", self.name) }
    }
}

/// A value, to so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
