//! The oracle's answer by rounds of the market, where one programme would fill in.
//!
//! The work of a round is linear in the learners. Rates and prices are kept between calls, so a
//! search's later calls start near their answers.

use rayon::prelude::*;

use super::objective::{Objective, QuadraticTerm};
use super::prices::Prices;
use crate::error::Error;
use crate::index::LearnerId;
use crate::interrupt::Interrupt;
use crate::market::{Demand, Model, Purchase, Resource, Trader};
use crate::problem::{Offer, Problem};
use crate::vector::total;

/// The searches for offers that take the place of one master programme.
const PRICINGS_PER_PROGRAMME: usize = 3;

/// The rounds between two of them. Early calls need new paths, and later ones exact prices.
const FIRST_ROUNDS_PER_PRICING: usize = 10;
const ROUNDS_GROWTH: usize = 4;
const MOST_ROUNDS_PER_PRICING: usize = 50;

/// Far from the optimum, a full link looks dearer by this share of the mean price of a link in use.
const CONGESTION_SHARE: f64 = 0.1;

/// With fewer learners or allocations, a programme is about as quick, and gives fewer routes.
const LEAST_LEARNERS: usize = 10;
const LEAST_ALLOCATIONS: usize = 10_000;

#[derive(Debug, Clone)]
pub(super) struct Decomposition {
    traders: Vec<Trader>,
    resources: Vec<Resource>,
    /// The resources that have a price or a trader. All others stay as they are.
    active: Vec<usize>,
    demands: Vec<Demand>,
    rounds_per_pricing: usize,
}

impl Decomposition {
    pub(super) fn new(problem: &Problem) -> Self {
        let resources: Vec<Resource> = problem.limits().into_iter().map(Resource::new).collect();
        Self {
            traders: problem.cohorts().into_iter().map(Trader::new).collect(),
            demands: vec![Demand::default(); resources.len()],
            resources,
            active: Vec::new(),
            rounds_per_pricing: FIRST_ROUNDS_PER_PRICING,
        }
    }

    pub(super) fn pays(problem: &Problem) -> bool {
        problem.has_greedy_trees()
            || (problem.learners().len() >= LEAST_LEARNERS
                && problem.allocations().len() >= LEAST_ALLOCATIONS)
    }

    /// Whether the traders can take this objective: a parabola for each learner, and the problem's own
    /// terms of cost.
    pub(super) fn suits(problem: &Problem, objective: &Objective) -> bool {
        let is_plain =
            objective.caps.is_none() && objective.floors.is_empty() && objective.toll == 0.0;
        is_plain
            && objective.cost_price == problem.spec().cost_price
            && objective.quadratic_terms.iter().all(Option::is_some)
    }

    /// Moves towards the maximum of an objective that [`suits`](Self::suits), in place of so many
    /// `programmes`. While it `is_far` from there, new offers matter more than exact prices.
    pub(super) fn improve(
        &mut self,
        problem: &Problem,
        objective: &Objective,
        programmes: usize,
        is_far: bool,
        interrupt: &Interrupt,
    ) -> Result<(), Error> {
        self.set_objective(objective);
        if !is_far {
            self.rounds_per_pricing =
                (self.rounds_per_pricing + ROUNDS_GROWTH).min(MOST_ROUNDS_PER_PRICING);
        }
        for pricing in 1..=PRICINGS_PER_PROGRAMME * programmes {
            // The last goes by the prices alone, since congestion can hide an offer that pays.
            self.find_offers(problem, is_far && pricing % PRICINGS_PER_PROGRAMME != 0);
            for _ in 0..self.rounds_per_pricing {
                if interrupt.fired().is_some() {
                    return Err(Error::Interrupted);
                }
                self.round();
            }
        }
        Ok(())
    }

    pub(super) fn holdings(&self) -> impl Iterator<Item = (&Offer, f64)> {
        self.traders.iter().flat_map(Trader::holdings)
    }

    pub(super) fn prices(&self, problem: &Problem) -> Prices {
        Prices::of_resources(problem, &self.price_list())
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
        if avoids_congestion {
            self.add_congestion(&mut prices[..problem.spec().network.links().len()]);
        }
        self.traders.par_iter_mut().for_each(|trader| {
            let offers = problem.offers(trader.cohort(), &trader.worths(), &prices);
            trader.restock(offers, |offer| Purchase::of(problem, offer));
        });
        let mut is_active: Vec<bool> = prices.iter().map(|&price| price > 0.0).collect();
        for (resource, _) in self.traders.iter().flat_map(Trader::reports) {
            is_active[resource] = true;
        }
        self.active = (0..is_active.len()).filter(|&resource| is_active[resource]).collect();
    }

    /// Makes full links look dear before they have a price, so that new paths and trees go round them.
    fn add_congestion(&self, link_prices: &mut [f64]) {
        let links =
            || self.active.iter().copied().take_while(|&resource| resource < link_prices.len());
        let total_load = total(links().map(|link| self.demands[link].load()));
        let usual_price = self.marginal_value() / total_load.max(f64::MIN_POSITIVE);
        for link in links().collect::<Vec<usize>>() {
            let utilization = self.resources[link].utilization(self.demands[link]).min(1.0);
            link_prices[link] += CONGESTION_SHARE * usual_price * utilization * utilization;
        }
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
