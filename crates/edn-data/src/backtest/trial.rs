//! A backtest's settings, and its course.

use edn_design::{Family, Prior};
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::arm::{AT_HORIZON, MULTIPLES, Pick, Window};
use super::loads::{Link, Meter};
use super::outcome::{BacktestOutcome, CurvePoint, LearnerScore, Verdict, Worth};
use super::regressor::Regressor;
use super::split::{Sample, Samples};
use super::student::{Checkpoint, Fit, Student};
use super::test_set::{BLOCKS, TestSet};
use crate::error::Error;
use crate::filter::{Filter, Quota};
use crate::log::Log;
use crate::model::Training;
use crate::pacing::Pacing;
use crate::sampler::Sent;
use crate::vector::mean;

/// By default there are as many repeats as [`WORK`] pays for, within this range. Its top gives a
/// standard error of a fourteenth of the spread between repeats.
const DEFAULT_REPEATS: (usize, usize) = (6, 200);

/// Rows times features, over all repeats: some ten seconds of one core.
const WORK: f64 = 4e8;

/// What fitting a row costs, beside sampling it: by least squares, and by Newton's method.
const FITTING_COST: (f64, f64) = (4.0, 16.0);

/// Far past where more repeats tell anything, since the test rows' own noise remains.
const MAX_REPEATS: usize = 100_000;

/// The fewest rows on each side of the split: two for each block of test rows.
const LEAST_ROWS: usize = 2 * BLOCKS;

/// The repeats take turns among at most this many horizons of the training rows.
const MAX_WINDOWS: usize = 10;

/// Past the horizon, the curve of random rows ends before it has this many.
const MAX_CURVE_ROWS: f64 = 50_000.0;

/// A trial of a plan against random rows and every k-th row, on rows that the plan has not seen.
///
/// Half of the rows are set aside for testing: the later half, if they have times. The others go
/// through the plan's [`Sampler`](crate::Sampler) in the order of time, one horizon to each repeat.
/// The rivals take rows of the same horizon at the baseline's rates.
#[derive(Debug, Clone)]
pub struct Backtest<'a> {
    log: &'a Log,
    horizon: f64,
    learners: Vec<(String, Prior)>,
    plan: Vec<Quota>,
    baseline: Vec<Quota>,
    links: Vec<Link>,
    regressor: Option<&'a dyn Regressor>,
    repeats: Option<usize>,
    seed: u64,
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

    /// Adds a learner, whose prior is on the log's standardised features.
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
        let (split, training_rows) = samples.split(rng.random());
        let test_rows = samples.usable.len() - training_rows;
        if training_rows.min(test_rows) < LEAST_ROWS {
            return Err(too_few_rows(&samples, training_rows));
        }
        let (training, test) = samples.usable.split_at_mut(training_rows);
        let pacing = self.set_times(training);
        let reference = self.log.scorer().coefficients().to_vec();
        let test_set = TestSet::new(self.log.family(), test, reference);
        let trial = Trial::new(self, training, &test_set, pacing)?;

        let repeats = self.repeats.unwrap_or_else(|| trial.affordable_repeats());
        let seeds: Vec<u64> = (0..repeats).map(|_| rng.random()).collect();
        let repeat = |(number, &seed)| trial.repeat(trial.window_of(number), seed);
        let results: Vec<Repeat> =
            seeds.par_iter().enumerate().map(repeat).collect::<Result<_, _>>()?;
        let score =
            |(learner, (name, _)): (usize, &(String, Prior))| trial.score(name, learner, &results);
        Ok(BacktestOutcome {
            measure: if self.log.family() == Family::Gaussian {
                "squared error"
            } else {
                "deviance"
            },
            split,
            training_rows,
            test_rows,
            rows_in_log: samples.in_log,
            incomplete_rows: samples.incomplete,
            unknown_rows: samples.unknown,
            repeats,
            horizons: trial.windows.len().min(repeats),
            horizon: trial.windows[0].horizon,
            learners: self.learners.iter().enumerate().map(score).collect::<Result<_, _>>()?,
            links: trial.meter.scores(&Vec::from_iter(results.iter().map(|it| &it.loads[..]))),
        })
    }

    fn check(&self) -> Result<(), Error> {
        if self.repeats.is_some_and(|repeats| !(2..=MAX_REPEATS).contains(&repeats)) {
            return Err(Error::unusable(format!("the repeats must be from 2 to {MAX_REPEATS}")));
        }
        if !(self.horizon.is_finite() && self.horizon > 0.0) {
            return Err(Error::unusable("the horizon must be a finite number above zero"));
        }
        Training::new(self.log).map(drop)
    }

    /// Rows without a time in the problem's unit are taken to come evenly, at the log's rate.
    fn set_times(&self, training: &mut [Sample]) -> Pacing {
        if self.log.unit_seconds().is_some() && self.log.schema().clock.is_some() {
            return Pacing::Timestamps;
        }
        let rate: f64 = self.log.stations().iter().map(|station| station.rate).sum();
        for (place, sample) in training.iter_mut().enumerate() {
            sample.time = place as f64 / rate;
        }
        Pacing::Rows
    }
}

fn too_few_rows(samples: &Samples, training: usize) -> Error {
    let Samples { usable, in_log, incomplete, unknown, .. } = samples;
    Error::unusable(format!(
        "has {training} rows to train on and {} to test on, and each needs {LEAST_ROWS}, after leaving \
         out {in_log} that are in the log, {incomplete} with a missing cell and {unknown} of an unknown \
         station or level; give rows that the log does not have",
        usable.len() - training
    ))
}

/// What all repeats share.
struct Trial<'a> {
    windows: Vec<Window<'a>>,
    pacing: Pacing,
    plan: Filter,
    baseline: Filter,
    meter: Meter<'a>,
    entrants: Vec<Entrant<'a>>,
    family: Family,
}

/// A learner, with its place in each filter that sends it anything.
struct Entrant<'a> {
    student: Student<'a>,
    in_plan: Option<usize>,
    in_baseline: Option<usize>,
    /// The rows that the baseline sends it in one horizon.
    expected_rows: f64,
}

/// One horizon, with one seed.
struct Repeat {
    /// For each learner, the curves with the plan, with random rows and with every k-th.
    curves: Vec<[Vec<Fit>; 3]>,
    loads: Vec<Vec<f64>>,
}

impl<'a> Trial<'a> {
    fn new(
        backtest: &'a Backtest,
        training: &'a [Sample],
        test_set: &'a TestSet,
        pacing: Pacing,
    ) -> Result<Self, Error> {
        let log = backtest.log;
        let plan = Filter::new(log, &backtest.plan)?;
        let baseline = Filter::new(log, &backtest.baseline)?;
        let windows = windows(training, backtest.horizon);
        let entrant = |(name, prior): &'a (String, Prior)| {
            let place = |filter: &Filter| filter.learners().iter().position(|other| other == name);
            let rules = baseline.rules().stations.iter();
            let rate = |learner| rules.map(|rule| rule.rate * rule.share_of(learner)).sum::<f64>();
            Entrant {
                student: Student { log, prior, training, test_set, regressor: backtest.regressor },
                in_plan: place(&plan),
                in_baseline: place(&baseline),
                expected_rows: place(&baseline).map_or(0.0, rate) * windows[0].horizon,
            }
        };
        Ok(Self {
            entrants: backtest.learners.iter().map(entrant).collect(),
            meter: Meter::new(&backtest.links, &backtest.plan, &plan),
            family: log.family(),
            windows,
            pacing,
            plan,
            baseline,
        })
    }

    fn window_of(&self, repeat: usize) -> &Window<'a> {
        &self.windows[repeat % self.windows.len()]
    }

    fn affordable_repeats(&self) -> usize {
        let (by_squares, by_newton) = FITTING_COST;
        let cost = if self.family == Family::Gaussian { by_squares } else { by_newton };
        let fitted_rows = |entrant: &Entrant| {
            let other_arms = 2.0 * MULTIPLES[..=AT_HORIZON].iter().sum::<f64>();
            let at_random: f64 = MULTIPLES[..entrant.length_of_random_curve()].iter().sum();
            entrant.expected_rows * (other_arms + at_random)
        };
        let fitted: f64 = self.entrants.iter().map(fitted_rows).sum();
        let rows = self.windows[0].rows.len() as f64 + cost * fitted;
        let (least, most) = DEFAULT_REPEATS;
        ((WORK / (rows * self.plan.rules().schema.dimension() as f64)) as usize).clamp(least, most)
    }

    fn repeat(&self, window: &Window, seed: u64) -> Result<Repeat, Error> {
        let sent = window.sampled(&self.plan, self.pacing, seed);
        let curves = |entrant: &Entrant| {
            let own_pick = |row: &Sent<usize>| {
                let own = row.learners.iter().find(|&&(at, _)| Some(at) == entrant.in_plan);
                own.map(|&(_, weight)| window.pick(row.row, weight))
            };
            let planned: Vec<Pick> = sent.iter().filter_map(own_pick).collect();
            let shares = window.shares(&self.baseline, self.pacing, entrant.in_baseline);
            let student = &entrant.student;
            Ok([
                student.curve(&planned, AT_HORIZON + 1)?,
                student
                    .curve(&window.at_random(&shares, seed), entrant.length_of_random_curve())?,
                student.curve(&window.at_regular_steps(&shares, seed), AT_HORIZON + 1)?,
            ])
        };
        Ok(Repeat {
            curves: self.entrants.iter().map(curves).collect::<Result<_, Error>>()?,
            loads: self.meter.loads(&sent, window),
        })
    }

    fn score(&self, name: &str, learner: usize, repeats: &[Repeat]) -> Result<LearnerScore, Error> {
        let [with_plan, at_random, at_steps] = [0, 1, 2].map(|arm| {
            let curves = Vec::from_iter(repeats.iter().map(|it| &it.curves[learner][arm][..]));
            Checkpoint::along(&curves, self.windows[0].horizon)
        });
        let [planned, baseline, every_kth] =
            [&with_plan, &at_random, &at_steps].map(|curve| curve[AT_HORIZON].point());
        let stderr_against =
            |rival: &[Checkpoint]| rival[AT_HORIZON].stderr_of_difference(&with_plan[AT_HORIZON]);
        let advantage_stderr = stderr_against(&at_random);
        let verdict = Verdict::new(planned.error, baseline.error, advantage_stderr);
        let random = points(&at_random);
        Ok(LearnerScore {
            name: name.into(),
            plan: points(&with_plan),
            worth: match verdict {
                Verdict::TooClose => Worth::About(planned.rows),
                // Where the world drifts, an earlier fit can be the better by luck, and says nothing here.
                Verdict::Wins => Worth::on(&points(&at_random[AT_HORIZON..]), planned.error),
                Verdict::Loses => Worth::on(&points(&at_random[..=AT_HORIZON]), planned.error),
            },
            random,
            planned,
            baseline,
            regular: points(&at_steps),
            every_kth,
            verdict_on_every_kth: Verdict::new(
                planned.error,
                every_kth.error,
                stderr_against(&at_steps),
            ),
            best_error: self.error_with_all_rows(&self.entrants[learner].student, repeats.len())?,
            advantage: baseline.error - planned.error,
            advantage_stderr,
            verdict,
        })
    }

    /// The mean over the repeats, for a fit to every row of the repeat's horizon.
    fn error_with_all_rows(&self, student: &Student, repeats: usize) -> Result<f64, Error> {
        let error = |window: &Window| {
            let picks = Vec::from_iter(window.rows.clone().map(|row| window.pick(row, 1.0)));
            student.fit(&picks, AT_HORIZON).map(|(_, blocks)| mean(blocks.into_iter()))
        };
        let errors: Vec<f64> = self.windows.par_iter().map(error).collect::<Result<_, _>>()?;
        Ok(mean((0..repeats).map(|repeat| errors[repeat % errors.len()])))
    }
}

impl Entrant<'_> {
    fn length_of_random_curve(&self) -> usize {
        let is_affordable = |multiple: &f64| multiple * self.expected_rows <= MAX_CURVE_ROWS;
        MULTIPLES.partition_point(is_affordable).max(AT_HORIZON + 1)
    }
}

/// Horizons that do not overlap, spread over the training rows. If those cover less, they are the one.
fn windows(training: &[Sample], horizon: f64) -> Vec<Window<'_>> {
    let (first, last) = (training[0].time, training[training.len() - 1].time);
    let steps = training.chunk_by(|a, b| a.time == b.time).count() - 1;
    // The last instant stands for a step of time, as every other does.
    let span = if steps == 0 { horizon } else { (last - first) * (1.0 + (steps as f64).recip()) };
    let count = ((span / horizon) as usize).clamp(1, MAX_WINDOWS);
    // Each starts at a row, so that none lies wholly in a gap.
    let start = |number: usize| {
        let earliest = first + span * number as f64 / count as f64;
        let row = training.get(training.partition_point(|sample| sample.time < earliest));
        row.map_or(first, |sample| sample.time.min(first + span - horizon).max(first))
    };
    (0..count).map(|number| Window::new(training, start(number), horizon.min(span))).collect()
}

/// A curve stops growing once it has all the rows that can reach the learner.
fn points(checkpoints: &[Checkpoint]) -> Vec<CurvePoint> {
    let mut points: Vec<CurvePoint> = checkpoints.iter().map(Checkpoint::point).collect();
    points.dedup_by_key(|point| point.rows);
    points
}
