//! The form among arrivals, whose work is in proportion to them and not to the features.
//!
//! The k-th *slot* of a lane holds the k-th channel of which that sample has any arrivals. A lane
//! with fewer is padded with counts of zero, which change nothing.

use edn_design::Matrix;
use pulp::Simd;

use super::factor::{Factor, STRIP_WIDTH};
use super::pack::Pack;
use super::tail::LogSum;

pub(super) struct Slots<S: Simd> {
    /// The row of the channel in each lane, slot after slot.
    rows: Vec<usize>,
    counts: Vec<Pack<S>>,
    zero: Pack<S>,
}

impl<S: Simd> Slots<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self { rows: Vec::new(), counts: Vec::new(), zero: Pack::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn row(&self, slot: usize, lane: usize) -> usize {
        self.rows[slot * S::F64_LANES + lane]
    }

    /// Takes the arrivals from the `counts` of the active channels.
    #[inline(always)]
    pub(super) fn fill(&mut self, counts: &[Pack<S>]) {
        self.rows.clear();
        self.counts.clear();
        for lane in 0..S::F64_LANES {
            let mut slot = 0;
            for row in 0..counts.len() {
                let count = counts[row].lanes()[lane];
                if count == 0.0 {
                    continue;
                }
                if slot == self.counts.len() {
                    self.counts.push(self.zero);
                    self.rows.resize((slot + 1) * S::F64_LANES, 0);
                }
                self.counts[slot].lanes_mut()[lane] = count;
                self.rows[slot * S::F64_LANES + lane] = row;
                slot += 1;
            }
        }
    }

    /// Factorises `K + diag(1/n)` among the slots, and adds their `gain`.
    #[inline(always)]
    pub(super) fn factorize(
        &self,
        products: &Matrix,
        factor: &mut Factor<S>,
        gain: &mut LogSum<S>,
    ) {
        factor.resize(self.counts.len());
        for slot in 0..self.counts.len() {
            for (earlier, entry) in factor.row_mut(slot).iter_mut().enumerate() {
                for lane in 0..S::F64_LANES {
                    entry.lanes_mut()[lane] =
                        products[self.row(slot, lane)][self.row(earlier, lane)];
                }
            }
        }
        factor.factorize(&self.counts);
        for slot in 0..self.counts.len() {
            gain.add(self.counts[slot] * factor.variance(slot));
        }
    }

    /// Finds every channel's leverage with its own samples left out.
    #[inline(always)]
    pub(super) fn find_leverages(
        &self,
        products: &Matrix,
        strengths: &[f64],
        factor: &mut Factor<S>,
        leverages: &mut [Pack<S>],
    ) {
        // With no arrivals of its own, it is the prior variance less what the arrivals explain.
        for first in (0..strengths.len()).step_by(STRIP_WIDTH) {
            let end = strengths.len().min(first + STRIP_WIDTH);
            for slot in 0..self.counts.len() {
                let sides = factor.right_sides_mut(slot);
                for lane in 0..S::F64_LANES {
                    for (side, &product) in
                        sides.iter_mut().zip(&products[self.row(slot, lane)][first..end])
                    {
                        side.lanes_mut()[lane] = product;
                    }
                }
            }
            let explained = factor.quadratic_forms(0);
            for row in first..end {
                leverages[row] = self.zero.constant(strengths[row]) - explained[row - first];
            }
        }

        for first in (0..self.counts.len()).step_by(STRIP_WIDTH) {
            let left_out = factor.leverages_left_out(first, &self.counts);
            for slot in first..self.counts.len().min(first + STRIP_WIDTH) {
                for lane in 0..S::F64_LANES {
                    if self.counts[slot].lanes()[lane] > 0.0 {
                        let leverage = left_out[slot - first].lanes()[lane];
                        leverages[self.row(slot, lane)].lanes_mut()[lane] = leverage;
                    }
                }
            }
        }
    }
}
