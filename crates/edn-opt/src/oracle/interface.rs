//! The oracle as a search sees it, and what it asks of a master.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::column_generation::ColumnGeneration;
use super::decomposition::Decomposition;
use super::master;
use super::objective::Objective;
use super::prices::Prices;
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
    pub(super) tolerance: f64,
    /// The relative accuracy of each programme.
    pub(super) accuracy: f64,
    /// The most programmes to solve.
    pub(super) rounds: usize,
    /// Whether the search is far from its optimum, so that a decomposition need not be exact.
    pub(super) is_far: bool,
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
    pub(crate) reach: Reach,
}

/// How near an answer is to the maximum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// No other column would pay.
    Optimum,
    /// It is the best on the columns that it had, and others would pay.
    LacksColumns,
    /// More rounds would improve its prices, even once its rates have stopped.
    LacksRounds,
}

/// One call of the oracle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Question<'a> {
    pub(super) objective: &'a Objective,
    pub(super) effort: Effort,
    pub(super) interrupt: &'a Interrupt,
}

/// What sets rates and prices on the columns that pricing finds. A programme is exact, and fills in
/// among many learners. A market's work is linear in them.
// The public `Search` holds one, and has these auto traits.
pub(super) trait Master: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Makes sure that the next programme can reproduce `flow`.
    fn keep(&mut self, flow: &Flow);

    /// The next answer of a search.
    fn maximize(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error>;

    /// An answer on the side, which leaves the search where it is.
    fn probe(&mut self, pool: &mut Pool, question: Question) -> Result<Answer, Error>;

    /// The highest rank that keeps it quick, for the curvature of a learner among so many `rivals`.
    fn affordable_rank(&self, rivals: usize) -> usize;

    /// Whether a linear objective would take it far longer than a curved one.
    fn needs_curvature(&self) -> bool;
}

#[derive(Debug)]
pub(crate) struct Oracle<'a> {
    pool: Pool<'a>,
    master: Box<dyn Master>,
    interrupt: Interrupt,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        let master = Box::new(ColumnGeneration::default());
        Self { pool: Pool::new(problem), master, interrupt: Interrupt::default() }
    }

    /// From now on, a call ends with [`Error::Interrupted`] once this fires.
    pub(crate) fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.interrupt = interrupt;
    }

    /// From now on, decomposes by learner what it can, if the problem is large enough for that to pay.
    pub(crate) fn decompose_if_large(&mut self) {
        if Decomposition::pays(self.pool.problem()) {
            self.master = Box::new(Decomposition::new(self.pool.problem()));
        }
    }

    /// The columns that its flows refer to.
    pub(crate) fn pool(&self) -> &Pool<'a> {
        &self.pool
    }

    /// The flow that takes offers at these rates. Their columns join the pool.
    pub(crate) fn flow_of<'o>(&mut self, taken: impl Iterator<Item = (&'o Offer, f64)>) -> Flow {
        Flow::taking(&mut self.pool, taken)
    }

    /// See [`Master::keep`].
    pub(crate) fn keep(&mut self, flow: &Flow) {
        self.master.keep(flow);
    }

    /// See [`Master::maximize`].
    pub(crate) fn maximize(
        &mut self,
        objective: &Objective,
        effort: Effort,
    ) -> Result<Answer, Error> {
        let question = Question { objective, effort, interrupt: &self.interrupt };
        self.master.maximize(&mut self.pool, question)
    }

    /// See [`Master::probe`].
    pub(crate) fn probe(&mut self, objective: &Objective, effort: Effort) -> Result<Answer, Error> {
        let question = Question { objective, effort, interrupt: &self.interrupt };
        self.master.probe(&mut self.pool, question)
    }

    /// The best flow on just the columns of a `flow` from any `pool`, within these `limits` of the
    /// resources, by one programme of this relative `accuracy`.
    pub(crate) fn maximize_within(
        &self,
        pool: &Pool,
        flow: &Flow,
        limits: &[f64],
        objective: &Objective,
        accuracy: f64,
    ) -> Result<Flow, Error> {
        let mut columns = WorkingSet::default();
        columns.keep(flow);
        Ok(master::solve(pool, &columns, limits, objective, accuracy, &self.interrupt)?.0)
    }

    /// See [`Master::affordable_rank`].
    pub(crate) fn affordable_rank(&self, rivals: usize) -> usize {
        self.master.affordable_rank(rivals)
    }

    /// See [`Master::needs_curvature`].
    pub(crate) fn needs_curvature(&self) -> bool {
        self.master.needs_curvature()
    }
}
