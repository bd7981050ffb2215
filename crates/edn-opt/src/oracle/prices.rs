//! Prices on links, streams and the budget: which columns they call for, and the bound they prove.

use edn_graph::LinkId;

use super::Objective;
use super::columns::Columns;
use crate::problem::Take;
use crate::{Problem, total};

/// How many new takes one channel gets in a round, where the objective is curved.
const TAKES_PER_CHANNEL: usize = 3;

/// How many new takes one learner gets in a round, or as many as it has if that is more.
const TAKES_PER_LEARNER: usize = 48;

/// The dual solution of a programme: what one more unit of each thing would add to the objective.
#[derive(Debug, Clone)]
pub(crate) struct Prices {
    pub(crate) links: Vec<f64>,
    pub(crate) budget: f64,
    pub(super) streams: Vec<f64>,
    /// For each channel of each learner; minus infinity where it may not be used.
    pub(super) channels: Vec<Vec<f64>>,
    /// The size of the objective's largest term.
    pub(super) scale: f64,
}

impl Prices {
    /// The prices at which nothing flows.
    pub(super) fn zero(problem: &Problem, objective: &Objective) -> Self {
        Self {
            links: vec![0.0; problem.spec.network.links().len()],
            budget: 0.0,
            streams: vec![0.0; problem.streams.len()],
            channels: problem
                .zeros()
                .iter()
                .enumerate()
                .map(|(learner, zeros)| objective.slopes(learner, zeros))
                .collect(),
            scale: 0.0,
        }
    }

    fn along(&self, path: &[LinkId]) -> f64 {
        total(path.iter().map(|link| self.links[link.index()]))
    }

    /// The price of each pair's cheapest path.
    fn distances(&self, problem: &Problem) -> Vec<f64> {
        problem
            .router
            .shortest(&problem.spec, &self.links)
            .iter()
            .map(|path| self.along(path))
            .collect()
    }

    /// What a unit of a take costs, short of its path.
    fn at_source(&self, problem: &Problem, take: Take, cost_price: f64) -> f64 {
        self.streams[take.stream] + (cost_price + self.budget) * problem.streams[take.stream].cost
    }

    /// Admits the takes and paths that would pay by more than `tolerance` of their worth, and says
    /// whether there were any. `fullness` of each link breaks ties between paths.
    pub(super) fn admit(
        &self,
        problem: &Problem,
        objective: &Objective,
        tolerance: f64,
        fullness: &[f64],
        columns: &mut Columns,
    ) -> bool {
        // Most links have no price. A nudge, too small to hide a path that pays, picks short and empty ones.
        let best = |prices: &Vec<f64>| prices.iter().copied().fold(0.0, f64::max);
        let least =
            self.channels.iter().map(best).filter(|&best| best > 0.0).fold(f64::INFINITY, f64::min);
        let nudge = if least.is_finite() { 1e-3 * tolerance * least } else { 0.0 };
        let length = |(price, full): (&f64, &f64)| {
            price + objective.toll + nudge * (1.0 + 4.0 * full * full)
        };
        let lengths: Vec<f64> = self.links.iter().zip(fullness).map(length).collect();
        let paths = problem.router.shortest(&problem.spec, &lengths);
        let distances: Vec<f64> = paths
            .iter()
            .map(|path| self.along(path) + objective.toll * path.len() as f64)
            .collect();

        let mut admitted = false;
        let mut needs_path = vec![false; paths.len()];
        for (learner, receiver) in problem.receivers.iter().enumerate() {
            let (mut candidates, mut present) = (Vec::new(), 0);
            for (index, &take) in receiver.takes.clone().zip(&problem.takes[receiver.takes.clone()])
            {
                let worth = self.channels[take.learner][take.channel];
                let profit = worth
                    - self.at_source(problem, take, objective.cost_price)
                    - distances[take.pair];
                let noticeable = tolerance * worth.max(objective.gains[take.learner][take.channel])
                    + 0.5 * objective.toll;
                present += usize::from(columns.has_take(index));
                if profit > noticeable && profit * receiver.most[take.channel] > 1e-9 * self.scale {
                    if columns.has_take(index) {
                        needs_path[take.pair] = true;
                    } else {
                        candidates.push((
                            take.channel,
                            profit - nudge * paths[take.pair].len() as f64,
                            index,
                        ));
                    }
                }
            }
            for take in shortlist(candidates, objective.bowls[learner].is_some(), present) {
                admitted |= columns.admit_take(take);
                needs_path[problem.takes[take].pair] = true;
            }
        }
        for (pair, path) in paths.iter().enumerate().filter(|&(pair, _)| needs_path[pair]) {
            admitted |= columns.admit_path(pair, path);
        }
        admitted
    }

    /// For each channel of each learner, the most that a unit of rate worth `gains` would earn.
    pub(crate) fn profits(&self, problem: &Problem, gains: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let distances = self.distances(problem);
        let mut profits: Vec<Vec<f64>> =
            gains.iter().map(|gains| vec![f64::NEG_INFINITY; gains.len()]).collect();
        for &take in &problem.takes {
            let cost =
                self.at_source(problem, take, problem.spec.cost_price) + distances[take.pair];
            let best = &mut profits[take.learner][take.channel];
            *best = best.max(gains[take.learner][take.channel] - cost);
        }
        profits
    }

    /// A bound on `gains·λ`, less the price of its cost, over every feasible flow.
    ///
    /// Rent out the links and the budget at these prices, and let each stream go whole to the
    /// learner that would pay most for it. That holds for any prices and covers every path and
    /// take, so an inexact solve or a small working set can only loosen it. Of a few multiples of
    /// the prices the best is taken, since a supply far above the capacities magnifies an error.
    pub(crate) fn bound(&self, problem: &Problem, gains: &[Vec<f64>]) -> f64 {
        let (distances, spec) = (self.distances(problem), &problem.spec);
        let rent =
            total(spec.network.links().map(|link| self.links[link.index()] * problem.limit(link)))
                + self.budget * spec.budget.unwrap_or(0.0);
        let mut bids = vec![0.0; problem.streams.len()];
        let mut at_multiple = |multiple: f64| {
            bids.fill(0.0_f64);
            for take in &problem.takes {
                let cost =
                    (spec.cost_price + multiple * self.budget) * problem.streams[take.stream].cost;
                let bid =
                    gains[take.learner][take.channel] - cost - multiple * distances[take.pair];
                bids[take.stream] = bids[take.stream].max(bid);
            }
            multiple * rent
                + total(
                    bids.iter()
                        .zip(&problem.streams)
                        .map(|(bid, stream)| bid * stream.most(spec.budget)),
                )
        };
        // The bound is convex in the multiple, so the search ends when it rises.
        let mut best = at_multiple(1.0);
        for markup in (0..24).map(|k| 1e-9 * 3_f64.powi(k)) {
            let bound = at_multiple(1.0 + markup);
            if bound > best * (1.0 + 1e-12) {
                break;
            }
            best = best.min(bound);
        }
        best
    }
}

/// The takes to admit for a learner that has `present` already, out of `(channel, profit, take)`.
///
/// A linear objective pours everything into its best channels, so it gets the best takes. A curved
/// one spreads its rate, so it gets the best take of every channel before any second best.
fn shortlist(mut candidates: Vec<(usize, f64, usize)>, curved: bool, present: usize) -> Vec<usize> {
    let mut ranked = Vec::new();
    for rivals in candidates.chunk_by_mut(|a, b| a.0 == b.0) {
        rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
        let ranks = rivals
            .iter()
            .enumerate()
            .map(|(rank, &(_, profit, take))| (if curved { rank } else { 0 }, profit, take));
        ranked.extend(ranks.take_while(|&(rank, ..)| rank < TAKES_PER_CHANNEL));
    }
    ranked.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    let room =
        present.max(if curved { TAKES_PER_CHANNEL * TAKES_PER_LEARNER } else { TAKES_PER_LEARNER });
    ranked.into_iter().take(room).map(|(.., take)| take).collect()
}
