//! The oracle's answer by rounds of the market, where one programme would fill in.
//!
//! The work of a round is linear in the learners. Rates and prices are kept between calls, so a
//! search's later calls start near their answers.

use rayon::prelude::*;

use super::column_generation::ColumnGeneration;
use super::objective::{Objective, QuadraticTerm, SHARED_RANK};
use super::prices::Prices;
use super::question::{Answer, Master, Question, Reach};
use crate::error::Error;
use crate::flow::{Flow, Pool};
use crate::index::LearnerId;
use crate::market::{Demand, Model, Purchase, Resource, Trader};
use crate::problem::Problem;
use crate::vector::total;

/// The searches for offers that take the place of one master programme.
const PRICINGS_PER_PROGRAMME: usize = 3;

/// The rounds between two of them.
const ROUNDS_PER_PRICING: usize = 20;

/// A search that has not ended after this many answers goes on by whole programmes, which are slower
/// and more exact. Greedy trees would make those too large.
const MAX_ANSWERS: usize = 80;

/// Far from the optimum, a full link looks dearer by this share of the mean price of a link in use.
const CONGESTION_SHARE: f64 = 0.1;

/// With fewer learners or allocations, a programme is about as quick, and gives fewer routes.
const LEAST_LEARNERS: usize = 10;
const LEAST_ALLOCATIONS: usize = 10_000;

/// A market, and programmes for what it cannot do.
#[derive(Debug)]
pub(super) struct Decomposition {
    market: Market,
    /// How many more answers the market gives.
    answers_left: usize,
    fallback: ColumnGeneration,
}

impl Decomposition {
    pub(super) fn new(problem: &Problem) -> Self {
        Self {
            market: Market::new(problem),
            answers_left: if problem.has_greedy_trees() { usize::MAX } else { MAX_ANSWERS },
            fallback: ColumnGeneration::default(),
        }
    }

    pub(super) fn pays(problem: &Problem) -> bool {
        problem.has_greedy_trees()
            || (problem.learners().len() >= LEAST_LEARNERS
                && problem.allocations().len() >= LEAST_ALLOCATIONS)
    }

    fn is_trading(&self) -> bool {
        self.answers_left > 0
    }

    /// Whether the market takes this objective: a parabola for each learner, and the problem's own
    /// terms of cost.
    fn trades(&self, problem: &Problem, objective: &Objective) -> bool {
        let is_plain =
            objective.caps.is_none() && objective.floors.is_empty() && objective.toll == 0.0;
        self.is_trading()
            && is_plain
            && objective.cost_price == problem.spec().cost_price
            && objective.quadratic_terms.iter().all(Option::is_some)
    }
}

impl Master for Decomposition {
    fn keep(&mut self, flow: &Flow) {
        // Only programmes retire columns, so those of earlier flows would pile up.
        if self.is_trading() {
            self.fallback = ColumnGeneration::default();
        }
        self.fallback.keep(flow);
    }

    fn maximize(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error> {
        if !self.trades(pool.problem(), question.objective) {
            return self.fallback.maximize(pool, question);
        }
        self.answers_left -= 1;
        self.market.answer(pool, question)
    }

    /// The search's next step must start from the market's rates and prices, so a copy answers.
    fn probe(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error> {
        if !self.trades(pool.problem(), question.objective) {
            return self.fallback.probe(pool, question);
        }
        self.market.clone().answer(pool, question)
    }

    /// Nothing fills in among traders, so each may have the rank that a programme shares among rivals.
    fn affordable_rank(&self, rivals: usize) -> usize {
        if self.is_trading() { SHARED_RANK } else { self.fallback.affordable_rank(rivals) }
    }

    fn needs_curvature(&self) -> bool {
        self.is_trading()
    }
}

#[derive(Debug, Clone)]
struct Market {
    traders: Vec<Trader>,
    resources: Vec<Resource>,
    /// The resources that have a price or a trader. All others stay as they are.
    active: Vec<usize>,
    demands: Vec<Demand>,
}

impl Market {
    fn new(problem: &Problem) -> Self {
        let resources: Vec<Resource> = problem.limits().into_iter().map(Resource::new).collect();
        Self {
            traders: problem.cohorts().into_iter().map(Trader::new).collect(),
            demands: vec![Demand::default(); resources.len()],
            resources,
            active: Vec::new(),
        }
    }

    /// Moves towards the maximum. Far from there, new offers matter more than exact prices.
    fn answer(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error> {
        let Question { objective, effort, interrupt } = question;
        let problem = pool.problem();
        self.set_objective(objective);
        for pricing in 1..=PRICINGS_PER_PROGRAMME * effort.rounds {
            // The last goes by the prices alone, since congestion can hide an offer that pays.
            self.find_offers(problem, effort.is_far && pricing % PRICINGS_PER_PROGRAMME != 0);
            for _ in 0..ROUNDS_PER_PRICING {
                if interrupt.fired().is_some() {
                    return Err(Error::Interrupted);
                }
                self.round();
            }
        }
        let mut flow = Flow::taking(pool, self.traders.iter().flat_map(Trader::holdings));
        flow.fit(pool);
        let prices = Prices::of_resources(problem, &self.price_list());
        Ok(Answer { flow, prices, reach: Reach::LacksRounds })
    }

    fn marginal_value(&self) -> f64 {
        total(self.traders.iter().map(Trader::marginal_value))
    }

    fn price_list(&self) -> Vec<f64> {
        self.resources.iter().map(Resource::price).collect()
    }

    /// Gives the traders their models. The prices follow the change in what the rates are worth.
    fn set_objective(&mut self, objective: &Objective) {
        let before = self.marginal_value();
        let model = |&learner: &usize| {
            let learner = LearnerId::new(learner);
            let QuadraticTerm { channels, factor, diagonal } =
                objective.quadratic_terms[learner].as_ref().expect("the objective suits");
            Model::new(&objective.gains[learner], channels, factor, diagonal.clone())
        };
        self.traders
            .par_iter_mut()
            .for_each(|trader| trader.set_models(trader.cohort().iter().map(model).collect()));
        let after = self.marginal_value();
        if before > 0.0 && after > 0.0 {
            self.resources.iter_mut().for_each(|resource| resource.scale_price(after / before));
        }
    }

    fn find_offers(&mut self, problem: &Problem, avoids_congestion: bool) {
        let mut prices = self.price_list();
        let congestion =
            if avoids_congestion { self.add_congestion(problem, &mut prices) } else { 0.0 };
        let offers_for = problem.offers_at(&prices, congestion);
        self.traders.par_iter_mut().for_each(|trader| {
            let offers = offers_for(trader.cohort(), &trader.worths());
            trader.restock(offers, |offer| Purchase::of(problem, offer));
        });
        let mut is_active: Vec<bool> = prices.iter().map(|&price| price > 0.0).collect();
        for (resource, _) in self.traders.iter().flat_map(Trader::reports) {
            is_active[resource] = true;
        }
        self.active = (0..is_active.len()).filter(|&resource| is_active[resource]).collect();
    }

    /// Makes full links look dear before they have a price, so that new paths and trees go round them.
    /// Returns what a full one looks dearer by.
    fn add_congestion(&self, problem: &Problem, prices: &mut [f64]) -> f64 {
        let resources = problem.resources();
        let mut loads = vec![0.0; resources.of_network().len()];
        for &resource in self.active.iter().take_while(|&it| resources.of_network().contains(it)) {
            loads[resource] = self.demands[resource].load();
        }
        let links = || problem.spec().network.links();
        let traffic = total(links().map(|link| loads[link.index()]));
        let congestion =
            if traffic > 0.0 { CONGESTION_SHARE * self.marginal_value() / traffic } else { 0.0 };
        for link in links() {
            let utilization = resources.utilization(link, &loads).min(1.0);
            prices[link.index()] += congestion * utilization * utilization;
        }
        congestion
    }

    fn round(&mut self) {
        let resources = &self.resources;
        self.traders
            .par_iter_mut()
            .for_each(|trader| trader.trade(|resource| resources[resource].notice(), 1.0, 1));
        for &resource in &self.active {
            self.demands[resource] = Demand::default();
        }
        for (resource, report) in self.traders.iter().flat_map(Trader::reports) {
            self.demands[resource].add(report);
        }
        for &resource in &self.active {
            self.resources[resource].answer(self.demands[resource], 1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_feasible, random_gains, random_problem};
    use crate::interrupt::Interrupt;
    use crate::oracle::{Effort, Oracle};
    use crate::per_channel::PerChannel;
    use crate::vector::largest;

    fn distance(a: &PerChannel, b: &PerChannel) -> f64 {
        largest(a.values().zip(b.values()).map(|(a, b)| (a - b).abs()))
    }

    /// Strictly concave, so that it has one optimum, and steep enough for links to bind.
    fn random_objective(problem: &Problem, seed: u64) -> Objective {
        let mut gains = random_gains(problem, seed);
        gains.values_mut().for_each(|gain| *gain *= 4.0);
        Objective::priced(problem, gains).less_squared_norm()
    }

    #[test]
    fn the_market_follows_the_programme_from_one_optimum_to_another() {
        let mut priced = 0;
        for seed in 0..20 {
            let problem = random_problem(seed);
            let mut market = Decomposition::new(&problem);
            let mut pool = Pool::new(&problem);
            let mut rates = problem.per_channel(0.0);
            for turn in [seed, seed + 100] {
                let objective = &random_objective(&problem, turn);
                let mut exact = Oracle::new(&problem);
                let best = exact.maximize(objective, Effort::to_within(1e-8)).unwrap();
                let best = best.flow.rates(exact.pool());
                assert!(distance(&rates, &best) > 0.05, "seed {seed}: it has to move");

                let effort = Effort::to_within(1e-6).in_rounds(20);
                let question = Question { objective, effort, interrupt: &Interrupt::default() };
                let Answer { flow, prices, reach } = market.maximize(&mut pool, question).unwrap();
                assert_eq!(reach, Reach::LacksRounds, "the market gave the answer");
                assert_feasible(&problem, &pool, &flow);
                rates = flow.rates(&pool);
                assert!(distance(&rates, &best) < 1e-2, "seed {seed}");
                priced += usize::from(largest(prices.of_links(&problem)) > 0.1);
            }
        }
        assert!(priced > 10, "links bind");
    }

    #[test]
    fn programmes_take_over_from_a_market_that_does_not_finish() {
        let problem = random_problem(0);
        let objective = &random_objective(&problem, 0);
        let effort = Effort::to_within(1e-6).in_rounds(1);
        let question = Question { objective, effort, interrupt: &Interrupt::default() };
        let mut master = Decomposition::new(&problem);
        let mut pool = Pool::new(&problem);
        let answers = std::iter::repeat_with(|| master.maximize(&mut pool, question).unwrap());
        let first =
            answers.take(2 * MAX_ANSWERS).position(|answer| answer.reach != Reach::LacksRounds);
        assert_eq!(first, Some(MAX_ANSWERS));
    }
}
