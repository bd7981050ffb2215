//! The driver: it owns the loop, the limits and the ending, whichever algorithm takes the steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use edn_estimator::{Criterion, Estimator, Sampling};

use crate::algorithm::Newton;
use crate::audit::Reading;
use crate::certificate::Certificate;
use crate::oracle::Flow;
use crate::plan::Piece;
use crate::utility::{Utility, affordable};
use crate::{Algorithm, Audit, BoundKind, Error, Part, Plan, Problem, Search, Status};

/// Solves problems, and judges plans.
///
/// On one machine, the same problem and seed give the same plan at any number of threads, unless a
/// time limit or cancelling ends the search. Work runs on the current rayon pool.
pub struct Solver<'a> {
    gap: f64,
    seed: u64,
    time_limit: Option<Duration>,
    cancel: Option<Arc<AtomicBool>>,
    on_progress: Box<dyn FnMut(&Progress) + Send + 'a>,
}

/// The state of a search after a step.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The algorithm's name.
    pub algorithm: &'a str,
    /// The steps taken.
    pub steps: usize,
    /// The steps that it will take in all, if it knows.
    pub planned_steps: Option<usize>,
    /// The gap that the flow so far seems to have, if the algorithm keeps track. It is no certificate.
    pub gap: Option<f64>,
}

/// What ends a search early.
#[derive(Debug, Clone, Default)]
pub(crate) struct Limits {
    deadline: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
}

impl Limits {
    pub(crate) fn reached(&self) -> Option<Status> {
        if self.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            return Some(Status::Cancelled);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Status::TimeLimit)
    }
}

impl Default for Solver<'_> {
    fn default() -> Self {
        Self { gap: 1e-3, seed: 0, time_limit: None, cancel: None, on_progress: Box::new(|_| {}) }
    }
}

impl std::fmt::Debug for Solver<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver")
            .field("gap", &self.gap)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

impl<'a> Solver<'a> {
    /// A solver with a gap of 1e-3, seed 0 and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// The share of the optimum that a plan may miss, from 1e-9 to 1.
    #[must_use]
    pub fn gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// The seed of all random numbers.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Ends each search after this long. The plan so far is then certified in haste and returned.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Ends the search, as a time limit does, once another thread sets `flag`.
    #[must_use]
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Calls `callback` after each step.
    #[must_use]
    pub fn on_progress(self, callback: impl FnMut(&Progress) + Send + 'a) -> Self {
        Self { on_progress: Box::new(callback), ..self }
    }

    /// Finds a certified plan by [`Newton`]'s method.
    ///
    /// # Errors
    /// The gap is out of range, or a programme fails numerically.
    pub fn solve(&mut self, problem: &Problem) -> Result<Plan, Error> {
        self.solve_with(problem, &mut Newton::default())
    }

    /// Finds a plan by any algorithm, and certifies it.
    ///
    /// # Errors
    /// A setting is out of range, a programme fails numerically, or the algorithm returns an error.
    pub fn solve_with(
        &mut self,
        problem: &Problem,
        algorithm: &mut dyn Algorithm,
    ) -> Result<Plan, Error> {
        let limits = self.limits();
        let (status, pieces, mut certificate) =
            self.run(self.search(problem)?, algorithm, &limits)?;
        if let Some(upper) = self.jensen_bound(problem, &limits)? {
            certificate.hold_against(upper, BoundKind::Jensen);
        }
        Ok(Plan::new(problem, algorithm.name(), self.seed, status, &pieces, &certificate))
    }

    /// A plan by each algorithm, fit to be set side by side: their utilities are measured on common
    /// random numbers, and all are held against the tightest upper bound that any of them found.
    ///
    /// # Errors
    /// As for [`solve_with`](Self::solve_with).
    pub fn compare(
        &mut self,
        problem: &Problem,
        algorithms: &mut [&mut dyn Algorithm],
    ) -> Result<Vec<Plan>, Error> {
        let mut runs = Vec::new();
        for algorithm in algorithms.iter_mut() {
            runs.push(self.run(self.search(problem)?, *algorithm, &self.limits())?);
        }
        let jensen = self.jensen_bound(problem, &self.limits())?;
        let tightest = runs
            .iter()
            .map(|(.., certificate)| certificate.bound.upper)
            .fold(f64::INFINITY, f64::min);
        let common = Sampling::latin_hypercube(affordable(&problem.estimators, 0.1, 128..=2048))
            .batches(32)
            .seed(self.seed);
        let plan = |(algorithm, (status, pieces, mut certificate)): (
            &&mut dyn Algorithm,
            (_, Vec<_>, Certificate),
        )| {
            let own_gap = if jensen.is_some() { 1.0 } else { certificate.bound.gap };
            certificate.hold_against(
                jensen.unwrap_or(tightest),
                jensen.map_or(BoundKind::Tangent, |_| BoundKind::Jensen),
            );
            certificate.bound.gap = certificate.bound.gap.min(own_gap);
            certificate.utility =
                Utility::at(problem, &problem.estimators, certificate.utility.rates, &common)?;
            Ok(Plan::new(problem, algorithm.name(), self.seed, status, &pieces, &certificate))
        };
        algorithms.iter().zip(runs).map(plan).collect()
    }

    /// Judges any plan by its routes alone: the constraints it breaks, its utility, its certificate.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is negative or not finite.
    pub fn evaluate(&mut self, problem: &Problem, plan: &Plan) -> Result<Audit, Error> {
        let Reading { pieces, violations } = Reading::new(problem, plan)?;
        let (mut search, (rates, spent)) =
            (self.search(problem)?, Piece::deliveries(problem, &pieces));
        // Enough samples that noise takes only a small part of the gap.
        let pilot = affordable(&problem.estimators, 0.01, 64..=1024);
        let found = search.utility(rates, &Sampling::latin_hypercube(pilot).seed(self.seed))?;
        let needed = pilot as f64
            * (found.marginal_noise() / (0.05 * self.gap * found.value().mean)).powi(2);
        let most = affordable(&problem.estimators, 2.0, 128..=1 << 20);
        let mut certificate =
            search.certify(found.rates, spent, (needed as usize).max(4 * pilot).min(most), 100)?;
        if let Some(upper) = self.jensen_bound(problem, &self.limits())? {
            certificate.hold_against(upper, BoundKind::Jensen);
        }
        Ok(Audit {
            plan: Plan::new(
                problem,
                &plan.algorithm,
                self.seed,
                plan.status,
                &pieces,
                &certificate,
            ),
            violations,
        })
    }

    fn limits(&self) -> Limits {
        Limits {
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            cancel: self.cancel.clone(),
        }
    }

    fn search<'p>(&self, problem: &'p Problem) -> Result<Search<'p>, Error> {
        Part::Settings.require(
            "gap",
            self.gap,
            (1e-9..=1.0).contains(&self.gap),
            "from 1e-9 to 1",
        )?;
        Ok(Search::new(problem, self.gap, self.seed))
    }

    fn run(
        &mut self,
        mut search: Search,
        algorithm: &mut dyn Algorithm,
        limits: &Limits,
    ) -> Result<(Status, Vec<Piece>, Certificate), Error> {
        // The first step runs to its end, so that there is always something to return.
        let (status, hurried) = loop {
            let ended = match algorithm.step(&mut search) {
                Err(Error::Interrupted) => {
                    break (limits.reached().unwrap_or(Status::Cancelled), true);
                }
                Err(Error::Numerical { .. }) if search.steps > 0 => break (Status::Stalled, false),
                other => other?,
            };
            search.steps += 1;
            search.oracle.limits = limits.clone();
            let (steps, gap) = (search.steps, search.apparent_gap);
            (self.on_progress)(&Progress {
                algorithm: algorithm.name(),
                steps,
                planned_steps: algorithm.planned_steps(),
                gap,
            });
            match (ended, limits.reached()) {
                (Some(status), _) => break (status, false),
                (None, Some(status)) => break (status, true),
                (None, None) => {}
            }
        };
        search.oracle.limits = Limits::default();
        if search.outcome.is_none() {
            if hurried && search.problem.spec.cost_price == 0.0 {
                // Frank–Wolfe, for one, fills the network only with its last step.
                let share = algorithm
                    .planned_steps()
                    .map_or(1.0, |planned| planned as f64 / search.steps.max(1) as f64);
                search.set_flow(search.flow().mix(share, &Flow::default(), 0.0));
            }
            search.conclude(
                affordable(search.estimators, if hurried { 0.03 } else { 0.3 }, 64..=2048),
                hurried,
            )?;
        }
        let (pieces, certificate) = search.outcome.expect("the search has concluded");
        Ok((status, pieces, certificate))
    }

    /// Where a learner's utility is not known to be concave, a bound on the optimum from the problem
    /// in which that learner's counts are held at their means. That problem is concave.
    fn jensen_bound(&mut self, problem: &Problem, limits: &Limits) -> Result<Option<f64>, Error> {
        let mut search = self.search(problem)?;
        if search.concave {
            return Ok(None);
        }
        let relax = |e: &Estimator| {
            if e.criterion() == Criterion::D { e.clone() } else { e.at_mean_counts() }
        };
        let relaxed: Vec<Estimator> = problem.estimators.iter().map(relax).collect();
        (search.estimators, search.concave) = (&relaxed, true);
        Ok(Some(self.run(search, &mut Newton::default(), limits)?.2.bound.upper))
    }
}
