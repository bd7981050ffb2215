//! The driver: it owns the loop, the limits and the ending, whichever algorithm takes the steps.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use edn_estimator::{Criterion, Sampling, derive_seed};

use crate::algorithm::{Algorithm, Newton};
use crate::certificate::{Certificate, RiskBudget};
use crate::error::{Error, Part};
use crate::flow::TreeFlow;
use crate::interrupt::Interrupt;
use crate::per_channel::PerChannel;
use crate::plan::{Audit, Outcome, Plan};
use crate::problem::Problem;
use crate::relaxation::{Narrowing, Relaxation};
use crate::routes::CheckedRoutes;
use crate::search::{FINEST_TOLERANCE, Pace, Search};
use crate::status::Status;
use crate::utility::{SampleBudget, UtilityFunction, round_samples};

/// For the certificate of an algorithm that made none of its own.
const FINAL_SAMPLES: SampleBudget = SampleBudget { seconds: 0.3, least: 64, most: 2048 };

/// For the same after an interruption, when someone is waiting.
const HURRIED_SAMPLES: SampleBudget = SampleBudget { seconds: 0.03, ..FINAL_SAMPLES };

/// For a first look at how noisy a given plan's gradient is.
const PILOT_SAMPLES: SampleBudget = SampleBudget { seconds: 0.01, least: 64, most: 1024 };

/// The most that judging a given plan may take.
const AUDIT_SAMPLES: SampleBudget = SampleBudget { seconds: 2.0, least: 128, most: 1 << 20 };

/// An audit has at least this multiple of the pilot's samples, whose own estimate of noise is rough.
const AUDIT_PER_PILOT: usize = 4;

/// The share of the gap that one standard error may take in an audit.
const AUDIT_NOISE_SHARE: f64 = 0.05;

/// A search may call itself stationary if its plan is shown to be so near the best, by the variance that each leaves,
const STATIONARY_SHARE: f64 = 0.95;

/// or else if no change of its rates gains over this share, to first order.
const MAX_STATIONARITY: f64 = 0.25;

/// How an algorithm's steps ended, and with what.
pub(crate) struct Run {
    status: Status,
    /// The numerical failure that cut them short, if one did.
    failure: Option<String>,
    steps: usize,
    pub(crate) outcome: Outcome,
}

impl Run {
    /// Decides whether a plan that has been held against Jensen's bound may be called stationary.
    pub(crate) fn check_stationarity(&mut self, problem: &Problem) {
        let certificate = &self.outcome.certificate;
        let bound = certificate.bound;
        let share_shown = certificate.variance_ratio(problem).unwrap_or(1.0 - bound.gap);
        let is_near_best = share_shown >= STATIONARY_SHARE;
        let is_level = bound.stationarity.map_or(bound.gap == 0.0, |it| it <= MAX_STATIONARITY);
        // Under A and I a search that has stopped gaining is near a stationary point, whatever noise the
        // slopes show. On E's kinks it can stop anywhere.
        let has_kinks = problem.spec().learners.iter().any(|it| it.criterion == Criterion::E);
        if self.status == Status::Stationary && has_kinks && !(is_near_best || is_level) {
            self.status = Status::Stalled;
        }
    }

    pub(crate) fn into_plan(self, problem: &Problem, algorithm: &dyn Algorithm, seed: u64) -> Plan {
        let plan = self.outcome.to_plan(problem, algorithm.name(), seed, self.status);
        Plan { exchange: algorithm.exchange(), failure: self.failure, ..plan }
    }
}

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
        let interrupt = self.start_clock();
        let function = UtilityFunction::of(problem);
        let relaxation = self.relax(problem, risk_of(function), &interrupt)?;
        let search = self.search(function, risk_of(function))?;
        let search = search.with_head_start(relaxation.as_ref().map(|it| &it.optimum));
        let mut run = self.run(search, algorithm, &interrupt)?;
        if let Some(relaxation) = &relaxation {
            self.hold_against(problem, relaxation, &mut run.outcome.certificate, &interrupt)?;
            run.check_stationarity(problem);
        }
        Ok(run.into_plan(problem, algorithm, self.seed))
    }

    /// Judges any plan by its routes, and the [sizes](Plan::sizes) that it was made for: the constraints it
    /// breaks, its utility, its certificate.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is negative or not finite.
    pub fn evaluate(&mut self, problem: &Problem, plan: &Plan) -> Result<Audit, Error> {
        let problem = &*problem.with_sizes_of(plan)?;
        let CheckedRoutes { tree_flows, violations } = CheckedRoutes::new(problem, &plan.routes)?;
        let function = UtilityFunction::of(problem);
        let mut search = self.search(function, risk_of(function))?;
        let delivered = TreeFlow::delivered(problem, &tree_flows);
        let samples = self.audit_samples(function, &delivered.rates)?;
        let mut certificate = search.certify(delivered, samples, Pace::Thorough)?;
        let interrupt = self.start_clock();
        if let Some(relaxation) = self.relax(problem, risk_of(function), &interrupt)? {
            self.hold_against(problem, &relaxation, &mut certificate, &interrupt)?;
        }
        let outcome = Outcome { tree_flows, certificate };
        let plan = outcome.to_plan(problem, &plan.algorithm, self.seed, plan.status);
        Ok(Audit { plan, violations })
    }

    /// Enough samples that noise takes only a small part of the gap, by a pilot estimate.
    fn audit_samples(&self, function: UtilityFunction, rates: &PerChannel) -> Result<usize, Error> {
        let pilot_samples = function.affordable_samples(PILOT_SAMPLES);
        let sampling = Sampling::latin_hypercube(pilot_samples).seed(self.seed);
        let pilot = function.estimate(rates.clone(), &sampling)?;
        let allowed_noise = AUDIT_NOISE_SHARE * self.gap * pilot.value().mean;
        let needed = pilot_samples as f64 * (pilot.marginal_noise() / allowed_noise).powi(2);
        let least = AUDIT_PER_PILOT * pilot_samples;
        Ok(round_samples(
            (needed as usize).max(least).min(function.affordable_samples(AUDIT_SAMPLES)),
        ))
    }

    pub(crate) fn base_seed(&self) -> u64 {
        self.seed
    }

    pub(crate) fn start_clock(&self) -> Interrupt {
        Interrupt::start(self.time_limit, self.cancel.clone())
    }

    pub(crate) fn search<'p>(
        &self,
        function: UtilityFunction<'p>,
        risk: RiskBudget,
    ) -> Result<Search<'p>, Error> {
        Ok(Search::new(function, self.checked_gap()?, self.seed, risk))
    }

    fn checked_gap(&self) -> Result<f64, Error> {
        let in_range = (FINEST_TOLERANCE..=1.0).contains(&self.gap);
        Part::Settings.require("gap", self.gap, in_range, "from 1e-9 to 1")?;
        Ok(self.gap)
    }

    /// Takes an algorithm's steps, and then certifies its flow unless it has done so itself.
    pub(crate) fn run(
        &mut self,
        mut search: Search,
        algorithm: &mut dyn Algorithm,
        interrupt: &Interrupt,
    ) -> Result<Run, Error> {
        let ending = self.take_steps(&mut search, algorithm, interrupt);
        search.set_interrupt(Interrupt::default());
        if ending.is_err() && !search.has_concluded() {
            algorithm.finish_early(&mut search);
        }
        let (status, pace, failure) = match ending {
            Ok(status) => (status, Pace::Thorough, None),
            Err(Error::Interrupted) => {
                (interrupt.fired().unwrap_or(Status::Cancelled), Pace::Hurried, None)
            }
            Err(error @ Error::Numerical { .. }) if !search.is_first_step() => {
                (Status::Stalled, Pace::Thorough, Some(error.to_string()))
            }
            Err(error) => return Err(error),
        };
        if !search.has_concluded() {
            let budget = if pace == Pace::Thorough { FINAL_SAMPLES } else { HURRIED_SAMPLES };
            search.conclude(search.function().affordable_samples(budget), pace)?;
        }
        let steps = search.steps();
        let outcome = search.into_outcome().expect("the search has concluded");
        Ok(Run { status, failure, steps, outcome })
    }

    /// The status with which the algorithm ends itself, unless an interruption or an error comes first.
    fn take_steps(
        &mut self,
        search: &mut Search,
        algorithm: &mut dyn Algorithm,
        interrupt: &Interrupt,
    ) -> Result<Status, Error> {
        loop {
            let ending = algorithm.step(search)?;
            search.count_step();
            // Only now: the first step runs to its end, so that there is always something to return.
            search.set_interrupt(interrupt.clone());
            (self.on_progress)(&Progress {
                algorithm: algorithm.name(),
                steps: search.steps(),
                planned_steps: algorithm.planned_steps(),
                gap: search.apparent_gap(),
            });
            if let Some(status) = ending.or(search.is_out_of_steps().then_some(Status::Stalled)) {
                return Ok(status);
            }
            if interrupt.fired().is_some() {
                return Err(Error::Interrupted);
            }
        }
    }

    /// Solves the problem's relaxation, unless its utility is concave and needs none.
    pub(crate) fn relax(
        &mut self,
        problem: &Problem,
        risk: RiskBudget,
        interrupt: &Interrupt,
    ) -> Result<Option<Relaxation>, Error> {
        let function = UtilityFunction::of(problem);
        if function.is_concave() {
            return Ok(None);
        }
        let (estimators, gap) = function.relaxed();
        let relaxed = function.with_estimators(&estimators);
        let gap = self.checked_gap()?.max(gap);
        // Its own seed keeps it from seeing the samples on which plans are held against it.
        let search = Search::new(relaxed, gap, derive_seed(self.seed, 0), risk);
        let Run { steps, outcome, .. } = self.run(search, &mut Newton::default(), interrupt)?;
        Ok(Some(Relaxation { estimators, gap, steps, optimum: outcome }))
    }

    /// Holds a plan's certificate against the problem's relaxation, and against any narrower ones that its
    /// efficiency calls for.
    pub(crate) fn hold_against(
        &mut self,
        problem: &Problem,
        relaxation: &Relaxation,
        certificate: &mut Certificate,
        interrupt: &Interrupt,
    ) -> Result<(), Error> {
        relaxation.bound(problem, certificate, |narrowing| {
            if interrupt.fired().is_some() {
                return Ok(None);
            }
            let Narrowing { problem, gap, head_start, risk, number } = narrowing;
            let function = UtilityFunction::of(problem);
            let (estimators, _) = function.relaxed();
            let (gap, seed) = (gap.clamp(FINEST_TOLERANCE, 1.0), derive_seed(self.seed, number));
            let search = Search::new(function.with_estimators(&estimators), gap, seed, risk);
            // It starts near its optimum. If it needs more steps than the first did from nothing, it is crawling.
            let search = search.with_head_start(Some(head_start)).within_steps(relaxation.steps);
            match self.run(search, &mut Newton::default(), interrupt) {
                // The bound so far holds without it.
                Err(Error::Numerical { .. }) => Ok(None),
                run => Ok(Some(Relaxation { optimum: run?.outcome, estimators, ..*relaxation })),
            }
        })
    }
}

/// Jensen's bound has a search of its own, with which the plan's certificate shares the risk.
fn risk_of(function: UtilityFunction) -> RiskBudget {
    if function.is_concave() { RiskBudget::whole() } else { RiskBudget::one_of(2) }
}
