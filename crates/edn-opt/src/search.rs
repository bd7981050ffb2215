use edn_estimator::{Criterion, Estimator, Sampling};

use crate::certificate::Certificate;
use crate::oracle::{Effort, Flow, Objective, Oracle, Prices};
use crate::plan::Piece;
use crate::utility::Utility;
use crate::{Error, Part, Problem};

/// A search in progress, as an [`Algorithm`](crate::Algorithm) sees it: the flow so far, estimates
/// of the gradient, and the network's answers.
///
/// Rates and gradients are lists by learner, then by channel.
#[derive(Debug)]
pub struct Search<'a> {
    pub(crate) problem: &'a Problem,
    /// The problem's own, or their relaxations.
    pub(crate) estimators: &'a [Estimator],
    pub(crate) oracle: Oracle<'a>,
    /// The gap that is asked for.
    pub(crate) gap: f64,
    pub(crate) steps: usize,
    /// How many certificates have been made.
    pub(crate) looks: usize,
    /// Whether a tangent bounds the utility.
    pub(crate) concave: bool,
    /// The routes of the current flow and their certificate, once made.
    pub(crate) outcome: Option<(Vec<Piece>, Certificate)>,
    /// The gap that the current flow seems to have, for progress reports.
    pub(crate) apparent_gap: Option<f64>,
    /// Prices near the optimum's, where the algorithm has some, to start a certificate from.
    pub(crate) prices: Option<Prices>,
    flow: Flow,
    seed: u64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(problem: &'a Problem, gap: f64, seed: u64) -> Self {
        Self {
            problem,
            estimators: &problem.estimators,
            oracle: Oracle::new(problem),
            gap,
            steps: 0,
            looks: 0,
            concave: problem
                .estimators
                .iter()
                .all(|estimator| estimator.criterion() == Criterion::D),
            outcome: None,
            apparent_gap: None,
            prices: None,
            flow: Flow::default(),
            seed,
        }
    }

    /// The problem.
    pub fn problem(&self) -> &'a Problem {
        self.problem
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
        self.oracle.fit(&mut flow);
        (self.flow, self.outcome) = (flow, None);
    }

    /// The rates that the flow so far delivers.
    pub fn rates(&self) -> Vec<Vec<f64>> {
        self.flow.rates(self.problem)
    }

    /// The gradient of the weighted utility at the flow so far, with fresh samples at each step.
    ///
    /// # Errors
    /// An estimate fails.
    pub fn gradient(&self, sampling: Sampling) -> Result<Vec<Vec<f64>>, Error> {
        Ok(self.utility(self.rates(), &sampling.fork(self.seed).fork(self.steps as u64))?.gradient)
    }

    /// The feasible flow that maximises `gains·rates`, less the price of its cost.
    ///
    /// # Errors
    /// `gains` has the wrong shape or is not finite, the programme fails, or time is up.
    pub fn maximize(&mut self, gains: Vec<Vec<f64>>) -> Result<Flow, Error> {
        self.check_shape("gains", &gains)?;
        self.ask(&Objective::priced(self.problem, gains))
    }

    /// The feasible flow that maximises `−½|rates − target|²`, less `step` times the price of its
    /// cost. Without such a price, it is the projection of `target` on the feasible rates.
    ///
    /// # Errors
    /// `target` has the wrong shape or is not finite, the programme fails, or time is up.
    pub fn project(&mut self, target: Vec<Vec<f64>>, step: f64) -> Result<Flow, Error> {
        self.check_shape("target", &target)?;
        Part::Settings.non_negative("step", step)?;
        let cost_price = step * self.problem.spec.cost_price;
        self.ask(&Objective {
            cost_price,
            ..Objective::linear(self.problem, target).less_squared_norm()
        })
    }

    fn ask(&mut self, objective: &Objective) -> Result<Flow, Error> {
        Ok(self.oracle.maximize(objective, Effort::to_within(self.gap.min(1e-2)))?.flow)
    }

    fn check_shape(&self, field: &'static str, values: &[Vec<f64>]) -> Result<(), Error> {
        let fits = values.iter().map(Vec::len).eq(self.estimators.iter().map(Estimator::channels));
        if fits && values.iter().flatten().all(|value| value.is_finite()) {
            return Ok(());
        }
        Err(Part::Settings.invalid(field, "needs a finite number for each channel of each learner"))
    }

    /// Whether every learner is relaxed, so that no estimate has any noise.
    pub(crate) fn is_exact(&self) -> bool {
        self.concave
            && self.problem.estimators.iter().all(|estimator| estimator.criterion() != Criterion::D)
    }

    /// Makes sure that the next programme can reproduce the flow so far.
    pub(crate) fn keep_flow(&mut self) {
        self.oracle.keep(&self.flow);
    }

    pub(crate) fn utility(
        &self,
        rates: Vec<Vec<f64>>,
        sampling: &Sampling,
    ) -> Result<Utility, Error> {
        Utility::at(self.problem, self.estimators, rates, sampling)
    }

    /// Turns the flow so far into routes, and certifies what they deliver.
    pub(crate) fn conclude(
        &mut self,
        samples: usize,
        hurried: bool,
    ) -> Result<&Certificate, Error> {
        let pieces = self.tidy(hurried)?;
        let (rates, spent) = Piece::deliveries(self.problem, &pieces);
        let certificate = self.certify(rates, spent, samples, if hurried { 1 } else { 100 })?;
        self.apparent_gap = self.concave.then_some(certificate.bound.gap);
        Ok(&self.outcome.insert((pieces, certificate)).1)
    }
}
