//! The state of one search, and all that an algorithm may do with it.

use edn_estimator::{Estimate, Estimator, Sampling};

use crate::certificate::{Certificate, Certifier, RiskBudget};
use crate::error::{Error, Part};
use crate::flow::{Delivered, Flow, Pool, TreeFlow};
use crate::interrupt::Interrupt;
use crate::oracle::{Answer, Effort, Objective, Oracle, Prices};
use crate::per_channel::PerChannel;
use crate::plan::Outcome;
use crate::problem::{Offer, Problem};
use crate::routes::Tidying;
use crate::utility::{SampleBudget, Utility, UtilityFunction};
use crate::vector::total;

/// The loosest that the oracle's answers are, however wide the gap that is asked for.
pub(crate) const LOOSEST_TOLERANCE: f64 = 1e-2;

/// The finest that they can be, and so the least gap that may be asked for.
pub(crate) const FINEST_TOLERANCE: f64 = 1e-9;

/// For the gradient that tells dust from rates that matter. Its order of magnitude is enough.
const TIDYING_SAMPLES: SampleBudget = SampleBudget { seconds: 0.01, least: 16, most: 128 };

/// The most linear programmes in a certificate. It stops sooner, once its bound is tight.
const CERTIFICATE_ROUNDS: usize = 100;

/// How much time the ending of a search may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Pace {
    Thorough,
    /// The search was interrupted: the routes are not shortened, and the bound gets one programme.
    Hurried,
}

/// A search in progress, as an [`Algorithm`](crate::Algorithm) sees it: the flow so far, estimates
/// of the gradient, and the network's answers.
///
/// Rates and gradients are lists by learner, then by channel.
#[derive(Debug)]
pub struct Search<'a> {
    function: UtilityFunction<'a>,
    oracle: Oracle<'a>,
    certifier: Certifier<'a>,
    /// The gap that is asked for.
    gap: f64,
    seed: u64,
    steps: usize,
    /// It is ended once it has taken more steps than these, whatever the algorithm would do.
    max_steps: usize,
    flow: Flow,
    /// The routes of `flow` and their certificate, once made.
    outcome: Option<Outcome>,
    /// The gap that `flow` seems to have, for progress reports.
    apparent_gap: Option<f64>,
    /// Each learner's multiple of the samples, once they are shared out by noise.
    shares: Vec<f64>,
    /// A plan near the optimum, for an algorithm that wants to start there.
    head_start: Option<&'a Outcome>,
}

// What every algorithm may do.
impl<'a> Search<'a> {
    /// The problem.
    pub fn problem(&self) -> &'a Problem {
        self.function.problem()
    }

    /// The solver's seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many steps came before this one.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The flow so far, which starts empty and ends as the plan.
    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    /// Replaces the flow so far. Whatever is over a limit is scaled down.
    pub fn set_flow(&mut self, mut flow: Flow) {
        flow.fit(self.pool());
        self.flow = flow;
        self.outcome = None;
    }

    /// Replaces the flow so far by one that takes [offers](Problem::offers) at these rates. Each is
    /// scaled down by the worst overload among its resources, and a rate that is not positive and
    /// finite counts as zero.
    pub fn send<'o>(&mut self, taken: impl IntoIterator<Item = (&'o Offer, f64)>) {
        let flow = self.oracle.flow_of(taken.into_iter());
        self.set_flow(flow);
    }

    /// Gives the certificate a price for each [resource](Problem::limits) to try first. Good prices spare
    /// it a programme, and poor ones cannot make it wrong.
    ///
    /// # Errors
    /// There is not one price for each resource, or one is negative or not finite.
    pub fn suggest_prices(&mut self, prices: &[f64]) -> Result<(), Error> {
        let are_prices = prices.iter().all(|price| price.is_finite() && *price >= 0.0);
        if !are_prices || prices.len() != self.problem().resources().count() {
            return Err(Part::Settings
                .invalid("prices", "needs a finite number, zero or more, for each resource"));
        }
        self.offer_prices(Prices::of_resources(self.problem(), prices));
        Ok(())
    }

    /// The rates that the flow so far delivers.
    pub fn rates(&self) -> Vec<Vec<f64>> {
        self.flow.rates(self.pool()).into_lists()
    }

    /// The gradient of the weighted utility at the flow so far, with fresh samples at each step.
    ///
    /// # Errors
    /// An estimate fails.
    pub fn gradient(&self, sampling: Sampling) -> Result<Vec<Vec<f64>>, Error> {
        Ok(self.utility_of(&self.flow, sampling)?.1)
    }

    /// The rates that any flow delivers. They are linear in it, so a difference of flows has them too.
    pub fn rates_of(&self, flow: &Flow) -> Vec<Vec<f64>> {
        let mut rates = flow.rates(self.pool()).into_lists();
        let withdrawn = flow.mix(-1.0, flow, 0.0).rates(self.pool());
        for (rate, less) in rates.iter_mut().flatten().zip(withdrawn.values()) {
            *rate -= less;
        }
        rates
    }

    /// What a plan maximises, at any flow: the weighted utility, less the price of the cost. With it
    /// comes the utility's gradient. Within a step, one `sampling` means the same samples for every flow.
    ///
    /// # Errors
    /// An estimate fails.
    pub fn utility_of(
        &self,
        flow: &Flow,
        sampling: Sampling,
    ) -> Result<(Estimate, Vec<Vec<f64>>), Error> {
        let sampling = sampling.fork(self.seed).fork(self.steps as u64);
        let rates = flow.rates(self.pool());
        let utility = self.function.estimate_by_shares(rates, &sampling, &self.shares)?;
        let mut value = utility.value();
        value.mean -= self.problem().spec().cost_price * flow.spent(self.pool());
        Ok((value, utility.gradient.into_lists()))
    }

    /// The feasible flow that maximises `gains·rates`, less the price of its cost.
    ///
    /// # Errors
    /// `gains` has the wrong shape or is not finite, the programme fails, or time is up.
    pub fn maximize(&mut self, gains: Vec<Vec<f64>>) -> Result<Flow, Error> {
        let gains = self.per_channel("gains", gains)?;
        self.solve_to(&Objective::priced(self.problem(), gains), 1.0)
    }

    /// The feasible flow that maximises `−½|rates − target|²`, less `step` times the price of its
    /// cost. Without such a price, it is the projection of `target` on the feasible rates.
    ///
    /// # Errors
    /// `target` has the wrong shape or is not finite, the programme fails, or time is up.
    pub fn project(&mut self, target: Vec<Vec<f64>>, step: f64) -> Result<Flow, Error> {
        let target = self.per_channel("target", target)?;
        Part::Settings.non_negative("step", step)?;
        // The answer is wanted to a share of the move, however small that is beside the rates.
        let rates = self.flow.rates(self.pool());
        let moved =
            total(target.values().zip(rates.values()).map(|(to, from)| (to - from).powi(2)));
        let share = (moved / target.dot(&target)).sqrt().min(1.0);
        let mut objective = Objective::linear(self.problem(), target).less_squared_norm();
        objective.cost_price = step * self.problem().spec().cost_price;
        self.solve_to(&objective, share)
    }

    /// Maximises an objective to within a `share` of the gap.
    fn solve_to(&mut self, objective: &Objective, share: f64) -> Result<Flow, Error> {
        let effort =
            Effort::to_within((share * self.gap.min(LOOSEST_TOLERANCE)).max(FINEST_TOLERANCE));
        Ok(self.oracle.maximize(objective, effort)?.flow)
    }

    /// Checks lists from outside the crate, which were given as `field`.
    fn per_channel(&self, field: &'static str, lists: Vec<Vec<f64>>) -> Result<PerChannel, Error> {
        let channels = self.problem().estimators().iter().map(Estimator::channels);
        let has_shape = lists.iter().map(Vec::len).eq(channels);
        let is_finite = lists.iter().flatten().all(|value| value.is_finite());
        if !(has_shape && is_finite) {
            let cause = "needs a finite number for each channel of each learner";
            return Err(Part::Settings.invalid(field, cause));
        }
        Ok(lists.into_iter().collect())
    }
}

// What the crate's own algorithms may do as well.
impl<'a> Search<'a> {
    pub(crate) fn function(&self) -> UtilityFunction<'a> {
        self.function
    }

    /// The gap that is asked for.
    pub(crate) fn gap(&self) -> f64 {
        self.gap
    }

    /// Whether the search is new, so that what an algorithm kept from another no longer applies.
    pub(crate) fn is_first_step(&self) -> bool {
        self.steps == 0
    }

    /// How many certificates have been made.
    pub(crate) fn certificates(&self) -> usize {
        self.certifier.certificates()
    }

    /// The columns that its flows refer to.
    pub(crate) fn pool(&self) -> &Pool<'a> {
        self.oracle.pool()
    }

    pub(crate) fn delivered(&self) -> Delivered {
        Delivered { rates: self.flow.rates(self.pool()), spent: self.flow.spent(self.pool()) }
    }

    pub(crate) fn oracle(&self) -> &Oracle<'a> {
        &self.oracle
    }

    /// The oracle, for its settings.
    pub(crate) fn oracle_mut(&mut self) -> &mut Oracle<'a> {
        &mut self.oracle
    }

    /// The utility of the flow so far.
    pub(crate) fn estimate(&self, sampling: &Sampling) -> Result<Utility, Error> {
        self.function.estimate_by_shares(self.flow.rates(self.pool()), sampling, &self.shares)
    }

    /// Gives more of all later samples to the learners that are noisy in this `utility`.
    pub(crate) fn share_samples_by(&mut self, utility: &Utility) {
        self.shares = self.function.shares_by_noise(utility);
    }

    /// Moves to the head start, if the search has one, and returns its prices.
    pub(crate) fn take_head_start(&mut self) -> Option<Prices> {
        let Outcome { tree_flows, certificate } = self.head_start.take()?;
        let offers = Vec::from_iter(tree_flows.iter().map(|flow| flow.offer(self.problem())));
        self.send(offers.iter().zip(tree_flows.iter().map(|flow| flow.rate)));
        Some(certificate.prices.clone())
    }

    /// Maximises any objective, over columns that include all those of the flow so far.
    pub(crate) fn improve(
        &mut self,
        objective: &Objective,
        effort: Effort,
    ) -> Result<Answer, Error> {
        self.oracle.keep(&self.flow);
        self.oracle.maximize(objective, effort)
    }

    /// Offers prices near the optimum's, for certificates to start from.
    pub(crate) fn offer_prices(&mut self, prices: Prices) {
        self.certifier.start_from(prices);
    }

    /// About the gap that a parabola would certify for the flow so far, given its `utility`.
    /// `None` if it has no parabola.
    pub(crate) fn forecast_by_parabola(&mut self, utility: &Utility) -> Result<Option<f64>, Error> {
        let spent = self.flow.spent(self.pool());
        self.oracle.keep(&self.flow);
        self.certifier.forecast_by_parabola(&mut self.oracle, utility, spent)
    }

    pub(crate) fn report_gap(&mut self, apparent_gap: f64) {
        self.apparent_gap = Some(apparent_gap);
    }

    /// Turns the flow so far into routes, and certifies what they deliver. They are the search's
    /// outcome, unless the flow changes again.
    pub(crate) fn conclude(&mut self, samples: usize, pace: Pace) -> Result<&Certificate, Error> {
        let tree_flows = self.tidy(pace)?;
        self.oracle.keep(&self.flow);
        let certificate =
            self.certify(TreeFlow::delivered(self.problem(), &tree_flows), samples, pace)?;
        self.apparent_gap = self.function.is_concave().then_some(certificate.bound.gap);
        Ok(&self.outcome.insert(Outcome { tree_flows, certificate }).certificate)
    }

    fn tidy(&self, pace: Pace) -> Result<Vec<TreeFlow>, Error> {
        let samples = self.function.affordable_samples(TIDYING_SAMPLES);
        let rough =
            self.estimate(&Sampling::latin_hypercube(samples).batches(2).seed(self.seed))?;
        let tidying = Tidying {
            function: self.function,
            utility: &rough,
            gap: self.gap,
            // A certificate that shows the gap ends the search, so all earlier ones have failed.
            failures: self.certificates(),
            reroute: pace == Pace::Thorough,
        };
        tidying.apply(&self.oracle, &self.flow)
    }
}

// What the solver does.
impl<'a> Search<'a> {
    pub(crate) fn new(
        function: UtilityFunction<'a>,
        gap: f64,
        seed: u64,
        risk: RiskBudget,
    ) -> Self {
        Self {
            function,
            oracle: Oracle::new(function.problem()),
            certifier: Certifier::new(function, gap, seed, risk),
            gap,
            seed,
            steps: 0,
            max_steps: usize::MAX,
            flow: Flow::default(),
            outcome: None,
            apparent_gap: None,
            shares: Vec::new(),
            head_start: None,
        }
    }

    pub(crate) fn with_head_start(self, head_start: Option<&'a Outcome>) -> Self {
        Self { head_start, ..self }
    }

    pub(crate) fn within_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    pub(crate) fn is_out_of_steps(&self) -> bool {
        self.steps > self.max_steps
    }

    pub(crate) fn count_step(&mut self) {
        self.steps += 1;
    }

    pub(crate) fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.oracle.set_interrupt(interrupt);
    }

    pub(crate) fn apparent_gap(&self) -> Option<f64> {
        self.apparent_gap
    }

    pub(crate) fn has_concluded(&self) -> bool {
        self.outcome.is_some()
    }

    /// Certifies any rates, with fresh samples.
    pub(crate) fn certify(
        &mut self,
        delivered: Delivered,
        samples: usize,
        pace: Pace,
    ) -> Result<Certificate, Error> {
        let rounds = match pace {
            Pace::Thorough => CERTIFICATE_ROUNDS,
            Pace::Hurried => 1,
        };
        self.certifier.certify(&mut self.oracle, delivered, (samples, &self.shares), rounds)
    }

    pub(crate) fn into_outcome(self) -> Option<Outcome> {
        self.outcome
    }
}
