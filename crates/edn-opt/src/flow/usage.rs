//! What traffic uses of each resource.

use crate::index::StreamId;
use crate::problem::{Problem, Resources, Use};
use crate::vector::total;

/// The cost over the horizon of taking streams at these rates.
pub(super) fn spending(problem: &Problem, taken: impl Iterator<Item = (StreamId, f64)>) -> f64 {
    total(taken.map(|(stream, rate)| rate * problem.streams()[stream].cost))
}

/// The load that some traffic puts on each resource.
#[derive(Debug, Clone)]
pub(crate) struct Usage<'a> {
    resources: &'a Resources,
    loads: Vec<f64>,
}

impl<'a> Usage<'a> {
    pub(super) fn none(resources: &'a Resources) -> Self {
        Self { resources, loads: vec![0.0; resources.count()] }
    }

    /// Adds traffic at a `rate`, each unit of which has these `uses`.
    pub(super) fn add(&mut self, rate: f64, uses: impl Iterator<Item = Use>) {
        uses.for_each(|(resource, amount)| self.loads[resource] += rate * amount);
    }

    pub(crate) fn loads(&self) -> &[f64] {
        &self.loads
    }

    /// What the rate of traffic with these `uses` must be multiplied by, for the most overloaded of them to fit.
    pub(super) fn scale_for(&self, uses: impl Iterator<Item = Use>) -> f64 {
        let limits = self.resources.limits();
        let scale = |(resource, _): Use| scale_to_fit(self.loads[resource], limits[resource]);
        uses.map(scale).fold(1.0, f64::min)
    }
}

/// The largest factor, up to 1, that brings `used` within `limit`.
pub(super) fn scale_to_fit(used: f64, limit: f64) -> f64 {
    if used > limit { limit / used } else { 1.0 }
}
