//! The way in: a builder of settings, which starts the simulations.

use std::fmt;

use edn_opt::{Plan, Problem};

use crate::error::Error;
use crate::outcome::Outcome;
use crate::planner::{self, Planner};
use crate::replay::Replay;
use crate::service::Service;
use crate::settings::Settings;
use crate::stages::{Checkpoint, Stages};
use crate::summary;

/// The settings of a simulation. Runs go in parallel, with the same result at any thread count.
pub struct Simulation<'a> {
    settings: Settings,
    /// `None` to follow the first plan's algorithm.
    planner: Option<Box<Planner<'a>>>,
    on_run: Box<dyn Fn() + Sync + 'a>,
}

impl Default for Simulation<'_> {
    fn default() -> Self {
        Self { settings: Settings::default(), planner: None, on_run: Box::new(|| {}) }
    }
}

impl fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("runs", &self.settings.runs)
            .field("seed", &self.settings.seed)
            .finish_non_exhaustive()
    }
}

impl<'a> Simulation<'a> {
    /// 100 runs from seed 0, with exponential service, no buffer limit and the default warm-up.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of independent runs, at least 2.
    #[must_use]
    pub fn runs(mut self, runs: usize) -> Self {
        self.settings.runs = runs;
        self
    }

    /// The seed of all random numbers.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The links' service times.
    #[must_use]
    pub fn service(mut self, service: Service) -> Self {
        self.settings.service = service;
        self
    }

    /// The most samples that a link or a shared limit holds, counting the one in service. Others are lost.
    #[must_use]
    pub fn buffer(mut self, samples: usize) -> Self {
        self.settings.buffer = Some(samples);
        self
    }

    /// How long the queues run before counting begins.
    ///
    /// The default is four times the sum of the mean delay and the slowest link's relaxation time,
    /// `1/(μ(1 − √ρ)²)` at capacity `μ` and utilisation `ρ`. A full link counts as 90% full. The
    /// default stops at five million events a run, and [`Outcome::warm_up_capped`] says if it did.
    #[must_use]
    pub fn warm_up(mut self, time: f64) -> Self {
        self.settings.warm_up = Some(time);
        self
    }

    /// Has [`stages`](Self::stages) make each later plan by calling `planner`, from any thread, on
    /// the problem with the posteriors as its priors. This is the way to plan again with an
    /// algorithm of your own, or with settings that are not the defaults.
    ///
    /// ```
    /// use edn_opt::{Solver, algorithm::MaxAlpha};
    ///
    /// let simulation = edn_sim::Simulation::new().replan_with(|problem| {
    ///     let mut proportionally_fair = MaxAlpha::default();
    ///     proportionally_fair.alpha = 1.0;
    ///     Solver::new().solve_with(problem, &mut proportionally_fair)
    /// });
    /// ```
    #[must_use]
    pub fn replan_with(
        self,
        planner: impl Fn(&Problem) -> Result<Plan, edn_opt::Error> + Sync + 'a,
    ) -> Self {
        Self { planner: Some(Box::new(planner)), ..self }
    }

    /// Calls `callback`, from any thread, as each run ends.
    #[must_use]
    pub fn on_run(self, callback: impl Fn() + Sync + 'a) -> Self {
        Self { on_run: Box::new(callback), ..self }
    }

    /// Replays a plan for the problem's horizon.
    ///
    /// # Errors
    /// A setting is out of range, the plan is not feasible, or the work would be past the limit.
    pub fn run(&self, problem: &Problem, plan: &Plan) -> Result<Outcome, Error> {
        let replay = Replay::new(problem, plan, self.settings)?;
        let runs = replay.runs(&self.on_run)?;
        summary::outcome(&replay, &runs)
    }

    /// Runs `stages` horizons one after another, twice over: once planning each stage anew with the
    /// posteriors as priors, and once keeping `plan`. Both start with `plan`, and share their true
    /// models. Each stage has the problem's whole budget, and its own warm-up.
    ///
    /// Unless [`replan_with`](Self::replan_with) says otherwise, the later plans come from the
    /// algorithm that `plan` names, at its default settings. If it names none of edn's, they come
    /// from Newton's method, and [`Checkpoint::algorithm_changed`] is set from the second stage on.
    ///
    /// # Errors
    /// As for [`run`](Self::run), or a later plan cannot be made.
    pub fn stages(
        &self,
        problem: &Problem,
        plan: &Plan,
        stages: usize,
    ) -> Result<Vec<Checkpoint>, Error> {
        // Later plans are made for the same sizes as the first.
        let problem = &problem.with_sizes_of(plan)?;
        let same_algorithm = planner::following(plan, self.settings.seed);
        let planner = self.planner.as_deref().unwrap_or(&same_algorithm);
        Stages::new(problem, plan, planner, stages, self.settings)?.checkpoints(&self.on_run)
    }
}
