//! What a sent row counts for.

use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};

/// What turns the number of rows that a row stands for in its quota into one learner's figures.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Weighting {
    /// The quota's part of all that the learner gets from the station. Each quota's rows stand for all of the
    /// station's, so where a learner is in several, each counts by its part.
    pub(super) part: f64,
    /// The share of the station's rows that the learner gets.
    pub(super) share: f64,
}

impl Weighting {
    /// The weight, in the learner's fit, of a row that stands for so many `rows` in its quota.
    pub fn weight(self, rows: f64) -> f64 {
        rows * self.part * self.share
    }

    /// How many of its station's rows such a row represents for the learner.
    pub fn stands_for(self, rows: f64) -> f64 {
        self.weight(rows) / self.share
    }
}

/// A power of √2, by its exponent. A quota [for scarce bytes](crate::Quota::for_scarce_bytes) sends only rows
/// that stand for such a number of others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CoarseWeight(pub i16);

impl CoarseWeight {
    /// The one that is nearest to a number of `rows`, by their ratio.
    pub fn nearest(rows: f64) -> Self {
        Self((2.0 * rows.log2()).round() as i16)
    }

    /// Its value, which is the same on every machine.
    pub fn rows(self) -> f64 {
        let whole_power = 2_f64.powi(self.0.div_euclid(2).into());
        if self.0 % 2 == 0 { whole_power } else { whole_power * SQRT_2 }
    }
}
