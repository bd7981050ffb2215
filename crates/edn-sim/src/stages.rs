//! Planning again as the data come in.

use edn_estimator::Estimate;
use edn_opt::{Plan, Problem, Solver};
use rayon::prelude::*;
use serde::Serialize;

use crate::learning::Learners;
use crate::wiring::Wiring;
use crate::{Error, Simulation};

/// How many points of the learning curve each stage gives.
const POINTS: usize = 4;

/// One point of the learning curves.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The stage, from 1.
    pub stage: usize,
    /// The time since the first stage began.
    pub time: f64,
    /// With a new plan for each stage.
    pub replanned: Standing,
    /// With the first plan throughout.
    pub kept: Standing,
    /// The first utility less the second, run by run.
    pub advantage: Estimate,
}

/// How far the learners have come.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Standing {
    /// The weighted gain over the first priors.
    pub utility: Estimate,
    /// The mean over the learners of `‖β̂ − β‖`.
    pub estimation_error: Estimate,
}

impl Simulation<'_> {
    /// Runs `stages` horizons one after another, twice over: once planning each stage anew with the
    /// posteriors as priors, and once keeping `plan`. Both start with `plan`, and share their true
    /// models. Each stage has the problem's whole budget, and its own warm-up.
    ///
    /// # Errors
    /// As for [`run`](Self::run), or a later plan cannot be made.
    pub fn stages(
        &self,
        problem: &Problem,
        plan: &Plan,
        stages: usize,
    ) -> Result<Vec<Checkpoint>, Error> {
        let first = Wiring::new(problem, plan)?;
        self.check(problem, &first, stages)?;
        let run = |run: usize| {
            let curves = [
                self.curve(problem, &first, stages, run, true)?,
                self.curve(problem, &first, stages, run, false)?,
            ];
            (self.on_run)();
            Ok(curves)
        };
        let runs: Vec<_> = (0..self.runs).into_par_iter().map(run).collect::<Result<_, Error>>()?;
        let checkpoint = |point: usize| {
            let standing = |arm: usize| Standing {
                utility: Estimate::of(runs.iter().map(|run| run[arm][point].0)),
                estimation_error: Estimate::of(runs.iter().map(|run| run[arm][point].1)),
            };
            Checkpoint {
                stage: 1 + point / POINTS,
                time: problem.spec().horizon * (point + 1) as f64 / POINTS as f64,
                replanned: standing(0),
                kept: standing(1),
                advantage: Estimate::of(
                    runs.iter().map(|[replanned, kept]| replanned[point].0 - kept[point].0),
                ),
            }
        };
        Ok((0..stages * POINTS).map(checkpoint).collect())
    }

    /// One run's utility and mean estimation error at each point.
    fn curve(
        &self,
        problem: &Problem,
        first: &Wiring,
        stages: usize,
        run: usize,
        replan: bool,
    ) -> Result<Vec<(f64, f64)>, Error> {
        let (mut learners, count) =
            (Learners::new(problem, self.rng(run as u64, 0)), problem.spec().learners.len());
        let mut curve = Vec::new();
        for stage in 0..stages {
            let own = (replan && stage > 0).then(|| self.replan(problem, &learners)).transpose()?;
            let wiring = own.as_ref().unwrap_or(first);
            let mut network = self.network(wiring, self.rng(run as u64, 1 + stage as u64));
            for _ in 0..POINTS {
                learners.listen(wiring, &mut network, problem.spec().horizon / POINTS as f64)?;
                curve.push((
                    learners.utility(),
                    (0..count).map(|l| learners.estimation_error(l) / count as f64).sum(),
                ));
            }
        }
        Ok(curve)
    }

    fn replan(&self, problem: &Problem, learners: &Learners) -> Result<Wiring, Error> {
        let mut spec = problem.spec().clone();
        spec.learners
            .iter_mut()
            .zip(&learners.posteriors)
            .for_each(|(learner, posterior)| learner.prior = posterior.to_prior());
        let next = spec.build()?;
        Wiring::new(&next, &Solver::new().seed(self.seed).solve(&next)?)
    }
}
