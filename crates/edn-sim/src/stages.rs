//! Planning again as the data come in.

use edn_estimator::Estimate;
use edn_opt::{Plan, Problem};
use rayon::prelude::*;
use serde::Serialize;

use crate::error::Error;
use crate::forwarding::Forwarding;
use crate::learners::Learners;
use crate::planner::Planner;
use crate::random::{Purpose, generator};
use crate::settings::Settings;

/// The points that each stage gives to a learning curve: enough to show how it bends.
const POINTS_PER_STAGE: usize = 4;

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
    /// Whether any new plan so far came from another algorithm than the first plan names. The
    /// advantage then mixes the gain of planning again with that of changing the algorithm.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub algorithm_changed: bool,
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

/// The two ways to go on after the first stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Arm {
    Replanned,
    Kept,
}

/// One point of one run's learning curve.
#[derive(Debug, Clone, Copy)]
struct Score {
    utility: f64,
    estimation_error: f64,
    algorithm_changed: bool,
}

/// One run's learning curves, on the same true models.
#[derive(Debug)]
struct Curves {
    replanned: Vec<Score>,
    kept: Vec<Score>,
}

/// What the runs of a simulation in stages have in common.
pub(crate) struct Stages<'a> {
    problem: &'a Problem,
    first_plan: Forwarding,
    first_algorithm: &'a str,
    planner: &'a Planner<'a>,
    count: usize,
    settings: Settings,
}

impl<'a> Stages<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        plan: &'a Plan,
        planner: &'a Planner<'a>,
        count: usize,
        settings: Settings,
    ) -> Result<Self, Error> {
        let first_plan = Forwarding::new(problem, plan)?;
        settings.check(&first_plan, problem.spec().horizon, count)?;
        Ok(Self { problem, first_plan, first_algorithm: &plan.algorithm, planner, count, settings })
    }

    /// Makes the runs in parallel, and calls `on_run` as each ends.
    pub(crate) fn checkpoints(&self, on_run: &(dyn Fn() + Sync)) -> Result<Vec<Checkpoint>, Error> {
        let both_arms = |run: usize| {
            let replanned = self.learning_curve(run, Arm::Replanned)?;
            let kept = self.learning_curve(run, Arm::Kept)?;
            on_run();
            Ok(Curves { replanned, kept })
        };
        let runs: Vec<Curves> =
            (0..self.settings.runs).into_par_iter().map(both_arms).collect::<Result<_, Error>>()?;
        let points = 0..self.count * POINTS_PER_STAGE;
        Ok(points.map(|point| self.checkpoint(&runs, point)).collect())
    }

    fn learning_curve(&self, run: usize, arm: Arm) -> Result<Vec<Score>, Error> {
        let rng = generator(self.settings.seed, Purpose::Learners { run });
        let mut learners = Learners::new(self.problem, rng);
        let interval = self.problem.spec().horizon / POINTS_PER_STAGE as f64;
        let mut algorithm_changed = false;
        let mut curve = Vec::new();
        for stage in 0..self.count {
            let new_plan;
            let forwarding = if arm == Arm::Replanned && stage > 0 {
                let remaining = learners.remaining_problem()?;
                let plan = (self.planner)(&remaining)?;
                algorithm_changed |= plan.algorithm != self.first_algorithm;
                new_plan = Forwarding::new(&remaining, &plan)?;
                &new_plan
            } else {
                &self.first_plan
            };
            let mut network = self.settings.warm_network(forwarding, run, stage);
            for _ in 0..POINTS_PER_STAGE {
                learners.learn_from(&mut network, interval)?;
                curve.push(Score {
                    utility: learners.total_utility(),
                    estimation_error: learners.mean_estimation_error(),
                    algorithm_changed,
                });
            }
        }
        Ok(curve)
    }

    fn checkpoint(&self, runs: &[Curves], point: usize) -> Checkpoint {
        let replanned = Vec::from_iter(runs.iter().map(|run| run.replanned[point]));
        let kept = Vec::from_iter(runs.iter().map(|run| run.kept[point]));
        let advantages = replanned.iter().zip(&kept).map(|(new, old)| new.utility - old.utility);
        Checkpoint {
            stage: 1 + point / POINTS_PER_STAGE,
            time: self.problem.spec().horizon * (point + 1) as f64 / POINTS_PER_STAGE as f64,
            replanned: standing(&replanned),
            kept: standing(&kept),
            advantage: Estimate::of(advantages),
            algorithm_changed: replanned.iter().any(|score| score.algorithm_changed),
        }
    }
}

fn standing(scores: &[Score]) -> Standing {
    Standing {
        utility: Estimate::of(scores.iter().map(|score| score.utility)),
        estimation_error: Estimate::of(scores.iter().map(|score| score.estimation_error)),
    }
}
