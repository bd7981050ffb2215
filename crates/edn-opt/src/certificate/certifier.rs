//! From fresh samples and link prices to a bound.

use edn_estimator::Sampling;

use super::bound::{Bound, BoundKind, share_missed};
use super::risk::{CONFIDENCE, RiskBudget, margin};
use super::tangent::Tangent;
use crate::error::Error;
use crate::flow::Delivered;
use crate::oracle::{Answer, Effort, Objective, Oracle, Prices, lagrangian_bound};
use crate::per_channel::PerChannel;
use crate::problem::Problem;
use crate::utility::{Utility, UtilityFunction};

/// The batches whose spread gives the margin. With this many, Student's t is near the normal.
const BATCHES: usize = 32;

/// The share of the gap that may be lost to an unfinished linear programme.
const PROGRAMME_SHARE: f64 = 0.1;

/// The loosest pricing in that programme, however wide the gap that is asked for.
const LOOSEST_PRICING: f64 = 1e-3;

/// The estimates at one set of rates, and what they prove.
#[derive(Debug, Clone)]
pub(crate) struct Certificate {
    pub(crate) utility: Utility,
    /// The cost over the horizon.
    pub(crate) spent: f64,
    pub(crate) prices: Prices,
    pub(crate) bound: Bound,
    /// A lower confidence limit on the utility, less the price of its cost.
    attained: f64,
}

impl Certificate {
    /// Holds the plan against an upper bound on the optimum that was found elsewhere.
    pub(crate) fn hold_against(&mut self, upper: f64, kind: BoundKind) {
        let gap = share_missed((upper - self.attained).max(0.0), self.attained);
        self.bound = Bound { upper, gap, kind, ..self.bound };
    }
}

/// Makes the certificates of one search. They hold only if its utility is concave.
#[derive(Debug)]
pub(crate) struct Certifier<'a> {
    function: UtilityFunction<'a>,
    /// The gap that is asked for.
    gap: f64,
    seed: u64,
    risk: RiskBudget,
    /// Prices near the optimum's, where the algorithm has some.
    starting_prices: Option<Prices>,
}

/// The highest point of a plane over the feasible flows, from above and from below.
struct Maximum {
    /// No feasible flow is higher, as `prices` prove.
    height: f64,
    prices: Prices,
    /// The best rates found.
    rates: PerChannel,
}

impl<'a> Certifier<'a> {
    pub(crate) fn new(
        function: UtilityFunction<'a>,
        gap: f64,
        seed: u64,
        risk: RiskBudget,
    ) -> Self {
        Self { function, gap, seed, risk, starting_prices: None }
    }

    /// How many certificates it has made.
    pub(crate) fn certificates(&self) -> usize {
        self.risk.certificates()
    }

    pub(crate) fn start_from(&mut self, prices: Prices) {
        self.starting_prices = Some(prices);
    }

    /// Certifies what is `delivered`, with fresh samples and at most `rounds` linear programmes.
    pub(crate) fn certify(
        &mut self,
        oracle: &mut Oracle,
        delivered: Delivered,
        samples: usize,
        rounds: usize,
    ) -> Result<Certificate, Error> {
        let problem = self.function.problem();
        let margin = margin(self.risk.draw(), BATCHES);
        // The seed is flipped, so that no algorithm has seen these samples.
        let sampling = Sampling::latin_hypercube(samples.max(BATCHES))
            .batches(BATCHES)
            .seed(!self.seed)
            .fork(self.certificates() as u64);
        let utility = self.function.estimate(delivered.rates, &sampling)?;
        let value = utility.value();
        let charge = problem.spec().cost_price * delivered.spent;
        let net = value.mean - charge;

        let slack = PROGRAMME_SHARE * self.gap * net;
        let mut tangent = Tangent::new(self.function, &utility, &sampling)?;
        if tangent.has_outer() {
            let prices = match &self.starting_prices {
                Some(prices) => prices.clone(),
                None => self.maximize(oracle, &utility.gradient, slack, rounds)?.prices,
            };
            tangent.tighten(problem, &prices);
        }
        let maximum = self.maximize(oracle, &tangent.gradient(), slack, rounds)?;

        let rise = tangent.rise(maximum.height) + charge;
        let missed = (rise + margin * tangent.stderr_towards(&maximum.rates)).max(0.0);
        let attained = net - margin * value.stderr;
        let bound = Bound {
            upper: (net + missed + margin * value.stderr).max(0.0),
            gap: share_missed(missed, attained),
            confidence: CONFIDENCE,
            kind: BoundKind::Tangent,
        };
        Ok(Certificate { utility, spent: delivered.spent, prices: maximum.prices, bound, attained })
    }

    /// Maximises `gains·λ`, less the price of its cost, until the best rates found come within
    /// `slack` of the bound.
    fn maximize(
        &self,
        oracle: &mut Oracle,
        gains: &PerChannel,
        slack: f64,
        rounds: usize,
    ) -> Result<Maximum, Error> {
        let problem: &Problem = self.function.problem();
        let objective = Objective::priced(problem, gains.clone());
        let tolerance = (PROGRAMME_SHARE * self.gap).min(LOOSEST_PRICING);
        let effort = Effort::to_within(tolerance).in_rounds(1);
        let with_bound = |prices: Prices| (lagrangian_bound(problem, &prices, gains), prices);

        let mut lowest = self.starting_prices.clone().map(with_bound);
        let mut round = 1;
        loop {
            let Answer { flow, prices, complete } = oracle.maximize(&objective, effort)?;
            let latest = with_bound(prices);
            let (height, prices) = match lowest {
                Some(earlier) if earlier.0 < latest.0 => earlier,
                _ => latest,
            };
            let rates = flow.rates(problem);
            let reached = gains.dot(&rates) - objective.cost_price * flow.spent(problem);
            if complete || round >= rounds || height - reached <= slack {
                return Ok(Maximum { height, prices, rates });
            }
            lowest = Some((height, prices));
            round += 1;
        }
    }
}
