//! One set of fresh samples, and the arithmetic that turns a rise on them into a bound.

use super::bound::{Bound, BoundKind, share_missed};
use super::risk::CONFIDENCE;
use crate::utility::{Utility, UtilityFunction};

pub(super) struct Trial<'a> {
    pub(super) utility: &'a Utility,
    /// The utility, less the charge.
    pub(super) net: f64,
    net_stderr: f64,
    /// The price of what the plan spends.
    charge: f64,
    /// In standard errors.
    margin: f64,
    confidence: f64,
}

impl<'a> Trial<'a> {
    pub(super) fn new(
        function: UtilityFunction,
        utility: &'a Utility,
        spent: f64,
        margin: f64,
    ) -> Self {
        let value = utility.value();
        let charge = function.problem().spec().cost_price * spent;
        Self {
            utility,
            confidence: if function.is_exact() { 1.0 } else { CONFIDENCE },
            charge,
            net: value.mean - charge,
            net_stderr: value.stderr,
            margin,
        }
    }

    /// The most that the plan misses, if a plane above the utility has this `rise` and `stderr`.
    pub(super) fn missed(&self, rise: f64, stderr: f64) -> f64 {
        // Unlike `max`, this keeps what is not a number.
        (rise + self.charge + self.margin * stderr).clamp(0.0, f64::INFINITY)
    }

    /// In standard errors.
    pub(super) fn margin(&self) -> f64 {
        self.margin
    }

    /// A lower confidence limit on the utility, less the charge.
    pub(super) fn attained(&self) -> f64 {
        self.net - self.margin * self.net_stderr
    }

    pub(super) fn gap(&self, missed: f64) -> f64 {
        share_missed(missed, self.attained())
    }

    pub(super) fn bound(&self, missed: f64) -> Bound {
        Bound {
            upper: (self.net + missed + self.margin * self.net_stderr).max(0.0),
            gap: self.gap(missed),
            confidence: self.confidence,
            kind: BoundKind::Tangent,
            efficiency: None,
            stationarity: None,
        }
    }
}
