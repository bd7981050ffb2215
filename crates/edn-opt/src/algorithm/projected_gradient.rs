//! The paper's second gradient method.

use super::interface::Algorithm;
use super::paper_gradient::paper_gradient;
use crate::error::{Error, Part};
use crate::search::Search;
use crate::status::Status;

/// Projected gradient ascent, with the paper's estimator.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ProjectedGradient {
    /// The number of steps; 100.
    pub iterations: usize,
    /// The size of each step; [`StepSize::Harmonic`].
    pub step_size: StepSize,
    /// `N`, the independent samples in each gradient; 100.
    pub samples: usize,
    /// `n′`, the last count in the gradient's sum; by default twice the largest mean count.
    pub last_term: Option<u64>,
}

/// The multiple of the gradient that [`ProjectedGradient`] adds to the rates.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum StepSize {
    /// The same at every step. The paper's text has 0.01.
    Constant(f64),
    /// `1/(k + 1)` at step `k`, from 0, as in the code of the paper's authors.
    Harmonic,
}

impl Default for ProjectedGradient {
    fn default() -> Self {
        Self { iterations: 100, step_size: StepSize::Harmonic, samples: 100, last_term: None }
    }
}

impl Algorithm for ProjectedGradient {
    fn name(&self) -> &str {
        "pga"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let size = match self.step_size {
            StepSize::Constant(size) => size,
            StepSize::Harmonic => (search.steps() as f64 + 1.0).recip(),
        };
        Part::Settings.positive("iterations", self.iterations as f64)?;
        Part::Settings.positive("step_size", size)?;
        let gradient = paper_gradient(search, self.samples, self.last_term)?;
        let mut target = search.rates();
        for (rate, slope) in target.iter_mut().flatten().zip(gradient.iter().flatten()) {
            *rate += size * slope;
        }
        let flow = search.project(target, size)?;
        search.set_flow(flow);
        Ok((search.steps() + 1 == self.iterations).then_some(Status::Completed))
    }

    fn planned_steps(&self) -> Option<usize> {
        Some(self.iterations)
    }
}
