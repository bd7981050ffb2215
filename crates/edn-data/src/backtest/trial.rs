//! A backtest's settings, and its course.

use edn_design::{Family, Prior};
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::excess::{ExcessTrial, Excesses, full_windows};
use super::later::{LaterScore, LaterTrial};
use super::loads::{Link, Meter};
use super::outcome::{BacktestOutcome, LearnerScore, Verdict, Worth};
use super::regressor::Regressor;
use super::split::{Row, Samples, usable_rows};
use super::student::Student;
use super::test_set::{BLOCKS, TestSet};
use super::verdict::{verdict, worth};
use super::window::{Stream, Window};
use crate::error::Error;
use crate::filter::{Filter, Quota};
use crate::log::Log;
use crate::model::Training;

/// By default there are as many repeats as [`WORK`] pays for, within this range. Its top gives a
/// standard error of a fourteenth of the spread between repeats.
const DEFAULT_REPEATS: (usize, usize) = (6, 200);

/// Rows times features, over all repeats of both trials: some ten seconds of one core.
const WORK: f64 = 4e8;

/// What fitting a row costs, beside sampling it: by least squares, and by Newton's method.
const FITTING_COST: (f64, f64) = (4.0, 16.0);

/// Far past where more repeats tell anything, since the test rows' own noise remains.
const MAX_REPEATS: usize = 100_000;

/// The fewest rows on each side of the split: two for each block of test rows.
const LEAST_ROWS_IN_A_HALF: usize = 2 * BLOCKS;

/// A trial of a plan against random rows and every k-th row, on rows that the plan has not seen.
///
/// Each repeat takes one horizon of the rows through the plan's [`Sampler`](crate::Sampler), in the order
/// of time. The rivals take rows of the same horizon at the baseline's rates. That is done twice:
///
/// - A random fifth of the horizon is set aside, and each arm's fit is compared there with a fit to all
///   the other rows. This [`Excess`](crate::Excess) gives the verdicts.
/// - Half of all rows are set aside, the later half if they have times, and each fit is scored on those.
#[derive(Debug, Clone)]
pub struct Backtest<'a> {
    pub(super) log: &'a Log,
    pub(super) horizon: f64,
    learners: Vec<(String, Prior)>,
    plan: Vec<Quota>,
    baseline: Vec<Quota>,
    links: Vec<Link>,
    regressor: Option<&'a dyn Regressor>,
    pub(super) repeats: Option<usize>,
    pub(super) seed: u64,
}

impl<'a> Backtest<'a> {
    /// A backtest with no learners yet and the seed 0. It has 200 repeats, or fewer on a long table.
    pub fn new(log: &'a Log, horizon: f64) -> Self {
        Self {
            log,
            horizon,
            learners: Vec::new(),
            plan: Vec::new(),
            baseline: Vec::new(),
            links: Vec::new(),
            regressor: None,
            repeats: None,
            seed: 0,
        }
    }

    /// Adds a learner, whose prior is on the standardised features of [its model](Log::of_learner).
    #[must_use]
    pub fn learner(mut self, name: &str, prior: Prior) -> Self {
        self.learners.push((name.into(), prior));
        self
    }

    /// The plan's rates.
    #[must_use]
    pub fn plan(self, quotas: &[Quota]) -> Self {
        Self { plan: quotas.to_vec(), ..self }
    }

    /// Adds a link whose load is to be measured. The plan's quotas say if they go [`over`](Quota::over) it.
    #[must_use]
    pub fn link(mut self, name: &str, capacity: f64) -> Self {
        self.links.push(Link { name: name.into(), capacity });
        self
    }

    /// The rates of the rivals.
    #[must_use]
    pub fn baseline(self, quotas: &[Quota]) -> Self {
        Self { baseline: quotas.to_vec(), ..self }
    }

    /// A model to fit in place of the log's. Its cost is unknown, so by default there are 6 repeats.
    #[must_use]
    pub fn regressor(self, regressor: &'a dyn Regressor) -> Self {
        let repeats = self.repeats.or(Some(DEFAULT_REPEATS.0));
        Self { regressor: Some(regressor), repeats, ..self }
    }

    /// How many times each arm chooses its rows, from 2 to 100,000.
    #[must_use]
    pub fn repeats(self, repeats: usize) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    /// The seed of all random numbers.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs it on these rows, less any that the log has too.
    ///
    /// # Errors
    /// The model has no response, a setting or a quota is out of range, a column or a cell cannot be
    /// read, or there are too few rows.
    pub fn run(&self, frame: &Frame) -> Result<BacktestOutcome, Error> {
        self.check()?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut samples = Samples::read(self.log, frame)?;
        samples.put_in_order(rng.random());
        let (split, first_test) = samples.split();
        let (earlier, later) = samples.rows.split_at(first_test);
        let (training_rows, test_rows) = (usable_rows(earlier), usable_rows(later));
        if training_rows.min(test_rows) < LEAST_ROWS_IN_A_HALF {
            return Err(too_few_rows(&samples, [training_rows, test_rows]));
        }
        let stream = Stream::take_from(&mut samples, self.log);
        let students = self.students();
        let plan = Filter::new(self.log, &self.plan)?;
        let baseline = Filter::new(self.log, &self.baseline)?;

        let later = LaterTrial {
            students: &students,
            windows: stream.windows(first_test, self.horizon),
            test_sets: self.test_sets(&stream.rows[first_test..], &students)?,
            plan: &plan,
            baseline: &baseline,
            meter: Meter::new(&self.links, &self.plan, &plan),
        };
        let windows = full_windows(&stream, &students, self.horizon);
        let repeats = self.repeats.unwrap_or_else(|| self.affordable_repeats(&later, &windows));
        let seeds: Vec<u64> = (0..repeats).map(|_| rng.random()).collect();
        let (later_scores, links) = later.run(&seeds)?;

        let within = ExcessTrial::new(students.clone(), &windows, seeds)?;
        let (planned, alarms) = within.sampled(&plan)?;
        let results = planned.into_iter().zip(later_scores).enumerate();
        let learners = results
            .map(|(learner, (planned, later))| score(&within, learner, &planned, &baseline, later));
        Ok(BacktestOutcome {
            measure: measure(self.log.family()),
            family: self.log.family(),
            label: self.log.label().into(),
            time_unit: self.log.time_unit(),
            excess_horizons: within.horizons,
            has_sent_rows: samples.were_sent,
            split,
            training_rows,
            test_rows,
            rows_in_log: samples.in_log,
            incomplete_rows: samples.incomplete,
            unknown_rows: samples.unknown,
            repeats,
            horizons: later.windows.len().min(repeats),
            horizon: later.windows[0].horizon,
            learners: learners.collect::<Result<_, _>>()?,
            links,
            alarms,
        })
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if self.repeats.is_some_and(|repeats| !(2..=MAX_REPEATS).contains(&repeats)) {
            return Err(Error::unusable(format!("the repeats must be from 2 to {MAX_REPEATS}")));
        }
        if !(self.horizon.is_finite() && self.horizon > 0.0) {
            return Err(Error::unusable("the horizon must be a finite number above zero"));
        }
        self.students().iter().try_for_each(|student| Training::new(student.log).map(drop))
    }

    pub(super) fn students(&self) -> Vec<Student<'_>> {
        let mut students = Vec::new();
        for (name, prior) in &self.learners {
            let (model, regressor) = (self.log.model_place(name), self.regressor);
            students.push(Student { name, model, log: self.log.model(model), prior, regressor });
        }
        students
    }

    /// One for each of the log's models, of those of the `later` rows that it can use.
    fn test_sets<'r>(
        &self,
        later: &'r [Row],
        students: &[Student],
    ) -> Result<Vec<TestSet<'r>>, Error> {
        let test_set = |(model, log): (usize, &Log)| {
            let samples = Vec::from_iter(later.iter().filter_map(|row| row.sample(model)));
            match students.iter().find(|student| student.model == model) {
                Some(student) if samples.len() < LEAST_ROWS_IN_A_HALF => {
                    Err(student.too_few_rows())
                }
                Some(_) => Ok(TestSet::new(log, &samples)),
                None => Ok(TestSet::new(log, &[])),
            }
        };
        self.log.models().enumerate().map(test_set).collect()
    }

    /// Each repeat samples a horizon of the `later` trial, and one of the `full_windows`.
    fn affordable_repeats(&self, later: &LaterTrial, full_windows: &[Window]) -> usize {
        let (by_squares, by_newton) = FITTING_COST;
        let are_all_linear = self.log.models().all(|log| log.family() == Family::Gaussian);
        let cost = if are_all_linear { by_squares } else { by_newton };
        let horizons = later.windows.first().into_iter().chain(full_windows.first());
        let sampled_rows: usize = horizons.map(|window| window.rows().len()).sum();
        let rows = sampled_rows as f64 + cost * later.fitted_rows();
        let (least, most) = DEFAULT_REPEATS;
        ((WORK / (rows * self.log.schema().dimension() as f64)) as usize).clamp(least, most)
    }
}

/// What an error is the mean of.
fn measure(family: Family) -> &'static str {
    if family == Family::Gaussian { "squared error" } else { "deviance" }
}

fn too_few_rows(samples: &Samples, [training, test]: [usize; 2]) -> Error {
    Error::unusable(format!(
        "has {training} rows to train on and {test} to test on, and each needs {LEAST_ROWS_IN_A_HALF}, after leaving \
         out {}; give rows that the log does not have",
        samples.left_out()
    ))
}

/// Holds a learner's `planned` excesses against rivals at the `baseline`'s rates, and adds its `later` errors.
fn score(
    trial: &ExcessTrial,
    learner: usize,
    planned: &Excesses,
    baseline: &Filter,
    later: LaterScore,
) -> Result<LearnerScore, Error> {
    let random = trial.at_random(learner, baseline, 1.0)?;
    let regular = trial.at_regular_steps(learner, baseline)?;
    let against = |rival| verdict(planned, rival, trial.horizons.offered_rows);
    let verdict = against(&random);
    let worth = match verdict {
        Verdict::TooClose => Worth::About(later.plan.at_horizon().rows),
        _ => worth(planned.summary(), random.summary(), |multiple| {
            Ok(trial.at_random(learner, baseline, multiple)?.summary())
        })?,
    };
    let Student { name, log, .. } = trial.students[learner];
    Ok(LearnerScore {
        name: name.into(),
        measure: measure(log.family()),
        family: log.family(),
        label: log.label().into(),
        excess: planned.summary(),
        excess_random: random.summary(),
        excess_kth: regular.summary(),
        all_rows: trial.all_rows(learner),
        verdict,
        verdict_on_every_kth: against(&regular),
        worth,
        plan: later.plan.points(),
        random: later.random.points(),
        regular: later.regular.points(),
        planned: later.plan.at_horizon(),
        baseline: later.random.at_horizon(),
        every_kth: later.regular.at_horizon(),
        best_error: later.best_error,
        mean_error: later.mean_error,
        advantage: later.random.at_horizon().error - later.plan.at_horizon().error,
        advantage_stderr: later.random.stderr_of_difference(&later.plan),
    })
}
