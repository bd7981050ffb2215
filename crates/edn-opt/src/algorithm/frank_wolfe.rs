//! The paper's Frank–Wolfe variant, the continuous greedy method.

use super::interface::Algorithm;
use super::paper_gradient::paper_gradient;
use crate::error::{Error, Part};
use crate::flow::Flow;
use crate::search::Search;
use crate::status::Status;

/// Keeps a step size of `1/K` from asking for `K + 1` steps through rounding.
const JUST_UNDER_ONE: f64 = 1.0 - 1e-12;

/// The paper's Algorithm 1: from zero, add `δ` times the vertex that the gradient likes best,
/// until the steps add up to 1. It is promised 1 − 1/e of the optimum, and comes far closer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FrankWolfe {
    /// `K`, the most steps; 100.
    pub iterations: usize,
    /// `δ`, the size of a step; `1/K` by default.
    pub step_size: Option<f64>,
    /// `N`, the independent samples in each gradient; 100.
    pub samples: usize,
    /// `n′`, the last count in the gradient's sum; by default twice the largest mean count.
    pub last_term: Option<u64>,
}

impl Default for FrankWolfe {
    fn default() -> Self {
        Self { iterations: 100, step_size: None, samples: 100, last_term: None }
    }
}

impl FrankWolfe {
    fn delta(&self) -> f64 {
        self.step_size.unwrap_or((self.iterations as f64).recip())
    }

    /// The steps until they add up to 1, or the iterations run out.
    fn steps(&self) -> usize {
        self.iterations.min((self.delta().recip() * JUST_UNDER_ONE).ceil() as usize)
    }
}

impl Algorithm for FrankWolfe {
    fn name(&self) -> &str {
        "fw"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        Part::Settings.positive("iterations", self.iterations as f64)?;
        Part::Settings.share("step_size", self.delta())?;
        let gradient = paper_gradient(search, self.samples, self.last_term)?;
        let vertex = search.maximize(gradient)?;
        let left = 1.0 - search.steps() as f64 * self.delta();
        search.set_flow(search.flow().mix(1.0, &vertex, self.delta().min(left)));
        Ok((search.steps() + 1 == self.steps()).then_some(Status::Completed))
    }

    fn planned_steps(&self) -> Option<usize> {
        Some(self.steps())
    }

    /// The flow fills the network only with the last step, so it is scaled up by the steps that are
    /// missing. That can only help, unless cost has a price.
    fn finish_early(&mut self, search: &mut Search) {
        if search.problem().spec().cost_price == 0.0 {
            let scale = self.steps() as f64 / search.steps().max(1) as f64;
            search.set_flow(search.flow().mix(scale, &Flow::default(), 0.0));
        }
    }
}
