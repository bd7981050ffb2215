//! One way of choosing a learner's rows, and the learning curve that it gives.

use edn_design::{Family, Matrix, Posterior, Prior};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::outcome::CurvePoint;
use super::split::Sample;
use super::test_set::{BLOCKS, BlockErrors, TestSet};
use crate::error::Error;
use crate::vector::{mean, standard_error};

/// A training row's chance of reaching the learner within the horizon, and its weight if it does.
#[derive(Debug, Clone, Copy)]
pub(super) struct Inclusion {
    pub(super) probability: f64,
    pub(super) weight: f64,
}

/// A learner, and the rows that it is trained and tested on.
#[derive(Debug)]
pub(super) struct Student<'a> {
    pub(super) prior: &'a Prior,
    pub(super) family: Family,
    pub(super) noise_variance: f64,
    pub(super) training: &'a [Sample],
}

/// The errors of every repeat, after one length of time.
#[derive(Debug)]
pub(super) struct Checkpoint {
    rows: f64,
    by_repeat: Vec<BlockErrors>,
}

impl Student<'_> {
    /// The coefficients of a fit to all the training rows.
    pub(super) fn fit_all(&self) -> Result<Vec<f64>, Error> {
        Fit::new(self).extend(self.training.iter().map(|sample| (sample, 1.0)))
    }

    /// A checkpoint at each of the rising `multiples` of the horizon, with a repeat for each seed.
    pub(super) fn learning_curve(
        &self,
        inclusions: &[Inclusion],
        multiples: &[f64],
        seeds: &[u64],
        test_set: &TestSet,
    ) -> Result<Vec<Checkpoint>, Error> {
        let repeat = |&seed: &u64| self.repeat(inclusions, multiples, seed, test_set);
        let repeats: Vec<Vec<BlockErrors>> =
            seeds.par_iter().map(repeat).collect::<Result<_, _>>()?;
        let checkpoint = |(place, multiple): (usize, &f64)| Checkpoint {
            rows: inclusions
                .iter()
                .map(|inclusion| (multiple * inclusion.probability).min(1.0))
                .sum(),
            by_repeat: repeats.iter().map(|errors| errors[place]).collect(),
        };
        Ok(multiples.iter().enumerate().map(checkpoint).collect())
    }

    /// Each row has one uniform number, and is in from the first multiple whose probability exceeds
    /// it. So later fits extend earlier ones, and arms with the same seed share their luck.
    fn repeat(
        &self,
        inclusions: &[Inclusion],
        multiples: &[f64],
        seed: u64,
        test_set: &TestSet,
    ) -> Result<Vec<BlockErrors>, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut arrivals = vec![Vec::new(); multiples.len()];
        for (row, inclusion) in inclusions.iter().enumerate() {
            let uniform: f64 = rng.random();
            let first =
                multiples.partition_point(|multiple| multiple * inclusion.probability <= uniform);
            if let Some(rows) = arrivals.get_mut(first) {
                rows.push(row);
            }
        }

        let mut fit = Fit::new(self);
        let mut errors = Vec::new();
        for rows in arrivals {
            let weighted =
                rows.into_iter().map(|row| (&self.training[row], inclusions[row].weight));
            errors.push(test_set.errors(&fit.extend(weighted)?));
        }
        Ok(errors)
    }
}

/// A weighted fit to more and more rows.
struct Fit<'a> {
    student: &'a Student<'a>,
    posterior: Posterior,
    /// The rows so far, which a family other than the Gaussian must fit afresh each time.
    features: Matrix,
    labels: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> Fit<'a> {
    fn new(student: &'a Student<'a>) -> Self {
        let posterior = Posterior::new(student.prior.clone());
        let features = Matrix::zeros(0, student.prior.dimension());
        Self { student, posterior, features, labels: Vec::new(), weights: Vec::new() }
    }

    /// Takes in more rows, each with its weight, and returns the coefficients.
    fn extend<'s>(
        &mut self,
        rows: impl Iterator<Item = (&'s Sample, f64)>,
    ) -> Result<Vec<f64>, Error> {
        let Student { prior, family, noise_variance, .. } = *self.student;
        if family == Family::Gaussian {
            for (sample, weight) in rows {
                // A weight in least squares divides the variance of the noise.
                self.posterior
                    .observe(&sample.features, sample.label, noise_variance / weight)
                    .map_err(Error::unusable)?;
            }
        } else {
            for (sample, weight) in rows {
                self.features.push_row(sample.features.iter().copied());
                self.labels.push(sample.label);
                self.weights.push(weight);
            }
            self.posterior = Posterior::laplace(
                prior.clone(),
                family,
                &self.features,
                &self.labels,
                &self.weights,
            )
            .map_err(Error::unusable)?;
        }
        Ok(self.posterior.mean())
    }
}

impl Checkpoint {
    pub(super) fn point(&self) -> CurvePoint {
        let errors = self.errors_by_repeat();
        CurvePoint {
            rows: self.rows,
            error: mean(errors.iter().copied()),
            stderr: standard_error(&errors),
        }
    }

    /// The standard error of the difference from `other`, whose repeats had the same seeds. The
    /// choice of training rows and that of test rows are independent, so their variances add.
    pub(super) fn stderr_of_difference(&self, other: &Self) -> f64 {
        let differences = |own: Vec<f64>, other: Vec<f64>| {
            Vec::from_iter(own.iter().zip(other).map(|(a, b)| a - b))
        };
        let by_repeat = differences(self.errors_by_repeat(), other.errors_by_repeat());
        let by_block = differences(self.errors_by_block(), other.errors_by_block());
        standard_error(&by_repeat).hypot(standard_error(&by_block))
    }

    fn errors_by_repeat(&self) -> Vec<f64> {
        self.by_repeat.iter().map(|blocks| mean(blocks.iter().copied())).collect()
    }

    fn errors_by_block(&self) -> Vec<f64> {
        (0..BLOCKS).map(|block| mean(self.by_repeat.iter().map(|blocks| blocks[block]))).collect()
    }
}
