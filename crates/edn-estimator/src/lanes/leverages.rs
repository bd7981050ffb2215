//! The gain of a pack of samples, and each channel's leverage with its own samples left out.

use edn_design::Matrix;
use pulp::Simd;

use super::factor::{Factor, STRIP_WIDTH, Strip};
use super::form::Form;
use super::pack::Pack;
use super::slots::Slots;
use super::tail::LogSum;

/// The least value of `1 − n·Q`. It is `1/(1 + n·q)`, so at the strengths that the lanes accept
/// only rounding can take it lower.
const MIN_DENOMINATOR: f64 = 1e-12;

/// Scratch space for one pack of samples after another, with the total of their gains.
pub(super) struct Workspace<S: Simd> {
    factor: Factor<S>,
    /// The count of each active channel.
    counts: Vec<Pack<S>>,
    /// Among features the identity takes the place of `diag(1/n)`, so each "count" is one.
    unit_counts: Vec<Pack<S>>,
    /// Some columns of `diag(n)Z`.
    weighted_features: Vec<Strip<S>>,
    slots: Slots<S>,
    leverages: Vec<Pack<S>>,
    gain: LogSum<S>,
    zero: Pack<S>,
}

impl<S: Simd> Workspace<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, form: &Form, active: usize) -> Self {
        let zero = Pack::splat(simd, 0.0);
        Self {
            factor: Factor::new(simd, form.size()),
            counts: vec![zero; active],
            unit_counts: vec![Pack::splat(simd, 1.0); form.size()],
            weighted_features: vec![[zero; STRIP_WIDTH]; active],
            slots: Slots::new(simd),
            leverages: vec![zero; form.channels()],
            gain: LogSum::new(simd),
            zero,
        }
    }

    /// Takes a block's counts for the pack that begins with `first_sample`.
    #[inline(always)]
    pub(super) fn load_counts(&mut self, simd: S, counts: &Matrix, first_sample: usize) {
        for row in 0..counts.height() {
            self.counts[row] = Pack::load(simd, &counts[row][first_sample..]);
        }
    }

    /// Finds the leverages at the loaded counts, and adds their gain to the total.
    #[inline(always)]
    pub(super) fn solve(&mut self, form: &Form) {
        match form {
            Form::AmongChannels { products, strengths } => {
                self.factorize_among_channels(products);
                self.find_active_leverages();
                self.find_idle_leverages(products, strengths);
            }
            Form::AmongArrivals { products, strengths } => {
                self.slots.fill(&self.counts);
                self.slots.factorize(products, &mut self.factor, &mut self.gain);
                self.slots.find_leverages(
                    products,
                    strengths,
                    &mut self.factor,
                    &mut self.leverages,
                );
            }
            Form::AmongFeatures { features } => {
                self.factorize_among_features(features);
                self.find_quadratic_forms(features, 0);
                self.leave_out_own_samples();
            }
        }
    }

    /// The same, where each count and leverage has a weight: those from the column `first`.
    #[inline(always)]
    pub(super) fn solve_weighted(&mut self, simd: S, form: &Form, weights: &Matrix, first: usize) {
        for row in 0..self.counts.len() {
            self.counts[row] = self.counts[row] * Pack::load(simd, &weights[row][first..]);
        }
        self.solve(form);
        for row in 0..self.leverages.len() {
            self.leverages[row] = self.leverages[row] * Pack::load(simd, &weights[row][first..]);
        }
    }

    /// `q` for the channel in this row.
    #[inline(always)]
    pub(super) fn leverage(&self, row: usize) -> Pack<S> {
        self.leverages[row]
    }

    /// The sum of `log det A` over every sample so far.
    #[inline(always)]
    pub(super) fn total_gain(&self) -> f64 {
        self.gain.total()
    }

    #[inline(always)]
    fn factorize_among_channels(&mut self, products: &Matrix) {
        for row in 0..self.counts.len() {
            for (entry, &product) in self.factor.row_mut(row).iter_mut().zip(&products[row]) {
                *entry = self.zero.constant(product);
            }
        }
        self.factor.factorize(&self.counts);
    }

    /// Each active channel adds `log(1 + n·e)` to the gain, with `e` its variance given the earlier ones.
    #[inline(always)]
    fn find_active_leverages(&mut self) {
        let active = self.counts.len();
        for first in (0..active).step_by(STRIP_WIDTH) {
            let leverages = self.factor.leverages_left_out(first, &self.counts);
            for row in first..active.min(first + STRIP_WIDTH) {
                self.gain.add(self.counts[row] * self.factor.variance(row));
                self.leverages[row] = leverages[row - first];
            }
        }
    }

    /// An idle channel's leverage is its prior variance, less what the active channels explain.
    #[inline(always)]
    fn find_idle_leverages(&mut self, products: &Matrix, strengths: &[f64]) {
        let active = self.counts.len();
        self.find_quadratic_forms(products, active);
        for row in active..products.height() {
            self.leverages[row] = self.zero.constant(strengths[row]) - self.leverages[row];
        }
    }

    /// Factorises `A`, whose log-determinant is the gain.
    #[inline(always)]
    fn factorize_among_features(&mut self, features: &Matrix) {
        for first in (0..features.width()).step_by(STRIP_WIDTH) {
            self.fill_information_rows(features, first);
        }
        self.factor.factorize(&self.unit_counts);
        for row in 0..features.width() {
            self.gain.add(self.factor.variance(row));
        }
    }

    /// Writes a strip of rows of `Zᵀdiag(n)Z` to the factor, from the row `first`.
    #[inline(always)]
    fn fill_information_rows(&mut self, features: &Matrix, first: usize) {
        let dimension = features.width();
        let end = dimension.min(first + STRIP_WIDTH);
        for channel in 0..self.counts.len() {
            for row in first..end {
                self.weighted_features[channel][row - first] =
                    self.counts[channel] * features[channel][row];
            }
        }
        for column in 0..end {
            let feature_column = features.as_slice()[column..].iter().step_by(dimension);
            let mut sums = [self.zero; STRIP_WIDTH];
            for (weighted, &feature) in self.weighted_features.iter().zip(feature_column) {
                for t in 0..STRIP_WIDTH {
                    sums[t] = sums[t].add_product(weighted[t], self.zero.constant(feature));
                }
            }
            for row in first.max(column)..end {
                self.factor.row_mut(row)[column] = sums[row - first];
            }
        }
    }

    /// Turns each active channel's `Q = zᵀA⁻¹z` into `q = Q/(1 − n·Q)`.
    #[inline(always)]
    fn leave_out_own_samples(&mut self) {
        let one = self.zero.constant(1.0);
        for row in 0..self.counts.len() {
            let denominator = one.sub_product(self.counts[row], self.leverages[row]);
            self.leverages[row] = self.leverages[row] / denominator.at_least(MIN_DENOMINATOR);
        }
    }

    /// Puts in `leverages` the quadratic form of each of the rows from `start`, in the inverse of
    /// the factorised matrix.
    #[inline(always)]
    fn find_quadratic_forms(&mut self, rows: &Matrix, start: usize) {
        let last = rows.height().saturating_sub(1);
        for first in (start..rows.height()).step_by(STRIP_WIDTH) {
            for t in 0..STRIP_WIDTH {
                // The last row is repeated to fill the last strip.
                self.factor.set_right_side(t, &rows[last.min(first + t)]);
            }
            let forms = self.factor.quadratic_forms(0);
            for (leverage, form) in self.leverages[first..].iter_mut().zip(forms) {
                *leverage = form;
            }
        }
    }
}
