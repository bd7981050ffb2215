//! The search for the least capacity that gives a good enough model.

use edn_design::Family;
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ladder::{Arm, Ladder, Reading, Step};
use super::outcome::{BudgetOutcome, Lean, LearnerBudget, Rung};
use crate::backtest::excess::{ExcessTrial, enough_rows, fewest_rows, full_windows};
use crate::backtest::split::{Samples, usable_rows};
use crate::backtest::student::Student;
use crate::backtest::trial::Backtest;
use crate::backtest::window::Stream;
use crate::error::Error;
use crate::filter::{Filter, Quota};
use crate::log::Log;

/// By default each rung has as many repeats as [`WORK`] pays for, within this range.
const DEFAULT_REPEATS: (usize, usize) = (8, 200);

/// A horizon's rows times the features, over all repeats of a rung: a few seconds of one core.
const WORK: f64 = 5e7;

/// A plan that sends this share of the rows has missed the rest only by the solver's gap.
const WHOLE_SHARE: f64 = 0.99;

/// A learner hears its stations unevenly if the share of one's rows that it gets is this many times another's.
const UNEVEN: f64 = 1.25;

/// A search over a ladder of capacities, which [`Backtest::budget`] starts.
///
/// It does not plan. Its caller asks for the [`next_factor`](Self::next_factor), plans for the links'
/// capacities times that, and hands the plan to [`add_rung`](Self::add_rung), until there is no next.
///
/// ```
/// use edn_data::{Backtest, Formula, Log, LogLayout, Quota};
///
/// let reading = |i: i32| format!("roof,{},{}\n", i % 17, i % 17 + i * i % 23);
/// let table = |rows: std::ops::Range<i32>| String::from_iter(rows.map(reading));
/// let frame = |rows| edn_text::Frame::parse(&format!("site,x,y\n{}", table(rows)));
/// let log = Log::fit(&frame(0..100)?, &LogLayout::new(Formula::parse("y ~ x")?, "site").rate(10.0))?;
///
/// let backtest = Backtest::new(&log, 100.0).learner("lab", log.default_prior()).repeats(20);
/// let mut budget = backtest.budget(&frame(100..2000)?, 0.01)?;
/// while let Some(factor) = budget.next_factor() {
///     // One link, which carries half a row in each unit of time.
///     let capacity = 0.5 * factor;
///     let rate = capacity.min(10.0);
///     budget.add_rung(factor, &[Quota::new("roof", "lab", rate).over(0)], &[rate / capacity])?;
/// }
/// let lab = &budget.outcome().learners[0];
/// assert!(lab.least_factor.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Budget<'a> {
    log: &'a Log,
    horizon: f64,
    /// The counts of the rows that were left out.
    samples: Samples,
    trial: ExcessTrial<'a>,
    ladder: Ladder,
    /// For each learner.
    leans: Vec<Option<Lean>>,
}

impl Backtest<'_> {
    /// Starts a search for the capacities with which each learner's [`Excess`](crate::Excess) on these
    /// rows is `within` a target, such as 0.01. The backtest's own plan, baseline and links are not used.
    ///
    /// # Errors
    /// The model has no response, a setting is out of range, a column or a cell cannot be read, or a
    /// horizon has too few rows.
    pub fn budget(&self, frame: &Frame, within: f64) -> Result<Budget<'_>, Error> {
        self.check()?;
        if !(within.is_finite() && within > 0.0) {
            return Err(Error::unusable("the excess to come within must be above zero"));
        }
        let (log, horizon) = (self.log, self.horizon);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut samples = Samples::read(log, frame)?;
        samples.put_in_order(rng.random());
        let students = self.students();
        let (usable, enough) = (usable_rows(&samples.rows), enough_rows(&students));
        if usable < enough {
            return Err(Error::unusable(format!(
                "has too few rows to tell: {usable}, where this model needs {enough}, after leaving out \
                 {}; give more rows that the log does not have, or keep only its first part as the log",
                samples.left_out()
            )));
        }
        let windows = full_windows(&Stream::take_from(&mut samples, log), &students, horizon);
        let rows = windows.iter().map(|window| fewest_rows(window, &students)).max().unwrap_or(0);
        if rows < enough {
            return Err(Error::unusable(format!(
                "has too few rows to tell: {rows} in a horizon, where this model needs {enough}; lengthen \
                 the problem's `horizon`"
            )));
        }

        let features = log.schema().dimension();
        let (fewest, most) = DEFAULT_REPEATS;
        let affordable = ((WORK / (rows * features) as f64) as usize).clamp(fewest, most);
        let seeds = (0..self.repeats.unwrap_or(affordable)).map(|_| rng.random()).collect();
        let trial = ExcessTrial::new(students, &windows, seeds)?;
        let ladder = Ladder::new(within, features as f64 / trial.horizons.length);
        let leans = vec![None; trial.students.len()];
        Ok(Budget { log, horizon, samples, trial, ladder, leans })
    }
}

impl Budget<'_> {
    /// The multiple of the capacities to plan for next, unless the search has its answers.
    pub fn next_factor(&self) -> Option<f64> {
        self.ladder.next_factor()
    }

    /// Measures the plan for the capacities times a `factor`.
    ///
    /// `fills` has each link's load under that plan, as a share of what a plan may put on it, or 0 if it
    /// has no limit. The number that a quota gives to [`over`](Quota::over) is an index into it.
    /// Links that only other types' rows cross belong there too, since widening those can change the plan.
    ///
    /// # Errors
    /// A quota is out of range, or a fit fails.
    pub fn add_rung(&mut self, factor: f64, quotas: &[Quota], fills: &[f64]) -> Result<(), Error> {
        self.add_rung_against(factor, [quotas, quotas], fills)
    }

    /// The same, where every k-th row goes at the `rival`'s rates, since such rows take another share of a link.
    ///
    /// # Errors
    /// As for that.
    pub fn add_rung_against(
        &mut self,
        factor: f64,
        [quotas, rival]: [&[Quota]; 2],
        fills: &[f64],
    ) -> Result<(), Error> {
        let (plan, rival) = (Filter::new(self.log, quotas)?, Filter::new(self.log, rival)?);
        let total_rate: f64 = self.log.stations().iter().map(|station| station.rate).sum();
        let fullest = |quota: &Quota| {
            quota.links.iter().filter_map(|&(link, _)| fills.get(link).copied()).fold(0.0, f64::max)
        };
        let mut learners = Vec::new();
        let (planned, alarms) = self.trial.sampled(&plan)?;
        for (learner, sampled) in planned.into_iter().enumerate() {
            let name = self.trial.students[learner].name;
            let own_quotas = quotas.iter().filter(|quota| quota.reaches(name));
            let limited_quotas = own_quotas.clone().filter(|quota| fullest(quota) > 0.0);
            let limited_rate: f64 = limited_quotas.map(|quota| quota.rate).sum();
            let (rate, sampled) = (plan.rate_to(name), sampled.summary());
            let is_wider = self.leans[learner].as_ref().is_none_or(|lean| lean.factor < factor);
            if sampled.mean > self.ladder.target
                && is_wider
                && let Some(lean) = self.lean(learner, factor, &plan)?
            {
                self.leans[learner] = Some(lean);
            }
            learners.push(Reading {
                fill: own_quotas.map(fullest).fold(0.0, f64::max),
                rate,
                gets_all: rate >= WHOLE_SHARE * total_rate,
                limited_share: if rate > 0.0 { (limited_rate / rate).min(1.0) } else { 0.0 },
                sampled,
                regular: self.trial.at_regular_steps(learner, &rival)?.summary(),
            });
        }
        let fill = fills.iter().copied().fold(0.0, f64::max);
        let sends_all = plan.rules().stations.iter().all(|rule| rule.kept_share() >= WHOLE_SHARE);
        self.ladder.add(Step { factor, fill, sends_all, learners, alarms });
        Ok(())
    }

    /// What the rungs so far have shown.
    pub fn outcome(&self) -> BudgetOutcome {
        BudgetOutcome {
            within: self.ladder.target,
            measure: measure(self.log.family()),
            family: self.log.family(),
            label: self.log.label().into(),
            time_unit: self.log.time_unit(),
            capacity_of: None,
            capacity_unit: None,
            horizon: self.horizon,
            horizons: self.trial.horizons,
            repeats: self.trial.repeats(),
            rows_in_log: self.samples.in_log,
            incomplete_rows: self.samples.incomplete,
            unknown_rows: self.samples.unknown,
            has_sent_rows: self.samples.were_sent,
            everything_fits_from: self.ladder.everything_fits_from(),
            learners: (0..self.trial.students.len()).map(|learner| self.learner(learner)).collect(),
        }
    }

    /// What a learner's mix of stations costs under a `plan`, if it is uneven.
    fn lean(&self, learner: usize, factor: f64, plan: &Filter) -> Result<Option<Lean>, Error> {
        let Some(place) = plan.place_of(self.trial.students[learner].name) else { return Ok(None) };
        let shares = plan.rules().stations.iter().map(|rule| (rule.share_of(place), &rule.name));
        let most = shares.clone().map(|(share, _)| share).fold(0.0, f64::max);
        match shares.min_by(|(a, _), (b, _)| a.total_cmp(b)) {
            Some((least, station)) if most > UNEVEN * least => {
                let excess = self.trial.of_mix(learner, plan)?;
                Ok(Some(Lean { factor, excess, least_heard: station.clone() }))
            }
            _ => Ok(None),
        }
    }

    fn learner(&self, learner: usize) -> LearnerBudget {
        let all_rows = self.trial.all_rows(learner);
        let Student { name, log, .. } = self.trial.students[learner];
        let error_with = |excess: f64| in_own_units(log.family(), all_rows.error_with(excess));
        let rung = |step: &Step| {
            let Reading { rate, sampled, regular, .. } = step.learners[learner];
            Rung {
                factor: step.factor,
                capacity: rate,
                rows: sampled.rows,
                rows_kth: regular.rows,
                excess: sampled.mean,
                excess_kth: regular.mean,
                error: error_with(sampled.mean),
                error_kth: error_with(regular.mean),
                alarms: step.alarms,
            }
        };
        let with_edn = self.ladder.least(learner, Arm::Sampler);
        let with_kth = self.ladder.least(learner, Arm::EveryKth);
        LearnerBudget {
            name: name.into(),
            measure: measure(log.family()),
            family: log.family(),
            label: log.label().into(),
            least_factor: with_edn.map(|least| least.factor),
            least_factor_kth: with_kth.map(|least| least.factor),
            least_capacity: with_edn.map(|least| least.rate),
            least_capacity_kth: with_kth.map(|least| least.rate),
            least_rows: with_edn.map(|least| least.rows),
            least_rows_kth: with_kth.map(|least| least.rows),
            best_error: error_with(0.0),
            target_error: error_with(self.ladder.target),
            mean_error: in_own_units(log.family(), all_rows.mean_error),
            lean: self.leans[learner].clone(),
            rungs: self.ladder.steps().iter().map(rung).collect(),
        }
    }
}

/// What an error is called.
fn measure(family: Family) -> &'static str {
    if family == Family::Gaussian { "root mean square error" } else { "mean deviance" }
}

fn in_own_units(family: Family, mean_deviance: f64) -> f64 {
    if family == Family::Gaussian { mean_deviance.sqrt() } else { mean_deviance }
}
