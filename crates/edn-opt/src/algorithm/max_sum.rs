//! The paper's first baseline, which counts samples and never asks what they teach.

use super::interface::Algorithm;
use crate::error::Error;
use crate::flow::Flow;
use crate::index::LearnerId;
use crate::oracle::{Effort, Floor, Objective};
use crate::search::Search;
use crate::status::Status;

/// The tolerance of a baseline's programmes. A floor lies this share under the total that was
/// reached, so that it is sure to be feasible.
const TOLERANCE: f64 = 1e-6;

/// Maximises the total rate that the learners receive.
///
/// There are many such flows, of very different utility. It returns the one of least norm, which
/// spreads the rate most evenly over the channels. It keeps to a budget, and ignores the weights of
/// the learners and the price of cost.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MaxSum {}

impl Algorithm for MaxSum {
    fn name(&self) -> &str {
        "max-sum"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let problem = search.problem();
        if search.is_first_step() {
            let flow = solve_precisely(search, &Objective::uniform(problem, 1.0))?;
            search.set_flow(flow);
            return Ok(None);
        }
        let total = search.flow().rates(search.pool()).totals().iter().sum();
        let everyone = LearnerId::new(0)..problem.learners().next_idx();
        spread_evenly(search, vec![floor_under(everyone, total)])?;
        Ok(Some(Status::Completed))
    }
}

/// A floor that holds `learners` at the total rate that they have `reached`.
pub(super) fn floor_under(learners: std::ops::Range<LearnerId>, reached: f64) -> Floor {
    Floor { learners, rate: (1.0 - TOLERANCE) * reached }
}

pub(super) fn solve_precisely(search: &mut Search, objective: &Objective) -> Result<Flow, Error> {
    Ok(search.improve(objective, Effort::to_within(TOLERANCE))?.flow)
}

/// Moves to the flow of least norm that keeps to the floors.
pub(super) fn spread_evenly(search: &mut Search, mut floors: Vec<Floor>) -> Result<(), Error> {
    floors.retain(|floor| floor.rate > 0.0);
    let objective =
        Objective { floors, ..Objective::uniform(search.problem(), 0.0).less_squared_norm() };
    let flow = solve_precisely(search, &objective)?;
    search.set_flow(flow);
    Ok(())
}
