//! The trial on later rows: each arm learns from a horizon of the first half of the rows, and is scored
//! on the second half. That measures the choice of rows and the change in the world together.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use super::loads::Meter;
use super::outcome::{CurvePoint, LinkScore};
use super::student::{Fitted, Student};
use super::test_set::{BLOCKS, BlockErrors, TestSet};
use super::window::{Pick, Window, picks_for};
use crate::error::Error;
use crate::filter::Filter;
use crate::vector::{mean, standard_error};

/// A learning curve has a point at each of these shares of the horizon.
const SHARES_OF_HORIZON: [f64; 5] = [0.25, 0.25 * SQRT_2, 0.5, 0.5 * SQRT_2, 1.0];

/// The place of the whole horizon on a curve.
const AT_HORIZON: usize = SHARES_OF_HORIZON.len() - 1;

/// That of random rows goes on, with a whole horizon at these multiples of their rate.
const FASTER_RATES: [f64; 4] = [SQRT_2, 2.0, 4.0, 8.0];

/// Random rows are not drawn faster than this many to a horizon.
pub(super) const MAX_CURVE_ROWS: f64 = 50_000.0;

/// What all repeats share.
#[derive(Debug)]
pub(super) struct LaterTrial<'a> {
    pub(super) students: &'a [Student<'a>],
    pub(super) windows: Vec<Window>,
    /// One for each of the log's models.
    pub(super) test_sets: Vec<TestSet<'a>>,
    pub(super) plan: &'a Filter,
    pub(super) baseline: &'a Filter,
    pub(super) meter: Meter<'a>,
}

/// One learner's errors on the later rows.
#[derive(Debug)]
pub(super) struct LaterScore {
    pub(super) plan: Curve,
    pub(super) random: Curve,
    pub(super) regular: Curve,
    /// Of a fit to every row of a horizon.
    pub(super) best_error: f64,
    /// Of predicting a horizon's mean label.
    pub(super) mean_error: f64,
}

/// One fit: the number of its rows, and its errors.
type Fit = (usize, BlockErrors);

/// One horizon, with one seed.
struct Repeat {
    /// For each learner, the curves with the plan, with random rows and with every k-th.
    curves: Vec<[Vec<Fit>; 3]>,
    loads: Vec<Vec<f64>>,
}

impl LaterTrial<'_> {
    /// About how many rows one repeat fits, over all its learners and curves.
    pub(super) fn fitted_rows(&self) -> f64 {
        let fitted_rows = |student: &Student| {
            let within_horizon = 3.0 * SHARES_OF_HORIZON.iter().sum::<f64>();
            let faster: f64 = self.faster_rates(student).sum();
            self.baseline_rows(student) * (within_horizon + faster)
        };
        self.students.iter().map(fitted_rows).sum()
    }

    /// Runs a repeat for each seed, and gives the scores of the learners and of the links.
    pub(super) fn run(&self, seeds: &[u64]) -> Result<(Vec<LaterScore>, Vec<LinkScore>), Error> {
        let repeat = |(number, &seed): (usize, &u64)| {
            self.repeat(&self.windows[number % self.windows.len()], seed)
        };
        let repeats: Vec<Repeat> =
            seeds.par_iter().enumerate().map(repeat).collect::<Result<_, _>>()?;
        let learners = (0..self.students.len()).map(|learner| self.score(learner, &repeats));
        let loads = Vec::from_iter(repeats.iter().map(|repeat| &repeat.loads[..]));
        Ok((learners.collect::<Result<_, _>>()?, self.meter.scores(&loads)))
    }

    fn baseline_rows(&self, student: &Student) -> f64 {
        self.baseline.rate_to(student.name) * self.windows[0].horizon
    }

    fn faster_rates(&self, student: &Student) -> impl Iterator<Item = f64> {
        let rows = self.baseline_rows(student);
        FASTER_RATES.into_iter().filter(move |multiple| multiple * rows <= MAX_CURVE_ROWS)
    }

    fn repeat(&self, window: &Window, seed: u64) -> Result<Repeat, Error> {
        let (sent, _) = window.sampled(self.plan, seed)?;
        let curves = |student: &Student| {
            let over_time = |picks: Vec<Pick>| self.fits_over_time(student, window, &picks);
            let shares = window.shares(self.baseline, student.recipient());
            let mut random = over_time(window.at_random(&shares, 1.0, seed))?;
            for multiple in self.faster_rates(student) {
                random.push(self.fit(student, &window.at_random(&shares, multiple, seed))?);
            }
            let planned = over_time(picks_for(student.recipient(), self.plan, &sent))?;
            Ok([planned, random, over_time(window.at_regular_steps(&shares, seed))?])
        };
        Ok(Repeat {
            curves: self.students.iter().map(curves).collect::<Result<_, Error>>()?,
            loads: self.meter.loads(&sent, window),
        })
    }

    fn fits_over_time(
        &self,
        student: &Student,
        window: &Window,
        picks: &[Pick],
    ) -> Result<Vec<Fit>, Error> {
        let fit_by = |share: f64| {
            let has_arrived = |pick: &&Pick| share == 1.0 || window.progress(pick.row) < share;
            self.fit(student, &Vec::from_iter(picks.iter().filter(has_arrived).copied()))
        };
        SHARES_OF_HORIZON.into_iter().map(fit_by).collect()
    }

    fn fit(&self, student: &Student, picks: &[Pick]) -> Result<Fit, Error> {
        let test_set = &self.test_sets[student.model];
        let fitted = student.fit(picks, test_set.samples())?;
        Ok((picks.len(), test_set.errors(fitted)))
    }

    fn score(&self, learner: usize, repeats: &[Repeat]) -> Result<LaterScore, Error> {
        let [plan, random, regular] = [0, 1, 2].map(|arm| Curve {
            horizon: self.windows[0].horizon,
            by_repeat: repeats.iter().map(|repeat| repeat.curves[learner][arm].clone()).collect(),
        });
        let student = &self.students[learner];
        let test_set = &self.test_sets[student.model];
        let tests = test_set.samples();
        let with_all_rows = |window: &Window| {
            let picks = Vec::from_iter(window.offered(student.model));
            let mean_label = Fitted::mean_of(student.log.family(), &picks, tests.len());
            let fits = [student.fit(&picks, tests)?, mean_label];
            Ok(fits.map(|fitted| mean(test_set.errors(fitted).into_iter())))
        };
        let by_window: Vec<[f64; 2]> =
            self.windows.par_iter().map(with_all_rows).collect::<Result<_, Error>>()?;
        let [best_error, mean_error] = [0, 1].map(|model| {
            mean((0..repeats.len()).map(|repeat| by_window[repeat % by_window.len()][model]))
        });
        Ok(LaterScore { plan, random, regular, best_error, mean_error })
    }
}

/// One arm's learning curve in every repeat.
#[derive(Debug)]
pub(super) struct Curve {
    horizon: f64,
    by_repeat: Vec<Vec<Fit>>,
}

impl Curve {
    /// The mean curve. It stops growing once it has all the rows that can reach the learner.
    pub(super) fn points(&self) -> Vec<CurvePoint> {
        let mut points = Vec::from_iter((0..self.by_repeat[0].len()).map(|at| self.point(at)));
        points.dedup_by_key(|point| point.rows);
        points
    }

    pub(super) fn at_horizon(&self) -> CurvePoint {
        self.point(AT_HORIZON)
    }

    /// The standard error of the difference from `other` at the horizon. Both had the same windows. The
    /// choice of training rows and that of test rows are independent, so their variances add.
    pub(super) fn stderr_of_difference(&self, other: &Self) -> f64 {
        let stderr = |errors: fn(&Self, usize) -> Vec<f64>| {
            let pairs = errors(self, AT_HORIZON).into_iter().zip(errors(other, AT_HORIZON));
            standard_error(&Vec::from_iter(pairs.map(|(own, other)| own - other)))
        };
        stderr(Self::errors_by_repeat).hypot(stderr(Self::errors_by_block))
    }

    fn point(&self, place: usize) -> CurvePoint {
        let errors = self.errors_by_repeat(place);
        CurvePoint {
            rows: mean(self.fits(place).map(|&(rows, _)| rows as f64)),
            error: mean(errors.iter().copied()),
            stderr: standard_error(&errors),
            time: SHARES_OF_HORIZON[place.min(AT_HORIZON)] * self.horizon,
        }
    }

    fn fits(&self, place: usize) -> impl ExactSizeIterator<Item = &Fit> {
        self.by_repeat.iter().map(move |curve| &curve[place])
    }

    fn errors_by_repeat(&self, place: usize) -> Vec<f64> {
        self.fits(place).map(|(_, blocks)| mean(blocks.iter().copied())).collect()
    }

    fn errors_by_block(&self, place: usize) -> Vec<f64> {
        (0..BLOCKS).map(|block| mean(self.fits(place).map(|(_, blocks)| blocks[block]))).collect()
    }
}
