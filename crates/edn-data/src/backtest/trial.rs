//! A backtest's settings, and its course.

use std::f64::consts::SQRT_2;

use edn_design::Prior;
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::arm::{Checkpoint, Inclusion, Student};
use super::outcome::{BacktestOutcome, CurvePoint, LearnerScore, Verdict, Worth};
use super::split::{Sample, Samples};
use super::test_set::{BLOCKS, TestSet};
use crate::error::Error;
use crate::filter::{Filter, Quota};
use crate::log::Log;
use crate::vector::mean;

/// Enough for a standard error of a fourteenth of the spread between repeats.
const DEFAULT_REPEATS: usize = 200;

/// Far past where more repeats tell anything, since the test rows' own noise remains.
const MAX_REPEATS: usize = 100_000;

/// The fewest rows on each side of the split: two for each block of test rows.
const LEAST_ROWS: usize = 2 * BLOCKS;

/// The multiples of the horizon at which a learner is scored. The plan's curve ends at 1, and that
/// of random rows goes on, to find how many the plan is worth.
const MULTIPLES: [f64; 11] = [
    0.25,
    0.25 * SQRT_2,
    0.5,
    0.5 * SQRT_2,
    1.0,
    SQRT_2,
    2.0,
    2.0 * SQRT_2,
    4.0,
    4.0 * SQRT_2,
    8.0,
];

/// The place of the horizon itself among the [`MULTIPLES`].
const AT_HORIZON: usize = 4;

/// A trial of a plan against random rows, on rows that the plan has not seen.
///
/// Half of the rows are set aside for testing: the later half, if they have times. From the others,
/// each learner is fitted on what the plan's [`Filter`] sends in one horizon, and on random rows at
/// the baseline's rates. No station sends over its planned rate, since the links would not carry it.
#[derive(Debug, Clone)]
pub struct Backtest<'a> {
    log: &'a Log,
    horizon: f64,
    learners: Vec<(String, Prior)>,
    plan: Vec<Quota>,
    baseline: Vec<Quota>,
    repeats: usize,
    seed: u64,
}

impl<'a> Backtest<'a> {
    /// A backtest with no learners yet, 200 repeats and the seed 0.
    pub fn new(log: &'a Log, horizon: f64) -> Self {
        Self {
            log,
            horizon,
            learners: Vec::new(),
            plan: Vec::new(),
            baseline: Vec::new(),
            repeats: DEFAULT_REPEATS,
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

    /// The rates of the random rows.
    #[must_use]
    pub fn baseline(self, quotas: &[Quota]) -> Self {
        Self { baseline: quotas.to_vec(), ..self }
    }

    /// How many times each arm chooses its rows, from 2 to 100,000.
    #[must_use]
    pub fn repeats(self, repeats: usize) -> Self {
        Self { repeats, ..self }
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
        let noise_variance = self.check()?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut samples = Samples::read(self.log, frame)?;
        let (split, training_rows) = samples.split(rng.random());
        let (training, test) = samples.usable.split_at(training_rows);
        if training.len().min(test.len()) < LEAST_ROWS {
            return Err(too_few_rows(&samples, training.len()));
        }

        let total_rate: f64 = self.log.stations().iter().map(|station| station.rate).sum();
        let horizon = self.horizon.min(training.len() as f64 / total_rate);
        let trial = Trial {
            pool: Pool::new(self.log, training, horizon),
            test,
            plan: Filter::new(self.log, &self.plan)?,
            baseline: Filter::new(self.log, &self.baseline)?,
            seeds: (0..self.repeats).map(|_| rng.random()).collect(),
        };
        let score = |(name, prior): &(String, Prior)| {
            trial.score(
                name,
                &Student { prior, family: self.log.family(), noise_variance, training },
            )
        };
        Ok(BacktestOutcome {
            measure: match self.log.family() {
                edn_design::Family::Gaussian => "squared error",
                _ => "deviance",
            },
            split,
            training_rows,
            test_rows: test.len(),
            rows_in_log: samples.in_log,
            incomplete_rows: samples.incomplete,
            unknown_rows: samples.unknown,
            repeats: self.repeats,
            horizon,
            learners: self.learners.iter().map(score).collect::<Result<_, _>>()?,
        })
    }

    /// Checks the settings, and returns the variance of the noise.
    fn check(&self) -> Result<f64, Error> {
        if !(2..=MAX_REPEATS).contains(&self.repeats) {
            return Err(Error::unusable(format!("the repeats must be from 2 to {MAX_REPEATS}")));
        }
        if !(self.horizon.is_finite() && self.horizon > 0.0) {
            return Err(Error::unusable("the horizon must be a finite number above zero"));
        }
        let no_labels = "has no response to score the fits on; name one before the `~`";
        self.log.noise_variance().ok_or_else(|| Error::model(no_labels))
    }
}

fn too_few_rows(samples: &Samples, training: usize) -> Error {
    let Samples { usable, in_log, incomplete, unknown } = samples;
    Error::unusable(format!(
        "has {training} rows to train on and {} to test on, and each needs {LEAST_ROWS}, after leaving \
         out {in_log} that are in the log, {incomplete} with a missing cell and {unknown} of an unknown \
         station or level; give rows that the log does not have",
        usable.len() - training
    ))
}

/// The training rows, as the supply of one horizon.
struct Pool<'a> {
    samples: &'a [Sample],
    scores: Vec<f64>,
    /// For each station, the chance that a row is among those that it takes within the horizon.
    offered: Vec<f64>,
    /// For each station, how many rows the plan expects it to take within the horizon.
    expected: Vec<f64>,
}

impl<'a> Pool<'a> {
    fn new(log: &Log, samples: &'a [Sample], horizon: f64) -> Self {
        let score = |sample: &Sample| log.scorer().score(&sample.features, Some(sample.label));
        let expected: Vec<f64> =
            log.stations().iter().map(|station| station.rate * horizon).collect();
        let mut available = vec![0.0; expected.len()];
        for sample in samples {
            available[sample.station] += 1.0;
        }
        let offered = expected
            .iter()
            .zip(available)
            .map(|(expected, available)| (expected / available).min(1.0));
        Self {
            samples,
            scores: samples.iter().map(score).collect(),
            offered: offered.collect(),
            expected,
        }
    }

    /// What the filter sends to a learner, thinned wherever a station would go over its quota.
    fn filtered(&self, filter: &Filter, name: &str) -> Vec<Inclusion> {
        let Some(learner) = place_of(filter, name) else { return self.nothing() };
        let mut sent = vec![0.0; self.expected.len()];
        let mut inclusions = self.nothing();
        for ((sample, &score), inclusion) in
            self.samples.iter().zip(&self.scores).zip(&mut inclusions)
        {
            if let Some(chance) = filter.station(sample.station).chance(learner, score) {
                let probability = self.offered[sample.station] * chance.probability;
                *inclusion = Inclusion { probability, weight: chance.weight };
                sent[sample.station] += probability;
            }
        }
        for (Sample { station, .. }, inclusion) in self.samples.iter().zip(&mut inclusions) {
            let quota = filter.station(*station).share_of(learner) * self.expected[*station];
            if sent[*station] > quota {
                inclusion.probability *= quota / sent[*station];
            }
        }
        inclusions
    }

    /// The same shares of each station's rows as the filter's, with no preference among them.
    fn at_random(&self, filter: &Filter, name: &str) -> Vec<Inclusion> {
        let Some(learner) = place_of(filter, name) else { return self.nothing() };
        let inclusion = |sample: &Sample| {
            let share = filter.station(sample.station).share_of(learner);
            Inclusion { probability: self.offered[sample.station] * share, weight: 1.0 }
        };
        self.samples.iter().map(inclusion).collect()
    }

    fn nothing(&self) -> Vec<Inclusion> {
        vec![Inclusion { probability: 0.0, weight: 1.0 }; self.samples.len()]
    }
}

fn place_of(filter: &Filter, learner: &str) -> Option<usize> {
    filter.learners().iter().position(|name| name == learner)
}

/// What all learners share.
struct Trial<'a> {
    pool: Pool<'a>,
    test: &'a [Sample],
    plan: Filter,
    baseline: Filter,
    /// One for each repeat.
    seeds: Vec<u64>,
}

impl Trial<'_> {
    fn score(&self, name: &str, student: &Student) -> Result<LearnerScore, Error> {
        let best_fit = student.fit_all()?;
        let test_set = TestSet::new(student.family, self.test, best_fit.clone());
        let curve = |inclusions: Vec<Inclusion>, multiples: &[f64]| {
            student.learning_curve(&inclusions, multiples, &self.seeds, &test_set)
        };
        let with_plan = curve(self.pool.filtered(&self.plan, name), &MULTIPLES[..=AT_HORIZON])?;
        let at_random = curve(self.pool.at_random(&self.baseline, name), &MULTIPLES)?;

        let planned = with_plan[AT_HORIZON].point();
        let baseline = at_random[AT_HORIZON].point();
        let advantage = baseline.error - planned.error;
        let advantage_stderr = at_random[AT_HORIZON].stderr_of_difference(&with_plan[AT_HORIZON]);
        let random = points(&at_random);
        Ok(LearnerScore {
            name: name.into(),
            plan: points(&with_plan),
            worth: Worth::on(&random, planned.error),
            random,
            planned,
            baseline,
            best_error: mean(test_set.errors(&best_fit).into_iter()),
            advantage,
            advantage_stderr,
            verdict: Verdict::new(advantage, advantage_stderr),
        })
    }
}

/// A curve stops growing once it has all the rows that can reach the learner.
fn points(checkpoints: &[Checkpoint]) -> Vec<CurvePoint> {
    let mut points: Vec<CurvePoint> = checkpoints.iter().map(Checkpoint::point).collect();
    points.dedup_by_key(|point| point.rows);
    points
}
