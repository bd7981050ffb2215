//! The steps of Newton's method.

use index_vec::{IndexVec, index_vec};

use super::iterate::Iterate;
use super::model::{even_plan, quadratic_model, recalibrate};
use super::termination::Termination;
use crate::algorithm::interface::Algorithm;
use crate::algorithm::local_model::LocalModel;
use crate::error::Error;
use crate::index::LearnerId;
use crate::oracle::{Answer, Effort};
use crate::search::{LOOSEST_TOLERANCE, Search};
use crate::status::Status;

/// The rounds of columns for the starting plan. The steps add the rest.
const STARTING_ROUNDS: usize = 2;

/// Pricing is this much finer than the last step's progress, and at the end than the gap.
const TOLERANCE_SHARE: f64 = 0.1;

// A search is far from the optimum while its progress or its gap is over these.
const FAR_PROGRESS: f64 = 0.05;
const FAR_GAP: f64 = 0.1;

/// Any step near the optimum may be the last, and a looser programme leaves full links visibly short of full.
const STEP_ACCURACY: f64 = 1e-7;

/// Newton's method, the default. The utility is concave, so it reaches the global optimum.
///
/// Each step maximises a quadratic model of the utility over the network. The gradient's samples
/// grow when its noise is what holds the search back. It ends when a certificate on fresh samples
/// shows the solver's gap or, under the A, E and I criteria, at a stationary point.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Newton {
    state: Option<State>,
}

#[derive(Debug, Clone)]
struct State {
    iterate: Iterate,
    models: IndexVec<LearnerId, LocalModel>,
    termination: Termination,
}

impl Algorithm for Newton {
    fn name(&self) -> &str {
        "newton"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        match &mut self.state {
            Some(state) if !search.is_first_step() => state.step(search),
            _ => {
                self.state = Some(State::start(search)?);
                Ok(None)
            }
        }
    }
}

impl State {
    /// Starts from an even plan, or from any head start that is better.
    fn start(search: &mut Search) -> Result<Self, Error> {
        let problem = search.problem();
        search.oracle_mut().decompose_if_large();
        let effort = Effort::to_within(LOOSEST_TOLERANCE).in_rounds(STARTING_ROUNDS);
        let Answer { flow, prices, .. } = search.improve(&even_plan(problem), effort)?;
        search.set_flow(flow.clone());
        let mut iterate = Iterate::new(search, prices)?;
        if let Some(prices) = search.take_head_start() {
            let ahead = Iterate::new(search, prices)?;
            if ahead.utility.value().mean > iterate.utility.value().mean {
                iterate = ahead;
            } else {
                search.set_flow(flow);
            }
        }
        let model = LocalModel::new(problem.spec().horizon);
        Ok(Self {
            iterate,
            models: index_vec![model; problem.learners().len()],
            termination: Termination::default(),
        })
    }

    /// One programme, and one round of new columns: the working set grows as the steps converge.
    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let model = quadratic_model(search, &self.iterate, &mut self.models)?;
        let Answer { flow, prices, reach } = search.improve(&model, self.effort(search))?;
        search.offer_prices(prices.clone());
        self.iterate.prices = prices;

        let promised = self.iterate.line_search(search, &flow)?;
        recalibrate(&mut self.models, &self.iterate.utility);
        self.termination.check(search, &mut self.iterate, promised, reach)
    }

    fn effort(&self, search: &Search) -> Effort {
        let finest = TOLERANCE_SHARE * search.gap().min(LOOSEST_TOLERANCE);
        let tolerance =
            (TOLERANCE_SHARE * self.termination.progress()).clamp(finest, LOOSEST_TOLERANCE);
        let is_far = self.termination.progress() > FAR_PROGRESS
            || search.apparent_gap().is_some_and(|gap| gap > FAR_GAP);
        let effort = Effort::to_within(tolerance).in_rounds(1).far_from_optimum(is_far);
        if is_far { effort } else { effort.at_least_as_accurate_as(STEP_ACCURACY) }
    }
}
