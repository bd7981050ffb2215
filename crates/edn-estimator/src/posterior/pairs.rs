//! How much one channel's samples take from the worth of another's, at one posterior.
//!
//! Channels are numbered here by their *place* in the list that was probed.

use std::ops::Range;

use edn_design::Matrix;

use super::response::{InnerProducts, PosteriorCriterion, ProbedPosterior, Sensitivities};
use crate::probes::{ProbeGroup, ProbeId, ProbeRows};
use crate::vector::dot;

/// Minus the second differences, or derivatives, of the gain: a symmetric matrix whose entries are
/// computed when they are asked for.
#[derive(Debug)]
pub(super) struct Pairs<'a, C> {
    criterion: &'a C,
    decorrelated: ProbeRows,
    sensitivities: Sensitivities,
    /// The probes of the channel at each place.
    groups: Vec<ProbeGroup>,
    step: Step,
}

/// How much of each of two channels is added.
#[derive(Debug)]
enum Step {
    /// One sample. A distribution's probes are draws, and are averaged.
    Whole {
        /// `1/(1 + Q)` for each probe.
        damping: Vec<f64>,
    },
    /// An infinitesimal count. A distribution's probes are a root of its second moment, and are
    /// summed.
    Infinitesimal,
}

impl<'a, C: PosteriorCriterion> Pairs<'a, C> {
    /// Second differences, from drawn probes.
    pub(super) fn differences(
        criterion: &'a C,
        posterior: ProbedPosterior,
        sensitivities: Sensitivities,
        groups: Vec<ProbeGroup>,
    ) -> Self {
        let probes = posterior.decorrelated().probes();
        let damping = probes.map(|probe| (1.0 + posterior.leverage(probe)).recip()).collect();
        let decorrelated = posterior.into_decorrelated();
        Self { criterion, decorrelated, sensitivities, groups, step: Step::Whole { damping } }
    }

    /// Second derivatives, from moment probes.
    pub(super) fn derivatives(
        criterion: &'a C,
        posterior: ProbedPosterior,
        sensitivities: Sensitivities,
        groups: Vec<ProbeGroup>,
    ) -> Self {
        let decorrelated = posterior.into_decorrelated();
        Self { criterion, decorrelated, sensitivities, groups, step: Step::Infinitesimal }
    }

    /// The number of channels.
    pub(super) fn size(&self) -> usize {
        self.groups.len()
    }

    /// The diagonal entry at this place.
    pub(super) fn diagonal(&self, place: usize) -> f64 {
        let Sensitivities { shifts, level_shifts, sharpness } = &self.sensitivities;
        self.entry(place, place, |i, j| InnerProducts {
            cross_leverage: dot(&self.decorrelated[i], &self.decorrelated[j]),
            shifts: dot(&shifts[i], &shifts[j]),
            level_shifts: dot(&level_shifts[i], &level_shifts[j]),
            sharpness: *sharpness,
        })
    }

    /// Adds `scale` times the rows at these places to `sums`, which has a row for each.
    pub(super) fn add_rows(&self, places: Range<usize>, scale: f64, sums: &mut Matrix) {
        if places.is_empty() {
            return;
        }
        let probes = self.groups[places.start].through(self.groups[places.end - 1]);
        let cross_leverages = self.decorrelated.inner_products(probes);
        let shifts = self.sensitivities.shifts.inner_products(probes);
        let level_shifts = self.sensitivities.level_shifts.inner_products(probes);
        let products = |i, j| InnerProducts {
            cross_leverage: cross_leverages.get(i, j),
            shifts: shifts.get(i, j),
            level_shifts: level_shifts.get(i, j),
            sharpness: self.sensitivities.sharpness,
        };

        for (row, x) in places.clone().enumerate() {
            // The entries in between mirror those of earlier rows.
            for y in (0..places.start).chain(x..self.size()) {
                sums[row][y] += scale * self.entry(x, y, products);
                if places.contains(&y) {
                    sums[y - places.start][x] = sums[row][y];
                }
            }
        }
    }

    /// The entry for the channels at two places, from the inner products of their probes.
    fn entry(
        &self,
        x: usize,
        y: usize,
        products: impl Fn(ProbeId, ProbeId) -> InnerProducts,
    ) -> f64 {
        match &self.step {
            Step::Whole { damping } => {
                self.mean_difference(self.groups[x], self.groups[y], damping, products)
            }
            Step::Infinitesimal => self.total_derivative(self.groups[x], self.groups[y], products),
        }
    }

    fn mean_difference(
        &self,
        first: ProbeGroup,
        second: ProbeGroup,
        damping: &[f64],
        products: impl Fn(ProbeId, ProbeId) -> InnerProducts,
    ) -> f64 {
        // Two samples of an experiment are alike, but two of a distribution are different draws.
        let is_experiment = second.len() == 1;
        let mut sum = 0.0;
        let mut pairs = 0.0;
        for i in first.iter() {
            for j in second.iter() {
                if i != j || is_experiment {
                    let damping = [damping[i.index()], damping[j.index()]];
                    sum += self.criterion.second_difference(products(i, j), damping);
                    pairs += 1.0;
                }
            }
        }
        sum / pairs
    }

    fn total_derivative(
        &self,
        first: ProbeGroup,
        second: ProbeGroup,
        products: impl Fn(ProbeId, ProbeId) -> InnerProducts,
    ) -> f64 {
        let mut sum = 0.0;
        for i in first.iter() {
            for j in second.iter() {
                sum += self.criterion.second_derivative(products(i, j));
            }
        }
        sum
    }
}
