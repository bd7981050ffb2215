//! The paper's two gradient methods.

use edn_estimator::Sampling;

use super::Algorithm;
use crate::{Error, Part, Search, Status};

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

impl Default for FrankWolfe {
    fn default() -> Self {
        Self { iterations: 100, step_size: None, samples: 100, last_term: None }
    }
}

impl Default for ProjectedGradient {
    fn default() -> Self {
        Self { iterations: 100, step_size: StepSize::Harmonic, samples: 100, last_term: None }
    }
}

impl FrankWolfe {
    fn delta(&self) -> f64 {
        self.step_size.unwrap_or((self.iterations as f64).recip())
    }
}

impl Algorithm for FrankWolfe {
    fn name(&self) -> &str {
        "fw"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        Part::Settings.positive("iterations", self.iterations as f64)?;
        Part::Settings.share("step_size", self.delta())?;
        let vertex = search.maximize(gradient(search, self.samples, self.last_term)?)?;
        let left = 1.0 - search.steps() as f64 * self.delta();
        search.set_flow(search.flow().mix(1.0, &vertex, self.delta().min(left)));
        Ok((Some(search.steps() + 1) == self.planned_steps()).then_some(Status::Completed))
    }

    fn planned_steps(&self) -> Option<usize> {
        Some(self.iterations.min((self.delta().recip() * (1.0 - 1e-12)).ceil() as usize))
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
        let (mut target, gradient) =
            (search.rates(), gradient(search, self.samples, self.last_term)?);
        target
            .iter_mut()
            .flatten()
            .zip(gradient.iter().flatten())
            .for_each(|(rate, slope)| *rate += size * slope);
        let flow = search.project(target, size)?;
        search.set_flow(flow);
        Ok((search.steps() + 1 == self.iterations).then_some(Status::Completed))
    }

    fn planned_steps(&self) -> Option<usize> {
        Some(self.iterations)
    }
}

/// The paper's estimate: independent samples, and a sum that ends at `n′ = ⌈2·max λT⌉`.
fn gradient(
    search: &Search,
    samples: usize,
    last_term: Option<u64>,
) -> Result<Vec<Vec<f64>>, Error> {
    Part::Settings.positive("samples", samples as f64)?;
    let spec = search.problem().spec();
    let largest = search.rates().into_iter().flatten().fold(0.0, f64::max) * spec.horizon;
    let sampling = Sampling::independent(samples).batches(samples.div_ceil(256));
    let mut gradient =
        search.gradient(sampling.last_term(last_term.unwrap_or((2.0 * largest).ceil() as u64)))?;
    // Under E, no single sample helps while the largest variance is tied, as it is under an
    // isotropic prior. The slope of the smoothed criterion leads off that plateau.
    for (i, slopes) in gradient.iter_mut().enumerate() {
        let estimator = &search.estimators[i];
        if estimator.criterion() == crate::Criterion::E && slopes.iter().all(|&slope| slope == 0.0)
        {
            let smoothed = estimator.at_mean_counts().evaluate(&search.rates()[i], &sampling)?;
            *slopes =
                smoothed.gradient().iter().map(|slope| spec.learners[i].weight * slope).collect();
        }
    }
    Ok(gradient)
}
