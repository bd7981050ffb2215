//! What the oracle asks of a master, and what it gets back.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::objective::Objective;
use super::prices::Prices;
use crate::error::Error;
use crate::flow::{Flow, Pool};
use crate::interrupt::Interrupt;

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
