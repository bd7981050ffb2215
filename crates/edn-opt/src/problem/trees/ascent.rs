//! A lower bound on the price of any tree, by Wong's dual ascent (1984).
//!
//! Each step's price is split among the learners. If every way from the root to a learner costs at
//! least its *share* by its own part of the prices, then any tree costs at least the sum of its
//! learners' shares. A learner's share grows with a cut around it, until a way to it is paid off.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::unfolded::Ways;
use crate::problem::state_graph::{Graph, Rooted, State, StepId};
use crate::vector::{smallest, total};

/// In the order of the moats, each learner counts as having paid this share of its worth already.
const HEAD_START: f64 = 0.1;

/// A learner that paid none of its worth in one ascent is `exp` of this more urgent in the next.
const URGENCY_GAIN: f64 = 2.0;

/// Each ascent starts from this share of the last one's split, which is a valid split too.
const KEPT: f64 = 0.5;

/// One learner's side of its cut.
struct Moat {
    member: usize,
    urgency: f64,
    /// The states from which it is reached over steps that are paid off.
    is_inside: IndexVec<State, bool>,
    /// The steps into those states from others.
    cut: Vec<StepId>,
}

impl Moat {
    /// Moves the cut past the `open` states, and past all that reach them with no price `unspent`.
    fn take_in(&mut self, graph: &Graph, mut open: Vec<State>, unspent: &IndexVec<StepId, f64>) {
        while let Some(state) = open.pop() {
            if std::mem::replace(&mut self.is_inside[state], true) {
                continue;
            }
            for &step in &graph.entering[state] {
                if unspent[step] > 0.0 {
                    self.cut.push(step);
                } else {
                    open.push(graph.steps[step].from);
                }
            }
        }
        self.cut.retain(|&step| !self.is_inside[graph.steps[step].from]);
    }
}

/// How the steps' prices were split.
pub(super) struct Ascent {
    /// Each learner's share.
    pub(super) shares: Vec<f64>,
    /// What is left of each step's price.
    pub(super) unspent: IndexVec<StepId, f64>,
    /// The ways that are paid off, ranked by when they were.
    pub(super) paid_off: Ways,
}

impl Ascent {
    /// Up to `count` ascents, each of which favours the learners that those before it left in profit.
    pub(super) fn series(
        rooted: &Rooted,
        worths: &[f64],
        prices: &[f64],
        count: usize,
    ) -> Vec<Self> {
        let mut urgencies = vec![1.0; worths.len()];
        let mut ascents = Vec::<Self>::new();
        while ascents.len() < count && ascents.last().is_none_or(|last| last.profit(worths) > 0.0) {
            let mut ascent = Self::new(rooted, worths.len(), prices, ascents.last());
            ascent.run(rooted, worths, &urgencies);
            for member in (0..worths.len()).filter(|&member| worths[member] > 0.0) {
                let unpaid = 1.0 - ascent.shares[member] / worths[member];
                urgencies[member] *= (URGENCY_GAIN * unpaid).exp();
            }
            ascents.push(ascent);
        }
        ascents
    }

    /// The most that it leaves any tree to earn.
    pub(super) fn profit(&self, worths: &[f64]) -> f64 {
        total(worths.iter().zip(&self.shares).map(|(worth, share)| (worth - share).max(0.0)))
    }

    /// The start of an ascent: the links' whole `prices`, less what is kept of the `last` split.
    fn new(rooted: &Rooted, members: usize, prices: &[f64], last: Option<&Self>) -> Self {
        let mut shares = vec![0.0; members];
        let mut unspent: IndexVec<StepId, f64> =
            rooted.graph.steps.iter().map(|step| prices[step.link.index()]).collect();
        if let Some(last) = last {
            shares = last.shares.iter().map(|share| KEPT * share).collect();
            for (price, left) in unspent.iter_mut().zip(&last.unspent) {
                *price -= KEPT * (*price - left);
            }
        }
        Self { shares, unspent, paid_off: Ways::new(rooted) }
    }

    /// Splits what is unspent among the learners. A share need not grow past the learner's worth.
    fn run(&mut self, rooted: &Rooted, worths: &[f64], urgencies: &[f64]) {
        let graph = &*rooted.graph;
        self.spread(graph, rooted.root, 0.0);

        let mut moats = Vec::new();
        for member in (0..worths.len()).filter(|&member| worths[member] > 0.0) {
            if !self.has_reached(graph, member) {
                let is_inside = index_vec![false; graph.entering.len()];
                let mut moat =
                    Moat { member, urgency: urgencies[member], is_inside, cut: Vec::new() };
                moat.take_in(graph, graph.goals[member].clone(), &self.unspent);
                moats.push(moat);
            }
        }
        let mut turn = 0.0;
        while let Some(next) = self.next_to_grow(&moats, worths) {
            let moat = &mut moats[next];
            let worth = worths[moat.member];
            if self.shares[moat.member] >= worth || self.has_reached(graph, moat.member) {
                moats.swap_remove(next);
                continue;
            }
            let free = moat.cut.iter().filter(|&&step| self.unspent[step] <= 0.0);
            let freed: Vec<State> = free.map(|&step| graph.steps[step].from).collect();
            if freed.is_empty() {
                turn += 1.0;
                self.grow(graph, moat, worth, turn);
            } else {
                moat.take_in(graph, freed, &self.unspent);
            }
        }
    }

    /// A narrow cut spends the prices of the fewest steps, and a learner that has paid little of its
    /// worth would leave most in the bound.
    fn next_to_grow(&self, moats: &[Moat], worths: &[f64]) -> Option<usize> {
        let lateness = |moat: &Moat| {
            let paid = self.shares[moat.member] / worths[moat.member];
            moat.cut.len() as f64 * (HEAD_START + paid) / moat.urgency
        };
        let first = moats.iter().map(lateness).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        first.map(|(place, _)| place)
    }

    /// Raises a learner's share until it is its `worth`, or a step of its cut is paid off.
    fn grow(&mut self, graph: &Graph, moat: &Moat, worth: f64, turn: f64) {
        let share = &mut self.shares[moat.member];
        let room = smallest(moat.cut.iter().map(|&step| self.unspent[step]));
        let growth = room.min(worth - *share);
        *share = if growth < room { worth } else { *share + growth };
        moat.cut.iter().for_each(|&step| self.unspent[step] -= growth);
        for &step in &moat.cut {
            let from = graph.steps[step].from;
            if self.unspent[step] <= 0.0 && self.paid_off.reach(from) {
                self.spread(graph, from, turn);
            }
        }
    }

    /// Extends the ways from a state over the steps that are paid off, breadth first.
    fn spread(&mut self, graph: &Graph, start: State, turn: f64) {
        let mut open = VecDeque::from([start]);
        while let Some(state) = open.pop_front() {
            for &step in &graph.leaving[state] {
                let to = graph.steps[step].to;
                if self.unspent[step] <= 0.0 && !self.paid_off.reach(to) {
                    self.paid_off.ranks[to] = turn;
                    self.paid_off.last_steps[to] = Some(step);
                    open.push_back(to);
                }
            }
        }
    }

    fn has_reached(&self, graph: &Graph, member: usize) -> bool {
        graph.goals[member].iter().any(|&goal| self.paid_off.reach(goal))
    }
}
