//! The oracle as a search sees it.

use super::column_generation::ColumnGeneration;
use super::decomposition::Decomposition;
use super::master;
use super::objective::Objective;
use super::question::{Answer, Effort, Master, Question};
use super::working_set::WorkingSet;
use crate::error::Error;
use crate::flow::{Flow, Pool};
use crate::interrupt::Interrupt;
use crate::problem::{Offer, Problem};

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
