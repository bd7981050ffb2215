//! How far a plan can be from the optimum.
//!
//! A concave utility lies under its tangent, so `optimum − U(λ) ≤ max ∇U(λ)·(v − λ)` over feasible
//! `v`. The maximum comes from link prices, and the gradient from fresh samples.

use edn_estimator::Sampling;
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::oracle::{Answer, Effort, Objective, Prices};
use crate::tangent::Tangent;
use crate::utility::Utility;
use crate::{Bound, BoundKind, Error, Search, dot, total};

/// The confidence of every bound.
pub(crate) const CONFIDENCE: f64 = 0.99;

/// The batches whose spread gives the margin.
const BATCHES: usize = 32;

/// The estimates at one set of rates, and what they prove.
#[derive(Debug, Clone)]
pub(crate) struct Certificate {
    pub(crate) utility: Utility,
    pub(crate) spent: f64,
    pub(crate) prices: Prices,
    pub(crate) bound: Bound,
    /// A lower confidence limit on the utility, less the price of its cost.
    pub(crate) floor: f64,
}

impl Search<'_> {
    /// Certifies these rates with fresh samples. The bound holds only if the utility is concave.
    pub(crate) fn certify(
        &mut self,
        rates: Vec<Vec<f64>>,
        spent: f64,
        samples: usize,
        rounds: usize,
    ) -> Result<Certificate, Error> {
        self.looks += 1;
        let sampling = Sampling::latin_hypercube(samples.max(BATCHES))
            .batches(BATCHES)
            .seed(!self.seed())
            .fork(self.looks as u64);
        let (utility, charge) =
            (self.utility(rates, &sampling)?, self.problem.spec.cost_price * spent);
        let (value, net) = (utility.value(), utility.value().mean - charge);
        let (mut tangent, within) =
            (Tangent::new(self, &utility, &sampling)?, 0.1 * self.gap * net);
        if tangent.can_lean() {
            let prices = self.prices.clone().map_or_else(
                || self.highest_point(&utility.gradient, within, rounds).map(|top| top.1),
                Ok,
            )?;
            tangent.settle(self.problem, &prices);
        }
        let (height, prices, toward) = self.highest_point(&tangent.gradient(), within, rounds)?;

        // A search may look until it likes what it sees, so the k-th look gets 1/(k(k + 1)) of the
        // risk. Each look spends half of that on the tangent, and half on the utility.
        let risk = (1.0 - CONFIDENCE) / (2 * self.looks * (self.looks + 1)) as f64;
        let student =
            StudentsT::new(0.0, 1.0, (BATCHES - 1) as f64).expect("the parameters are valid");
        let margin = student.inverse_cdf(1.0 - risk);
        let missed = (tangent.rise(height) + charge + margin * tangent.noise(&toward)).max(0.0);
        let upper = (net + missed + margin * value.stderr).max(0.0);
        let floor = net - margin * value.stderr;
        let bound = Bound {
            upper,
            gap: share_missed(missed, floor),
            confidence: CONFIDENCE,
            kind: BoundKind::Tangent,
        };
        Ok(Certificate { utility, spent, prices, bound, floor })
    }

    /// A bound on the linear objective over all feasible flows, the prices that prove it, and the
    /// best rates found. It is enough for those rates to come `within` so much of the bound.
    fn highest_point(
        &mut self,
        gains: &[Vec<f64>],
        within: f64,
        rounds: usize,
    ) -> Result<(f64, Prices, Vec<Vec<f64>>), Error> {
        let (problem, objective) = (self.problem, Objective::priced(self.problem, gains.to_vec()));
        let effort = Effort::to_within((0.1 * self.gap).min(1e-3)).in_rounds(1);
        let proof = |prices: Prices| (prices.bound(problem, gains), prices);
        let mut best = self.prices.clone().map(proof);
        let mut round = 0;
        loop {
            round += 1;
            let Answer { flow, prices, complete } = self.oracle.maximize(&objective, effort)?;
            let found = proof(prices);
            let (height, prices) = best.filter(|best| best.0 < found.0).unwrap_or(found);
            let rates = flow.rates(problem);
            let reached = total(gains.iter().zip(&rates).map(|(gains, rates)| dot(gains, rates)))
                - objective.cost_price * flow.spent(problem);
            if complete || round >= rounds || height - reached <= within {
                return Ok((height, prices, rates));
            }
            best = Some((height, prices));
        }
    }
}

impl Certificate {
    /// Holds the plan against an upper bound on the optimum that was found elsewhere.
    pub(crate) fn hold_against(&mut self, upper: f64, kind: BoundKind) {
        let gap = share_missed((upper - self.floor).max(0.0), self.floor);
        self.bound = Bound { upper, gap, kind, ..self.bound };
    }
}

/// The share of the optimum that is missed, by a plan that has `floor` and may miss `missed`.
pub(crate) fn share_missed(missed: f64, floor: f64) -> f64 {
    if missed > 0.0 { missed / (floor.max(0.0) + missed) } else { 0.0 }
}
