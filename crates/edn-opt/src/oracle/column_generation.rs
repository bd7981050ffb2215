//! The loop that alternates the master programme with pricing.

use super::decomposition::Decomposition;
use super::master;
use super::objective::Objective;
use super::prices::Prices;
use super::pricing::Pricing;
use super::working_set::WorkingSet;
use crate::error::Error;
use crate::flow::{Flow, Pool};
use crate::interrupt::Interrupt;
use crate::problem::{Offer, Problem};

/// A programme is this much more accurate than pricing, so that its own error calls for no column.
const ACCURACY_PER_TOLERANCE: f64 = 1e-2;

/// The finest accuracy that an interior-point method reliably reaches in double precision.
const FINEST_ACCURACY: f64 = 1e-10;

/// Any coarser, and the answer does not show which variables are zero.
const COARSEST_ACCURACY: f64 = 1e-5;

/// Far more rounds than any problem has needed. It only rules out a loop without end.
const MAX_ROUNDS: usize = 500;

/// How hard one call tries.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// A column is left out if it would pay by less than this share of its worth.
    tolerance: f64,
    /// The relative accuracy of each programme.
    accuracy: f64,
    /// The most programmes to solve.
    rounds: usize,
    /// Whether the search is far from its optimum, so that a decomposition need not be exact.
    is_far: bool,
}

impl Effort {
    pub(crate) fn to_within(tolerance: f64) -> Self {
        let accuracy =
            (ACCURACY_PER_TOLERANCE * tolerance).clamp(FINEST_ACCURACY, COARSEST_ACCURACY);
        Self { tolerance, accuracy, rounds: MAX_ROUNDS, is_far: false }
    }

    pub(crate) fn in_rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    pub(crate) fn far_from_optimum(self, is_far: bool) -> Self {
        Self { is_far, ..self }
    }

    /// Solves each programme to `accuracy`, or better.
    pub(crate) fn at_least_as_accurate_as(self, accuracy: f64) -> Self {
        Self { accuracy: self.accuracy.min(accuracy), ..self }
    }
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) flow: Flow,
    pub(crate) prices: Prices,
    /// Whether no column outside the working set would pay.
    pub(crate) complete: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Oracle<'a> {
    problem: &'a Problem,
    working_set: WorkingSet<'a>,
    decomposition: Option<Decomposition>,
    interrupt: Interrupt,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            working_set: WorkingSet::new(problem),
            decomposition: None,
            interrupt: Interrupt::default(),
        }
    }

    /// From now on, a call ends with [`Error::Interrupted`] once this fires.
    pub(crate) fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.interrupt = interrupt;
    }

    /// The columns that its flows refer to.
    pub(crate) fn pool(&self) -> &Pool<'a> {
        self.working_set.pool()
    }

    /// Makes sure that the next programme can reproduce `flow`.
    pub(crate) fn keep(&mut self, flow: &Flow) {
        self.working_set.keep(flow);
    }

    /// The flow that takes offers at these rates. Their columns join the pool.
    pub(crate) fn flow_of<'o>(&mut self, taken: impl Iterator<Item = (&'o Offer, f64)>) -> Flow {
        let mut flow = Flow::default();
        for (offer, rate) in taken.filter(|&(_, rate)| rate > 0.0 && rate.is_finite()) {
            if let Some((allocation, path)) = self.working_set.pool_mut().columns_of(offer) {
                flow.add(allocation, path, rate);
            }
        }
        flow
    }

    /// From now on, decomposes by learner what it can, if the problem is large enough for that to pay.
    pub(crate) fn decompose_if_large(&mut self) {
        if self.decomposition.is_none() && Decomposition::pays(self.problem) {
            self.decomposition = Some(Decomposition::new(self.problem));
        }
    }

    /// From now on, answers by the master programme alone.
    pub(crate) fn stop_decomposing(&mut self) {
        self.decomposition = None;
    }

    pub(crate) fn is_decomposed(&self) -> bool {
        self.decomposition.is_some()
    }

    pub(crate) fn maximize(
        &mut self,
        objective: &Objective,
        effort: Effort,
    ) -> Result<Answer, Error> {
        let suits = Decomposition::suits(self.problem, objective);
        let Some(mut decomposition) = self.decomposition.take_if(|_| suits) else {
            return self.generate_columns(objective, effort);
        };
        let improved = decomposition.improve(
            self.problem,
            objective,
            effort.rounds,
            effort.is_far,
            &self.interrupt,
        );
        let mut flow = self.flow_of(decomposition.holdings());
        flow.fit(self.pool());
        let prices = decomposition.prices(self.problem);
        self.decomposition = Some(decomposition);
        improved.map(|()| Answer { flow, prices, complete: false })
    }

    fn generate_columns(&mut self, objective: &Objective, effort: Effort) -> Result<Answer, Error> {
        if self.working_set.allocations().next().is_none() {
            let prices = Prices::zero(self.problem, objective);
            self.add_columns(objective, &prices, &Flow::default(), effort);
        }
        let mut round = 1;
        loop {
            let (flow, prices) = master::solve(
                self.problem,
                &self.working_set,
                objective,
                effort.accuracy,
                &self.interrupt,
            )?;
            // A floor may hang on columns with almost no flow, so under floors none leaves.
            if objective.floors.is_empty() {
                self.working_set.age(&flow);
            }
            let complete = !self.add_columns(objective, &prices, &flow, effort);
            if complete || round >= effort.rounds {
                return Ok(Answer { flow, prices, complete });
            }
            round += 1;
        }
    }

    /// Adds the columns that would pay at the `prices` of `flow`, and says whether there were any.
    fn add_columns(
        &mut self,
        objective: &Objective,
        prices: &Prices,
        flow: &Flow,
        effort: Effort,
    ) -> bool {
        let loads = flow.usage(self.pool()).links;
        let pricing = Pricing::new(self.problem, objective, prices, &loads, effort.tolerance);
        pricing.add_columns(&mut self.working_set)
    }
}
