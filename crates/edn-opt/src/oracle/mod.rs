//! The one question that every algorithm asks of the network: which feasible rates maximise a
//! concave quadratic?
//!
//! The answer comes by column generation. A programme on a small working set of takes and paths
//! gives prices, the prices show which other takes and paths would pay, and those join the set.
//! The set is kept between calls, so that later calls need a round or two.

mod bottlenecks;
mod columns;
mod flow;
mod master;
mod objective;
mod prices;
mod programme;

use self::columns::Columns;
pub(crate) use self::columns::Path;
pub use self::flow::Flow;
pub(crate) use self::objective::{Bowl, Objective};
pub(crate) use self::prices::Prices;
use crate::solver::Limits;
use crate::{Error, Problem};

/// How hard one call tries.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// A column is left out if it would pay by less than this share of its worth.
    pub(crate) tolerance: f64,
    /// The relative accuracy of each programme.
    pub(crate) accuracy: f64,
    /// The most programmes to solve.
    pub(crate) rounds: usize,
}

impl Effort {
    pub(crate) fn to_within(tolerance: f64) -> Self {
        Self { tolerance, accuracy: (1e-2 * tolerance).clamp(1e-10, 1e-5), rounds: 500 }
    }

    pub(crate) fn in_rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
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
    columns: Columns,
    pub(crate) limits: Limits,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        Self { problem, columns: Columns::new(problem.takes.len()), limits: Limits::default() }
    }

    pub(crate) fn pool(&self) -> &[Path] {
        &self.columns.pool
    }

    /// Makes sure that the next programme can reproduce `flow`.
    pub(crate) fn keep(&mut self, flow: &Flow) {
        self.columns.keep(flow);
    }

    /// Scales a flow down wherever it is not feasible.
    pub(crate) fn fit(&self, flow: &mut Flow) {
        flow.fit(self.problem, &self.columns.pool);
    }

    pub(crate) fn maximize(
        &mut self,
        objective: &Objective,
        effort: Effort,
    ) -> Result<Answer, Error> {
        let (problem, accuracy) = (self.problem, effort.accuracy);
        if self.columns.takes().next().is_none() {
            self.admit(objective, &Prices::zero(problem, objective), &Flow::default(), effort);
        }
        let mut round = 0;
        loop {
            round += 1;
            let (flow, prices) =
                master::solve(problem, &self.columns, objective, accuracy, &self.limits)?;
            // A floor may hang on columns with almost no flow.
            if objective.floors.is_empty() {
                self.columns.age(&flow);
            }
            let complete = !self.admit(objective, &prices, &flow, effort);
            if complete || round >= effort.rounds {
                return Ok(Answer { flow, prices, complete });
            }
        }
    }

    fn admit(
        &mut self,
        objective: &Objective,
        prices: &Prices,
        flow: &Flow,
        effort: Effort,
    ) -> bool {
        let (problem, mut fullness) = (self.problem, flow.loads(self.problem, &self.columns.pool));
        for (link, load) in
            problem.spec.network.links().zip(&mut fullness).filter(|(_, load)| **load > 0.0)
        {
            *load /= problem.limit(link);
        }
        prices.admit(problem, objective, effort.tolerance, &fullness, &mut self.columns)
    }
}
