//! The gain of a pack of samples, and each channel's leverage with its own samples left out.

use edn_design::Matrix;
use pulp::Simd;

use super::factor::{Factor, STRIP_WIDTH, Strip};
use super::pack::Pack;
use super::tail::LogSum;

/// The least value of `1 − n·Q`. It is `1/(1 + n·q)`, so at the strengths that the lanes accept
/// only rounding can take it lower.
const MIN_DENOMINATOR: f64 = 1e-12;

/// Which matrix is factorised: always the smaller. Each holds a row for each channel, with the
/// active ones first.
#[derive(Debug)]
pub(super) enum Form {
    /// `K + diag(1/n)` among the active channels, where `K = ZZᵀ`.
    AmongChannels {
        /// Each channel's inner products with the active ones.
        products: Matrix,
        /// Each channel's inner product with itself.
        strengths: Vec<f64>,
    },
    /// `I + Zᵀdiag(n)Z`.
    AmongFeatures {
        /// `Z`.
        features: Matrix,
    },
}

/// Scratch space for one pack of samples after another, with the total of their gains.
pub(super) struct Workspace<S: Simd> {
    factor: Factor<S>,
    /// The count of each active channel.
    counts: Vec<Pack<S>>,
    /// Among features the identity takes the place of `diag(1/n)`, so each "count" is one.
    unit_counts: Vec<Pack<S>>,
    /// Some columns of `diag(n)Z`.
    weighted_features: Vec<Strip<S>>,
    leverages: Vec<Pack<S>>,
    gain: LogSum<S>,
    zero: Pack<S>,
}

impl<S: Simd> Workspace<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, form: &Form, active: usize) -> Self {
        let rows = match form {
            Form::AmongChannels { products, .. } => products,
            Form::AmongFeatures { features } => features,
        };
        let zero = Pack::splat(simd, 0.0);
        Self {
            factor: Factor::new(simd, rows.width()),
            counts: vec![zero; active],
            unit_counts: vec![Pack::splat(simd, 1.0); rows.width()],
            weighted_features: vec![[zero; STRIP_WIDTH]; active],
            leverages: vec![zero; rows.height()],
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
            Form::AmongFeatures { features } => {
                self.factorize_among_features(features);
                self.find_quadratic_forms(features, 0);
                self.leave_out_own_samples();
            }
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

    /// With `e` a channel's variance given the earlier ones and `s` the part of it that later ones
    /// explain, `q = (e − s/(1 + n·e))/(1 + w·s)`. This keeps its digits whether `n·q` is tiny or
    /// huge. The channel adds `log(1 + n·e)` to the gain.
    #[inline(always)]
    fn find_active_leverages(&mut self) {
        let active = self.counts.len();
        for first in (0..active).step_by(STRIP_WIDTH) {
            let explained_by_later = self.factor.explained_by_later(first);
            for row in first..active.min(first + STRIP_WIDTH) {
                let variance = self.factor.variance(row);
                let explained = explained_by_later[row - first];
                let signal_to_noise = self.counts[row] * variance;
                self.gain.add(signal_to_noise);

                let numerator = variance - explained / (signal_to_noise + 1.0);
                let denominator = self.factor.weight(row) * explained + 1.0;
                self.leverages[row] = numerator / denominator;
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
