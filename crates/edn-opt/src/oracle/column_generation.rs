//! The loop that alternates the master programme with pricing.

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};
use rayon::prelude::*;

use super::master::{self, Duals};
use super::objective::QuadraticTerm;
use super::question::{Answer, Master, Question, Reach};
use super::working_set::WorkingSet;
use crate::error::Error;
use crate::flow::{Flow, Pool};
use crate::index::LearnerId;
use crate::problem::{Bid, Offer, Pricer, Problem, Quota};
use crate::vector::{largest, smallest, total};

/// How many offers one channel gets in a round, where the objective is curved.
const NEW_PER_CHANNEL: usize = 3;

/// How many new offers one learner gets in a round, or as many as it has allocations if that is more.
const NEW_PER_LEARNER: usize = 48;

/// The same where the objective is curved, and so spreads its rate over more.
const NEW_PER_CURVED_LEARNER: usize = 144;

/// The tie-break on a link, as a share of the least profit that counts. Only on a path of hundreds
/// of links could it hide one that pays.
const TIE_BREAK: f64 = 1e-3;

/// A full link's tie-break exceeds an empty one's by this multiple, which sends new paths around it.
const CONGESTION_WEIGHT: f64 = 4.0;

/// A column that could add under this share of the objective's largest term is lost in the
/// programme's own error.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

#[derive(Debug, Default)]
pub(super) struct ColumnGeneration {
    working_set: WorkingSet,
}

impl Master for ColumnGeneration {
    fn keep(&mut self, flow: &Flow) {
        self.working_set.keep(flow);
    }

    fn maximize(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error> {
        let Question { objective, effort, interrupt } = question;
        if self.working_set.allocations().next().is_none() {
            let duals = Duals::at_rest(pool.problem(), objective);
            self.add_columns(pool, question, &duals, &Flow::default());
        }
        let limits = pool.problem().limits();
        let mut round = 1;
        loop {
            let (flow, duals) = master::solve(
                pool,
                &self.working_set,
                &limits,
                objective,
                effort.accuracy,
                interrupt,
            )?;
            // A floor may hang on columns with almost no flow, so under floors none leaves.
            if objective.floors.is_empty() {
                self.working_set.age(&flow);
            }
            let has_grown = self.add_columns(pool, question, &duals, &flow);
            if !has_grown || round >= effort.rounds {
                let reach = if has_grown { Reach::LacksColumns } else { Reach::Optimum };
                return Ok(Answer { flow, prices: duals.prices, reach });
            }
            round += 1;
        }
    }

    /// A programme starts afresh, so more columns do the search no harm.
    fn probe(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error> {
        self.maximize(pool, question)
    }

    fn affordable_rank(&self, rivals: usize) -> usize {
        QuadraticTerm::affordable_rank(rivals)
    }

    fn needs_curvature(&self) -> bool {
        false
    }
}

impl ColumnGeneration {
    /// Adds the best columns that would pay at the `duals` of `flow`, and says whether there were any.
    fn add_columns(
        &mut self,
        pool: &mut Pool,
        question: Question,
        duals: &Duals,
        flow: &Flow,
    ) -> bool {
        let mut added = 0;
        for (offers, room) in self.find_offers(pool, question, duals, flow) {
            let new = offers.iter().filter(|offer| self.working_set.add_offer(pool, offer));
            added += new.take(room).count();
        }
        added > 0
    }

    /// The paths of each learner and the trees of each cohort, with how many of them may join the set.
    fn find_offers(
        &self,
        pool: &Pool,
        question: Question,
        duals: &Duals,
        flow: &Flow,
    ) -> Vec<(Vec<Offer>, usize)> {
        let problem = pool.problem();
        let objective = question.objective;
        let tie_break = tie_break(duals, question.effort.tolerance);
        let resources = problem.resources();
        let usage = flow.usage(pool);
        let link_prices = duals.prices.of_links(problem);
        let if_full = CONGESTION_WEIGHT * tie_break / problem.largest_size();
        let length = |link: LinkId| {
            let utilization = resources.utilization(link, usage.loads());
            link_prices[link.index()] + if_full * utilization * utilization
        };
        let lengths: Vec<f64> = problem.spec().network.links().map(length).collect();
        let pricer = Pricer {
            problem,
            link_prices: &link_prices,
            at_sources: &problem.prices_at_sources(&duals.prices.by_resource, objective.cost_price),
            tie_break,
            lengths: &lengths,
            crowding: 0.0,
        };
        let counts = |bid: Bid| counts(problem, question, duals, bid);

        let mut held: IndexVec<LearnerId, usize> = index_vec![0; problem.learners().len()];
        for allocation in self.working_set.allocations() {
            held[pool.allocation(allocation).learners[0]] += 1;
        }
        let paths = held.raw.par_iter().enumerate().map(|(learner, &held)| {
            let learner = LearnerId::new(learner);
            let (quota, room) = match objective.quadratic_terms[learner] {
                Some(_) => (Quota::PerChannel(NEW_PER_CHANNEL), NEW_PER_CURVED_LEARNER),
                None => (Quota::InAll(held + NEW_PER_LEARNER), NEW_PER_LEARNER),
            };
            (pricer.paths(learner, &duals.worths[learner], quota, counts), room.max(held))
        });
        let trees = problem.shared_cohorts().par_iter().map(|cohort| {
            let members = &cohort.learners;
            let worths: Vec<_> =
                members.iter().map(|&member| duals.worths[member].to_vec()).collect();
            let quota = Quota::PerChannel(NEW_PER_CHANNEL * members.len());
            (pricer.trees(cohort, &worths, quota, counts), NEW_PER_CURVED_LEARNER * members.len())
        });
        paths.chain(trees).collect()
    }
}

fn tie_break(duals: &Duals, tolerance: f64) -> f64 {
    let best_worths = duals.worths.by_learner().map(|worths| largest(worths.iter().copied()));
    let least_worth = smallest(best_worths.filter(|&worth| worth > 0.0));
    if least_worth.is_finite() { TIE_BREAK * tolerance * least_worth } else { 0.0 }
}

/// Whether a bid's profit is over the tolerance, and over the programme's own error.
fn counts(problem: &Problem, question: Question, duals: &Duals, bid: Bid) -> bool {
    let channels = || bid.learners.iter().map(|&learner| problem.channel(learner, bid.stream));
    let gain = total(channels().map(|channel| question.objective.gains[channel]));
    let most_added = bid.profit * smallest(channels().map(|channel| problem.max_rate(channel)));
    bid.profit > question.effort.tolerance * bid.worth.max(gain)
        && most_added > NEGLIGIBLE_SHARE * duals.objective_scale
}
