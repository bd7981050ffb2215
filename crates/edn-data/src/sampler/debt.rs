//! What a quota owes, and which row pays it off best.
//!
//! The debt is `Σzzᵀ` over all the station's rows, less the weighted sum over those that the quota
//! has sent. What one slot leaves unpaid the next makes good, so the error does not grow as a random
//! sample's does. This is herding (Welling, "Herding dynamical weights to learn", 2009).
//!
//! Its size is a sum of three squares, all whitened: `Σxr` under the log's fit, `Σxr` under the
//! station's running fit, and with less weight `Σxxᵀ`. Sending a row at the weight `w` lowers that by
//! `2w·overlap − w²·size`.

use serde::{Deserialize, Serialize};

use super::moments::Moments;
use super::triangle::Triangle;
use crate::log::RESIDUAL_FLOOR;
use crate::vector::dot;

/// The weight of the features' moments, beside each of the two gradients.
const MOMENT_WEIGHT: f64 = 0.6;

/// The share of its own size that counts against a row. At 1, a plain greedy step, unusual rows are
/// shunned, which harms every model but the planned one.
const BOLDNESS: f64 = 0.35;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Debt(Triangle);

/// A candidate row, as the debt's measure sees it.
#[derive(Debug)]
pub(super) struct Payment {
    /// `M⁻¹x`, where `M` is the mean of `xxᵀ`.
    direction: Vec<f64>,
    /// In deviations: under the log's fit, and under the station's.
    residuals: Option<[f64; 2]>,
    /// The square of its own `zzᵀ`.
    size: f64,
    /// How unusual the row is: `√(xᵀM⁻¹x·(r² + ¼))`.
    pub(super) score: f64,
}

impl Payment {
    pub(super) fn new(row: &[f64], moments: &Moments) -> Self {
        let features = moments.features();
        let whitened: Vec<f64> = moments.whitener().times(row).take(features).collect();
        let leverage = dot(&whitened, &whitened);
        let residuals = row
            .get(features)
            .map(|residual| [residual / moments.residual_deviation(), moments.own_residual(row)]);
        let gradients = residuals.map_or(0.0, |residuals| leverage * dot(&residuals, &residuals));
        let surprise = residuals.map_or(1.0, |[_, own]| own * own + RESIDUAL_FLOOR);
        Self {
            direction: moments.whitener().transposed_times(&whitened),
            residuals,
            size: MOMENT_WEIGHT / features as f64 * leverage * leverage + gradients,
            score: (leverage * surprise).sqrt(),
        }
    }
}

impl Debt {
    pub(super) fn none(size: usize) -> Self {
        Self(Triangle::zeros(size))
    }

    pub(super) fn has_size(&self, size: usize) -> bool {
        self.0.has_size(size)
    }

    /// Keeps a share of the old debt, and adds the sums of new rows.
    pub(super) fn charge(&mut self, sums: &Triangle, kept: f64) {
        self.0.scale(kept);
        self.0.add(sums);
    }

    pub(super) fn pay(&mut self, weight: f64, row: &[f64]) {
        self.0.add_outer(-weight, row);
    }

    /// What sending a row at this weight gains.
    pub(super) fn gain(&self, payment: &Payment, weight: f64, moments: &Moments) -> f64 {
        let features = moments.features();
        let owed = self.0.symmetric_times(&payment.direction);
        let mut overlap = MOMENT_WEIGHT / features as f64 * dot(&payment.direction, &owed);
        if let Some([by_log, by_station]) = payment.residuals {
            overlap += by_log * owed[features] / moments.residual_deviation();
            overlap += by_station * moments.own_residual(&owed);
        }
        2.0 * weight * overlap - BOLDNESS * weight * weight * payment.size
    }
}
