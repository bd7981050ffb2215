//! A horizon with a fifth of its rows set aside, and the fit to all its other rows.

use edn_design::Family;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::split::Sample;
use super::student::{Fitted, Student};
use super::test_set::MAX_SCORED_ROWS;
use super::window::{Pick, Window};
use crate::error::Error;
use crate::vector::mean;

/// A horizon's rows are dealt at random into this many parts, and a fold sets one aside.
pub(super) const PARTS: usize = 5;

/// The share of the rows that it offers to the arms.
pub(super) const OFFERED_SHARE: f64 = 1.0 - 1.0 / PARTS as f64;

#[derive(Debug)]
pub(super) struct Fold {
    /// It does not offer the rows that are set aside.
    pub(super) window: Window,
    /// The places of the rows that fits are scored on.
    tests: Vec<usize>,
}

/// A learner's fit to all the rows that a fold offers, which every arm aims at.
#[derive(Debug)]
pub(super) struct Reference {
    /// What it predicts for each test row.
    means: Vec<f64>,
    /// Its mean deviance on them.
    pub(super) error: f64,
    /// That of predicting the mean label of the offered rows.
    pub(super) error_of_mean: f64,
}

impl Fold {
    /// Under one `seed`, the folds of a window's [`PARTS`] set each of its rows aside in turn.
    pub(super) fn new(window: &Window, part: usize, seed: u64) -> Self {
        let mut places = Vec::from_iter(0..window.rows().len());
        places.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let size = places.len().div_ceil(PARTS);
        let mut tests = Vec::from_iter(places.into_iter().cycle().skip(part * size).take(size));
        let window = window.without(&tests);
        tests.truncate(MAX_SCORED_ROWS);
        tests.sort_unstable();
        Self { window, tests }
    }

    pub(super) fn reference(&self, student: &Student) -> Result<Reference, Error> {
        let (family, tests) = (student.log.family(), self.tests_of(student));
        let offered = Vec::from_iter(self.window.offered(student.model));
        let labels = Vec::from_iter(tests.iter().map(|test| test.label));
        let predictors = student.fit(&offered, &tests)?.predictors(&tests);
        let of_mean = Fitted::mean_of(family, &offered, tests.len()).predictors(&tests);
        Ok(Reference {
            means: predictors.iter().map(|&predictor| family.mean(predictor)).collect(),
            error: deviance(family, &tests, &labels, &predictors),
            error_of_mean: deviance(family, &tests, &labels, &of_mean),
        })
    }

    /// How far the fit to some `picks` lies from the `reference`: the mean deviance that it would have if
    /// the reference's predictions were the labels. For a measurement, that is their mean squared distance.
    pub(super) fn distance(
        &self,
        student: &Student,
        picks: &[Pick],
        reference: &Reference,
    ) -> Result<f64, Error> {
        let tests = self.tests_of(student);
        let predictors = student.fit(picks, &tests)?.predictors(&tests);
        // Rounding can leave the deviance between equal predictions just under zero.
        Ok(deviance(student.log.family(), &tests, &reference.means, &predictors).max(0.0))
    }

    /// The test rows that a student's model can use.
    pub(super) fn tests_of(&self, student: &Student) -> Vec<&Sample> {
        self.tests
            .iter()
            .filter_map(|&place| self.window.rows()[place].sample(student.model))
            .collect()
    }
}

fn deviance(family: Family, tests: &[&Sample], labels: &[f64], predictors: &[f64]) -> f64 {
    let rows = tests.iter().zip(labels).zip(predictors);
    mean(rows.map(|((row, &label), &predictor)| row.exposure * family.deviance(label, predictor)))
}
