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

use super::batch::{self, LANES, Lanes, vectorized};
use super::moments::Moments;
use super::triangle::Triangle;
use crate::log::RESIDUAL_FLOOR;
use crate::vector::dot;

/// How far the choice serves the planned model, and how far any other that the rows may be put to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Aim {
    /// The weight of the features' moments, beside each of the two gradients.
    moment_weight: f64,
    /// The share of its own size that counts against a row. At 1, a plain greedy step, unusual rows are
    /// shunned, which harms every model but the planned one.
    own_size_share: f64,
}

impl Aim {
    pub(super) const BROAD: Self = Self { moment_weight: 0.6, own_size_share: 0.35 };

    /// On eight public data sets, the planned model's error was a fifth less than under the broad aim, and that of
    /// boosted trees a tenth more.
    pub(super) const PLANNED_MODEL: Self = Self { moment_weight: 0.2, own_size_share: 0.5 };
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Debt(Triangle);

/// Candidate rows, as the debt's measure sees them.
#[derive(Debug)]
pub(super) struct Payments {
    /// `M⁻¹x`, where `M` is the mean of `xxᵀ`. Each batch of rows has so many entries as there are features.
    directions: Vec<Lanes>,
    pub(super) rows: Vec<Payment>,
    aim: Aim,
}

#[derive(Debug)]
pub(super) struct Payment {
    /// In deviations: under the log's fit, and under the station's.
    residuals: Option<[f64; 2]>,
    /// The square of its own `zzᵀ`.
    size: f64,
    /// How unusual the row is: `xᵀM⁻¹x·(r² + ¼)`.
    pub(super) squared_score: f64,
}

impl Payments {
    pub(super) fn new(rows: &[&[f64]], moments: &Moments, aim: Aim) -> Self {
        let features = moments.features();
        let mut directions = vec![[0.0; LANES]; features * rows.len().div_ceil(LANES)];
        let mut payments = Vec::with_capacity(rows.len());
        let mut batch = vec![[0.0; LANES]; features];
        for (rows, directions) in rows.chunks(LANES).zip(directions.chunks_mut(features)) {
            for (lane, row) in rows.iter().enumerate() {
                batch.iter_mut().zip(*row).for_each(|(lanes, &entry)| lanes[lane] = entry);
            }
            let leverages = vectorized(
                #[inline(always)]
                || batch::solve(moments.whitener(), &batch, directions),
            );
            payments.extend(
                rows.iter()
                    .zip(leverages)
                    .map(|(row, leverage)| Payment::new(row, leverage, moments, aim)),
            );
        }
        Self { directions, rows: payments, aim }
    }
}

impl Payment {
    /// For a `row` whose `xᵀM⁻¹x` is this `leverage`.
    fn new(row: &[f64], leverage: f64, moments: &Moments, aim: Aim) -> Self {
        let features = moments.features();
        let residuals = row
            .get(features)
            .map(|residual| [residual / moments.residual_deviation(), moments.own_residual(row)]);
        let gradients = residuals.map_or(0.0, |residuals| leverage * dot(&residuals, &residuals));
        let surprise = residuals.map_or(1.0, |[_, own]| own * own + RESIDUAL_FLOOR);
        Self {
            residuals,
            size: aim.moment_weight / features as f64 * leverage * leverage + gradients,
            squared_score: leverage * surprise,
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
        self.0.fade_and_add(kept, sums);
    }

    /// Pays by the `z` that some `numbers` start with, and returns the rest of them.
    pub(super) fn pay<'a>(&mut self, weight: f64, numbers: &'a [f64]) -> &'a [f64] {
        let (row, rest) = numbers.split_at(self.0.size());
        self.0.add_outer(-weight, row);
        rest
    }

    /// What sending each of some rows gains, at these `weights`.
    pub(super) fn gains(
        &self,
        payments: &Payments,
        weights: &[f64],
        moments: &Moments,
    ) -> Vec<f64> {
        let features = moments.features();
        // The debts of `Σxr`, for residuals in deviations: under the log's fit, and under the station's.
        let gradients = (self.0.size() > features).then(|| {
            let by_log = self.0.row(features).iter().map(|sum| sum / moments.residual_deviation());
            [by_log.collect(), self.0.symmetric_times(moments.whitener().row(features))]
        });
        let [by_log, by_station]: [Vec<f64>; 2] = gradients.unwrap_or_default();
        let Aim { moment_weight, own_size_share } = payments.aim;
        let mut gains = Vec::with_capacity(weights.len());
        for (directions, rows) in
            payments.directions.chunks(features).zip(payments.rows.chunks(LANES))
        {
            let [of_moments, of_log, of_station] = vectorized(
                #[inline(always)]
                || {
                    [
                        batch::quadratic_form(&self.0, directions),
                        batch::dot(&by_log, directions),
                        batch::dot(&by_station, directions),
                    ]
                },
            );
            for (lane, payment) in rows.iter().enumerate() {
                let of_gradients =
                    dot(&payment.residuals.unwrap_or_default(), &[of_log[lane], of_station[lane]]);
                let overlap = moment_weight / features as f64 * of_moments[lane] + of_gradients;
                let weight = weights[gains.len()];
                gains
                    .push(2.0 * weight * overlap - own_size_share * weight * weight * payment.size);
            }
        }
        gains
    }
}
