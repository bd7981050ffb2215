//! The driver: it owns the loop, the limits and the ending, whichever algorithm takes the steps.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use edn_estimator::Sampling;

use crate::algorithm::{Algorithm, Newton};
use crate::certificate::{BoundKind, RiskBudget};
use crate::error::{Error, Part};
use crate::flow::TreeFlow;
use crate::interrupt::Interrupt;
use crate::per_channel::PerChannel;
use crate::plan::{Audit, Outcome, Plan};
use crate::problem::Problem;
use crate::routes::CheckedRoutes;
use crate::search::{Pace, Search};
use crate::status::Status;
use crate::utility::{SampleBudget, Utility, UtilityFunction};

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

// Jensen's bound has a slack of its own, so its search may end at a gap of a share of that slack.
const GAP_PER_SLACK: f64 = 0.1;
const WIDEST_RELAXED_GAP: f64 = 0.05;

// For the same reason it may smooth E's kinks by more. A sharp kink takes Newton's method many steps.
const SMOOTHING_PER_SLACK: f64 = 1.0;
const TIGHTEST_SMOOTHING: f64 = 0.01;
const LOOSEST_SMOOTHING: f64 = 0.5;

/// The bound holds wherever its search ends, and further steps tighten it little.
const MAX_RESUMED_STEPS: usize = 20;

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
        let search = self.search(function, risk_of(function))?;
        let (status, mut outcome) = self.run(search, algorithm, &interrupt)?;
        let near_optimum = (status == Status::Stationary).then_some(&outcome);
        if let Some(upper) =
            self.jensen_bound(problem, near_optimum, risk_of(function), &interrupt)?
        {
            outcome.certificate.hold_against(problem, upper, BoundKind::Jensen);
        }
        Ok(Plan {
            exchange: algorithm.exchange(),
            ..outcome.to_plan(problem, algorithm.name(), self.seed, status)
        })
    }

    /// Judges any plan by its routes alone: the constraints it breaks, its utility, its certificate.
    ///
    /// # Errors
    /// A route names something that the problem lacks, or has a rate that is negative or not finite.
    pub fn evaluate(&mut self, problem: &Problem, plan: &Plan) -> Result<Audit, Error> {
        let CheckedRoutes { tree_flows, violations } = CheckedRoutes::new(problem, &plan.routes)?;
        let function = UtilityFunction::of(problem);
        let mut search = self.search(function, risk_of(function))?;
        let delivered = TreeFlow::delivered(problem, &tree_flows);
        let samples = self.audit_samples(function, &delivered.rates)?;
        let mut certificate = search.certify(delivered, samples, Pace::Thorough)?;
        if let Some(upper) =
            self.jensen_bound(problem, None, risk_of(function), &self.start_clock())?
        {
            certificate.hold_against(problem, upper, BoundKind::Jensen);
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
        Ok((needed as usize).max(least).min(function.affordable_samples(AUDIT_SAMPLES)))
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
        let in_range = (1e-9..=1.0).contains(&self.gap);
        Part::Settings.require("gap", self.gap, in_range, "from 1e-9 to 1")?;
        Ok(Search::new(function, self.gap, self.seed, risk))
    }

    /// Takes an algorithm's steps, and then certifies its flow unless it has done so itself.
    pub(crate) fn run(
        &mut self,
        mut search: Search,
        algorithm: &mut dyn Algorithm,
        interrupt: &Interrupt,
    ) -> Result<(Status, Outcome), Error> {
        let (status, pace) = self.take_steps(&mut search, algorithm, interrupt)?;
        search.set_interrupt(Interrupt::default());
        if !search.has_concluded() {
            let budget = match pace {
                Pace::Thorough => FINAL_SAMPLES,
                Pace::Hurried => {
                    algorithm.finish_early(&mut search);
                    HURRIED_SAMPLES
                }
            };
            search.conclude(search.function().affordable_samples(budget), pace)?;
        }
        Ok((status, search.into_outcome().expect("the search has concluded")))
    }

    fn take_steps(
        &mut self,
        search: &mut Search,
        algorithm: &mut dyn Algorithm,
        interrupt: &Interrupt,
    ) -> Result<(Status, Pace), Error> {
        loop {
            let ending = match algorithm.step(search) {
                Ok(ending) => ending,
                Err(Error::Interrupted) => {
                    return Ok((interrupt.fired().unwrap_or(Status::Cancelled), Pace::Hurried));
                }
                Err(Error::Numerical { .. }) if !search.is_first_step() => {
                    return Ok((Status::Stalled, Pace::Thorough));
                }
                Err(error) => return Err(error),
            };
            search.count_step();
            // Only now: the first step runs to its end, so that there is always something to return.
            search.set_interrupt(interrupt.clone());
            (self.on_progress)(&Progress {
                algorithm: algorithm.name(),
                steps: search.steps(),
                planned_steps: algorithm.planned_steps(),
                gap: search.apparent_gap(),
            });
            if let Some(status) = ending {
                return Ok((status, Pace::Thorough));
            }
            if let Some(status) = interrupt.fired() {
                return Ok((status, Pace::Hurried));
            }
        }
    }

    /// Where a learner's utility is not known to be concave, a bound on the optimum from the problem
    /// in which that learner's counts are held at their means. That problem is concave.
    ///
    /// A plan that is `near_optimum` is the start, and shows how loose the bound will be anyway.
    pub(crate) fn jensen_bound(
        &mut self,
        problem: &Problem,
        near_optimum: Option<&Outcome>,
        risk: RiskBudget,
        interrupt: &Interrupt,
    ) -> Result<Option<f64>, Error> {
        let function = UtilityFunction::of(problem);
        if function.is_concave() {
            return Ok(None);
        }
        let mut estimators = function.relaxed(TIGHTEST_SMOOTHING);
        let mut gap = self.gap;
        if let Some(outcome) = near_optimum {
            let slack = self.jensen_slack(
                function.with_estimators(&estimators),
                &outcome.certificate.utility,
            )?;
            gap = gap.max((GAP_PER_SLACK * slack).min(WIDEST_RELAXED_GAP));
            estimators = function.relaxed(
                (SMOOTHING_PER_SLACK * slack).clamp(TIGHTEST_SMOOTHING, LOOSEST_SMOOTHING),
            );
        }
        let mut search = Search::new(function.with_estimators(&estimators), gap, self.seed, risk);
        let mut newton = Newton::default();
        if let Some(outcome) = near_optimum {
            search.resume(outcome);
            newton = Newton::within(MAX_RESUMED_STEPS);
        }
        let (_, outcome) = self.run(search, &mut newton, interrupt)?;
        Ok(Some(outcome.certificate.bound.upper))
    }

    /// By what share of the stake the `relaxed` function overstates a plan's `utility`.
    fn jensen_slack(&self, relaxed: UtilityFunction, utility: &Utility) -> Result<f64, Error> {
        let sampling = Sampling::latin_hypercube(relaxed.affordable_samples(PILOT_SAMPLES));
        let above = relaxed.estimate(utility.rates.clone(), &sampling.seed(self.seed))?;
        Ok((above.value().mean - utility.value().mean) / above.stake.max(f64::MIN_POSITIVE))
    }
}

/// Jensen's bound has a search of its own, with which the plan's certificate shares the risk.
fn risk_of(function: UtilityFunction) -> RiskBudget {
    if function.is_concave() { RiskBudget::whole() } else { RiskBudget::one_of(2) }
}
