//! Excesses, budgets and prediction intervals, on models for which theory gives the answers.

use edn_data::{
    Backtest, BacktestOutcome, Filter, Formula, FrameRow, Interval, Log, LogLayout, Model, Quota,
    Received, Sampler, SamplerSettings, Verdict, Worth,
};
use edn_design::Family;
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use rayon::prelude::*;

const FAMILIES: [Family; 3] = [Family::Gaussian, Family::Logistic, Family::Poisson];

/// The model has an intercept, and so many standard normal features.
const SLOPES: f64 = 2.0;
const COEFFICIENTS: f64 = SLOPES + 1.0;

/// The rows of a horizon, and those that are left once a fifth is set aside.
const HORIZON: usize = 2500;
const OFFERED: f64 = 2000.0;

/// A statistical test fails this many standard errors from its expected value.
const STANDARD_ERRORS: f64 = 4.0;

/// How the labels arise.
#[derive(Clone, Copy, Debug)]
struct World {
    family: Family,
    intercept: f64,
    /// A count's variance over its mean.
    dispersion: f64,
    /// Added to the predictor, for each minute that has passed.
    drift: f64,
}

impl World {
    fn of(family: Family) -> Self {
        Self { family, intercept: 0.5, dispersion: 1.0, drift: 0.0 }
    }

    /// A row from each of these `minutes`, with its label `y` and the true `mean` of that.
    fn rows(self, minutes: std::ops::Range<usize>, seed: u64) -> Frame {
        let mut rng = Rng::seed_from_u64(seed);
        let row = |minute: usize| {
            let [a, b]: [f64; 2] = [0; 2].map(|_| rng.sample(StandardNormal));
            let mean =
                self.family.mean(self.intercept + 0.5 * a - 0.3 * b + self.drift * minute as f64);
            [minute as f64, a, b, self.label(mean, &mut rng), mean]
                .map(|it| it.to_string())
                .to_vec()
        };
        let frame = Frame::from_rows(&["minute", "a", "b", "y", "mean"], minutes.map(row));
        frame.unwrap().with_constant_column("site", "roof")
    }

    fn label(self, mean: f64, rng: &mut Rng) -> f64 {
        let extra = self.dispersion - 1.0;
        match self.family {
            Family::Logistic => f64::from(rng.random_bool(mean)),
            Family::Poisson if extra > 0.0 => {
                let rate: f64 = rng.sample(Gamma::new(mean / extra, extra).unwrap());
                rng.sample(Poisson::new(rate.max(f64::MIN_POSITIVE)).unwrap())
            }
            Family::Poisson => rng.sample(Poisson::new(mean).unwrap()),
            _ => mean + 2.0 * rng.sample::<f64, _>(StandardNormal),
        }
    }

    /// A log of the first 500 minutes. Its rate is one row a minute, by its times or as stated.
    fn log(self, is_timed: bool, seed: u64) -> Log {
        let layout =
            LogLayout::new(Formula::parse("y ~ a + b").unwrap(), "site").family(self.family);
        let layout = if is_timed {
            layout.time("minute", Some("number")).unit(60.0)
        } else {
            layout.rate(1.0)
        };
        Log::fit(&self.rows(0..500, !seed), &layout).unwrap()
    }

    fn later_rows(self, horizons: usize, seed: u64) -> Frame {
        self.rows(500..500 + horizons * HORIZON, seed)
    }

    /// A backtest in which each arm gets so many `rows` of a horizon.
    fn backtest(self, rows: f64, is_timed: bool, seed: u64) -> BacktestOutcome {
        let log = self.log(is_timed, seed);
        let quotas = [Quota::new("roof", "lab", rows / HORIZON as f64)];
        let backtest = Backtest::new(&log, HORIZON as f64).learner("lab", log.default_prior());
        backtest
            .plan(&quotas)
            .baseline(&quotas)
            .repeats(40)
            .seed(seed)
            .run(&self.later_rows(2, seed))
            .unwrap()
    }
}

fn mean_and_stderr(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let scatter: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (scatter / (count * (count - 1.0))).sqrt())
}

#[track_caller]
fn assert_mean_is(values: impl Iterator<Item = f64>, expected: f64, case: impl std::fmt::Debug) {
    let (mean, stderr) = mean_and_stderr(&Vec::from_iter(values));
    assert!(
        (mean - expected).abs() < STANDARD_ERRORS * stderr,
        "{case:?}: {mean} ± {stderr}, not {expected}"
    );
}

/// The excess of least squares on so many of the offered `rows`. With `n` rows and `p` normal features, it
/// errs at a new point by `1/n + p(n + 1)/(n(n − p − 2))` times the noise, by the mean of an inverse Wishart.
fn least_squares_excess(rows: f64) -> f64 {
    let error = |n: f64| 1.0 / n + SLOPES * (n + 1.0) / (n * (n - SLOPES - 2.0));
    (error(rows) - error(OFFERED)) / (1.0 + error(OFFERED))
}

#[test]
fn blind_rows_have_the_excess_of_least_squares_and_the_plan_is_worth_what_that_says() {
    const ROWS: f64 = 60.0;
    let share = ROWS / OFFERED;
    // The number of random rows is binomial. A fit to ten or fewer is too rare to count.
    let mut chance = (1.0 - share).powf(OFFERED);
    let mut of_random_rows = 0.0;
    for rows in (1..300).map(f64::from) {
        chance *= (OFFERED - rows + 1.0) / rows * share / (1.0 - share);
        of_random_rows += if rows > 10.0 { chance * least_squares_excess(rows) } else { 0.0 };
    }
    for is_timed in [true, false] {
        let score =
            |seed| World::of(Family::Gaussian).backtest(ROWS, is_timed, seed).learners.remove(0);
        let scores = Vec::from_iter((0..24).map(score));
        let scores = scores.iter();
        assert_mean_is(scores.clone().map(|it| it.excess_random.mean), of_random_rows, is_timed);
        assert_mean_is(
            scores.clone().map(|it| it.excess_kth.mean),
            least_squares_excess(ROWS),
            is_timed,
        );
        assert_mean_is(
            scores.clone().map(|it| it.all_rows.best_error),
            4.0 * (1.0 + COEFFICIENTS / OFFERED),
            is_timed,
        );
        assert_mean_is(
            scores.clone().map(|it| it.all_rows.mean_error),
            4.0 + 0.25 + 0.09,
            is_timed,
        );
        assert!(
            scores
                .clone()
                .all(|it| it.verdict == Verdict::Wins && (it.excess.rows - ROWS).abs() <= 1.0)
        );
        let misjudgement = scores.map(|score| match score.worth {
            Worth::About(rows) => least_squares_excess(rows) / score.excess.mean,
            other => panic!("{other:?}"),
        });
        assert_mean_is(misjudgement, 1.0, is_timed);
    }
}

#[test]
fn yes_or_no_labels_and_counts_have_that_excess_too_with_many_rows() {
    const ROWS: f64 = 500.0;
    for family in [Family::Logistic, Family::Poisson] {
        let excess =
            |seed| World::of(family).backtest(ROWS, true, seed).learners[0].excess_kth.mean;
        assert_mean_is((0..8).map(excess), COEFFICIENTS * (1.0 / ROWS - 1.0 / OFFERED), family);
    }
}

#[test]
fn a_change_of_season_moves_the_later_errors_and_not_the_verdict() {
    // Each horizon lies higher than the last by 5, which is 2.5 deviations of the noise.
    let world = World { drift: 5.0 / HORIZON as f64, ..World::of(Family::Gaussian) };
    let score = &world.backtest(60.0, true, 0).learners[0];
    assert!(score.best_error > 25.0 && score.mean_error > 25.0, "{score:?}");
    assert!(score.all_rows.best_error < 8.0, "{score:?}");
    assert_eq!((score.verdict, score.verdict_on_every_kth), (Verdict::Wins, Verdict::Wins));
}

#[test]
fn the_rows_that_are_set_aside_cost_a_small_learner_no_more_than_a_large_one() {
    const SMALL: f64 = 0.04;
    let world = World::of(Family::Gaussian);
    let quotas = [Quota::new("roof", "small", SMALL), Quota::new("roof", "large", 1.0 - SMALL)];
    for is_timed in [true, false] {
        let log = world.log(is_timed, 0);
        let backtest = Backtest::new(&log, HORIZON as f64).learner("small", log.default_prior());
        let backtest = backtest.plan(&quotas).baseline(&quotas).repeats(4);
        let score = &backtest.run(&world.later_rows(2, 0)).unwrap().learners[0];
        let burst = SamplerSettings::default().burst as f64;
        assert!((score.excess_kth.rows - SMALL * OFFERED).abs() <= 1.0, "{:?}", score.excess_kth);
        assert!((score.excess.rows - SMALL * OFFERED).abs() < burst, "{:?}", score.excess);
    }
}

#[test]
fn a_budget_finds_the_rows_at_which_that_excess_is_the_target() {
    const WITHIN: f64 = 0.01;
    const CAPACITY: f64 = 0.03;
    let excess_at_least_rows = |seed: u64| {
        let world = World::of(Family::Gaussian);
        let log = world.log(true, seed);
        let backtest = Backtest::new(&log, HORIZON as f64).learner("lab", log.default_prior());
        let backtest = backtest.repeats(60).seed(seed);
        let mut budget = backtest.budget(&world.later_rows(2, seed), WITHIN).unwrap();
        while let Some(factor) = budget.next_factor() {
            let quota = Quota::new("roof", "lab", factor * CAPACITY).over(0);
            budget.add_rung(factor, &[quota], &[1.0]).unwrap();
        }
        let lab = budget.outcome().learners.remove(0);
        assert!(lab.least_factor.unwrap() < lab.least_factor_kth.unwrap() / 2.0, "{lab:?}");
        assert!((lab.target_error / lab.best_error - (1.0 + WITHIN).sqrt()).abs() < 1e-12);
        least_squares_excess(lab.least_factor_kth.unwrap() * CAPACITY * HORIZON as f64)
    };
    assert_mean_is((0..12).map(excess_at_least_rows), WITHIN, "the least factor");
}

/// The rows that a sampler sends, at this `rate`, with their learner and weight.
fn sampled(log: &Log, rows: &Frame, rate: f64, seed: u64) -> Frame {
    let filter = Filter::new(log, &[Quota::new("roof", "lab", rate)]).unwrap();
    let mut run = filter.start(rows.headings().unwrap(), None, seed).unwrap();
    let mut sampler = Sampler::new(&run, SamplerSettings::default()).unwrap();
    let offer = |row| sampler.offer(&mut run, &FrameRow::new(rows, row), || row).unwrap();
    let cells = (0..rows.height()).flat_map(offer).map(|sent| {
        let readings = (1..=3).map(|column| rows.text(sent.row, column).to_owned());
        readings.chain(["lab".into(), sent.learners[0].1.to_string()]).collect()
    });
    Frame::from_rows(&["a", "b", "y", "learner", "weight"], cells).unwrap()
}

/// The share of new labels that lie in their intervals, and its standard error over independent fits. For
/// counts there are two shares: without the intervals' ends, and with them.
fn coverage(
    world: World,
    level: f64,
    training: impl Fn(&Log, u64) -> Frame + Sync,
) -> [(f64, f64); 2] {
    const NEW_ROWS: usize = 100;
    // A yes or a no has an interval for its chance.
    let truth = if world.family == Family::Logistic { 4 } else { 3 };
    let shares = |draw: u64| {
        let log = world.log(true, draw);
        let model =
            Model::fit(&log, &log.default_prior(), Received::new(&training(&log, 2 * draw)), "lab");
        let new = world.rows(0..NEW_ROWS, 2 * draw + 1);
        let intervals = model.unwrap().intervals(&new, level).unwrap();
        let share = |holds: fn(Interval, f64) -> bool| {
            let is_held =
                |&row: &usize| holds(intervals[row].unwrap(), new.number(row, truth).unwrap());
            (0..NEW_ROWS).filter(is_held).count() as f64 / NEW_ROWS as f64
        };
        (share(|it, y| it.lower < y && y < it.upper), share(|it, y| it.lower <= y && y <= it.upper))
    };
    let (inner, closed): (Vec<f64>, Vec<f64>) = (0..400).into_par_iter().map(shares).unzip();
    [mean_and_stderr(&inner), mean_and_stderr(&closed)]
}

#[test]
fn intervals_have_their_stated_coverage() {
    let counts =
        |intercept, dispersion| World { intercept, dispersion, ..World::of(Family::Poisson) };
    let few_measurements = (World::of(Family::Gaussian), 15);
    let worlds = FAMILIES.map(World::of).into_iter().chain([counts(4.0, 5.0), counts(12.0, 1.0)]);
    for (world, rows) in worlds.map(|world| (world, 300)).chain([few_measurements]) {
        for level in [0.8, 0.95] {
            let [inner, closed] = coverage(world, level, |_, seed| world.rows(0..rows, seed));
            let case = format!("{world:?}, {rows} rows, at {level}: {inner:?} to {closed:?}");
            assert!(inner.0 - STANDARD_ERRORS * inner.1 < level, "{case}");
            assert!(closed.0 + STANDARD_ERRORS * closed.1 > level, "{case}");
        }
    }
}

#[test]
fn intervals_from_a_samplers_rows_cover_no_less() {
    for world in FAMILIES.map(World::of) {
        for rows in [30.0, 150.0] {
            let training = |log: &Log, seed| {
                sampled(log, &world.later_rows(1, seed), rows / HORIZON as f64, seed)
            };
            let [_, (share, stderr)] = coverage(world, 0.95, training);
            assert!(
                share + STANDARD_ERRORS * stderr > 0.95,
                "{world:?}, {rows} rows: {share} ± {stderr}"
            );
        }
    }
}

#[test]
fn the_covariance_is_that_of_the_coefficients_over_many_fits() {
    let world = World::of(Family::Gaussian);
    let layout = LogLayout::new(Formula::parse("y ~ I(a + 3) + I(a + b)").unwrap(), "site");
    let log = Log::fit(&world.rows(0..500, 0), &layout.rate(1.0)).unwrap();
    let truth = [0.5 - 3.0 * 0.8, 0.8, -0.3];
    let fit = |seed| {
        Model::fit(&log, &log.default_prior(), Received::new(&world.rows(0..300, seed)), "lab")
    };
    let models = Vec::from_iter((1..=1000).map(|seed| fit(seed).unwrap()));
    for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
        let surprise = |model: &Model| {
            let error = |feature: usize| model.coefficients()[feature] - truth[feature];
            error(i) * error(j) - model.covariance()[i][j]
        };
        assert_mean_is(models.iter().map(surprise), 0.0, (i, j));
        let variance = models[0].standard_errors()[i].powi(2);
        assert!((models[0].covariance()[i][i] / variance - 1.0).abs() < 1e-12);
    }
}
