//! A station's running sums over all its rows, which say what a usual row is.
//!
//! A row is `z = (x, r)`: its features and, if it has a label, its residual under the log's fit. The
//! whitener `W` is triangular, with `W·mean(zzᵀ)·Wᵀ = I`. So the last entry of `Wz` is the row's
//! residual under the station's own running fit, in deviations.

use serde::{Deserialize, Serialize};

use super::batch::vectorized;
use super::triangle::Triangle;
use crate::log::Scorer;
use crate::vector::{add_scaled, dot};

/// The log starts the sums with this many rows for each feature.
const LOG_ROWS_PER_FEATURE: f64 = 30.0;

/// A row whose squared length is over this multiple of the mean is shrunk to that.
const WILD: f64 = 50.0;

/// Added to the diagonal of the mean, so that aliased or stuck features have an inverse.
const RIDGE: f64 = 1e-6;

/// The whitener is made again once the new rows are this share of all.
const STALE_SHARE: f64 = 1.0 / 64.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Moments {
    features: usize,
    /// `Σzzᵀ` over `rows`, in which old rows count for less.
    sums: Triangle,
    rows: f64,
    /// `Σzzᵀ` over the `fresh_rows` that have not joined those. Summing them apart keeps their digits.
    fresh: Triangle,
    fresh_rows: f64,
    whitener: Triangle,
    /// The rows that have joined the sums since the whitener was made.
    unwhitened_rows: f64,
    /// The station's running fit, less the log's. It is empty without labels.
    shift: Vec<f64>,
    /// The whitener's squared norm, once it has been needed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stretch: Option<f64>,
}

impl Moments {
    pub(super) fn of_log(scorer: &Scorer) -> Self {
        let features = scorer.whitener().len();
        let size = scorer.row_length();
        let mut whitener = Triangle::zeros(size);
        for (i, row) in scorer.whitener().iter().enumerate() {
            whitener.row_mut(i).copy_from_slice(row);
        }
        if size > features {
            // The log's residuals have a unit variance, and are orthogonal to its features.
            whitener.row_mut(features)[features] = 1.0;
        }
        let root = whitener.inverse();
        let rows = LOG_ROWS_PER_FEATURE * features as f64;
        let mut sums = Triangle::zeros(size);
        for i in 0..size {
            add_scaled(sums.row_mut(i), rows, &Vec::from_iter(root.times(root.row(i))));
        }
        let mut moments = Self {
            features,
            sums,
            rows,
            fresh: Triangle::zeros(size),
            fresh_rows: 0.0,
            whitener,
            unwhitened_rows: 0.0,
            shift: Vec::new(),
            stretch: None,
        };
        moments.whiten();
        moments
    }

    pub(super) fn suits(&self, scorer: &Scorer) -> bool {
        let size = scorer.row_length();
        [&self.sums, &self.fresh, &self.whitener].iter().all(|triangle| triangle.has_size(size))
            && self.features == scorer.whitener().len()
            && self.rows > 0.0
    }

    pub(super) fn features(&self) -> usize {
        self.features
    }

    /// The length of a row's `z`.
    pub(super) fn row_length(&self) -> usize {
        self.sums.size()
    }

    pub(super) fn whitener(&self) -> &Triangle {
        &self.whitener
    }

    pub(super) fn shift(&self) -> &[f64] {
        &self.shift
    }

    /// The root mean square of the residuals under the log's fit.
    pub(super) fn residual_deviation(&self) -> f64 {
        (self.sums.row(self.features)[self.features] / self.rows + RIDGE).sqrt()
    }

    /// The share of a row that this one counts for. It is under 1 if the row is wild.
    pub(super) fn trust_in(&mut self, row: &[f64]) -> f64 {
        let limit = WILD * row.len() as f64;
        let length = || self.whitener.times(row).map(|entry| entry * entry).sum::<f64>();
        // `|Wz|²` is at most `‖W‖²·|z|²`, which settles most rows in far fewer steps.
        let stretch = *self.stretch.get_or_insert_with(|| self.whitener.squared_norm());
        if stretch * dot(row, row) < limit { 1.0 } else { (limit / length()).min(1.0) }
    }

    pub(super) fn add(&mut self, row: &[f64]) {
        vectorized(
            #[inline(always)]
            || self.fresh.add_outer(1.0, row),
        );
        self.fresh_rows += 1.0;
    }

    /// Moves the fresh rows into the sums, which forget what is over `memory` rows old. Before that,
    /// `charge` gets the fresh rows' sums, and the share of the past that is kept.
    pub(super) fn absorb(&mut self, memory: f64, charge: impl FnOnce(&Triangle, f64)) {
        let kept = memory / (memory + self.fresh_rows);
        charge(&self.fresh, kept);
        self.sums.fade_and_add(kept, &self.fresh);
        self.rows = kept * self.rows + self.fresh_rows;
        self.unwhitened_rows += std::mem::take(&mut self.fresh_rows);
        self.fresh.scale(0.0);
        if self.unwhitened_rows >= STALE_SHARE * self.rows {
            self.whiten();
        }
    }

    fn whiten(&mut self) {
        let mut mean = self.sums.clone();
        mean.scale(self.rows.recip());
        self.whitener = mean.cholesky(RIDGE).inverse();
        (self.unwhitened_rows, self.stretch) = (0.0, None);
        if self.whitener.size() > self.features {
            // That row is `(−shift, 1)`, over the deviation of the residuals that the shift leaves.
            let last = self.whitener.row(self.features);
            let (slopes, scale) = (&last[..self.features], last[self.features]);
            self.shift = slopes.iter().map(|slope| -slope / scale).collect();
        }
    }

    /// The row's residual under the station's running fit, in deviations.
    pub(super) fn own_residual(&self, row: &[f64]) -> f64 {
        dot(self.whitener.row(self.features), row)
    }
}
