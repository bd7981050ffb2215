//! A learner that is fitted to one choice of rows after another, and what its fits predict.

use edn_design::{Family, Matrix, Prior};

use super::regressor::{Exercise, Regressor};
use super::split::Sample;
use super::window::{Pick, Recipient};
use crate::error::Error;
use crate::log::Log;
use crate::model::Training;
use crate::vector::dot;

/// A predicted chance or count is kept this far from certainty, so that one miss costs a finite deviance.
const LEAST_MEAN: f64 = 1e-6;

/// A learner, as a trial fits it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Student<'a> {
    pub(super) name: &'a str,
    /// The place of its model among the log's, and the log under that model.
    pub(super) model: usize,
    pub(super) log: &'a Log,
    pub(super) prior: &'a Prior,
    /// It stands in for the log's model, wherever there are rows to fit.
    pub(super) regressor: Option<&'a dyn Regressor>,
}

/// What one fit comes to.
#[derive(Debug)]
pub(super) enum Fitted {
    /// The coefficients of the log's model.
    Linear(Vec<f64>),
    /// Any other model's linear predictor, for each test row.
    Predictors(Vec<f64>),
}

impl<'a> Student<'a> {
    pub(super) fn recipient(&self) -> Recipient<'a> {
        Recipient { name: self.name, model: self.model }
    }

    /// The fit to these `picks`, ready to be scored on the `tests`.
    pub(super) fn fit(&self, picks: &[Pick], tests: &[&Sample]) -> Result<Fitted, Error> {
        if let Some(regressor) = self.regressor.filter(|_| !picks.is_empty()) {
            let means = regressor.predict(self.exercise(picks, tests)).map_err(Error::unusable)?;
            if means.len() != tests.len() || !means.iter().all(|mean| mean.is_finite()) {
                return Err(Error::unusable("the model must predict a finite number for each row"));
            }
            return Ok(Fitted::of_means(self.log.family(), means));
        }
        let mut training = Training::new(self.log)?;
        picks.iter().for_each(|pick| training.push(pick.sample.example(), pick.weight));
        Ok(Fitted::Linear(training.posterior(self.log.prior_for_fit(self.prior))?.mean()))
    }

    pub(super) fn too_few_rows(&self) -> Error {
        Error::unusable(format!(
            "has too few rows that the model of `{}` can use; give more rows that have all its cells",
            self.name
        ))
    }

    fn exercise(&self, picks: &[Pick], tests: &[&Sample]) -> Exercise {
        let width = self.prior.dimension();
        Exercise {
            family: self.log.family(),
            features: Matrix::from_fn(picks.len(), width, |row, at| picks[row].sample.features[at]),
            labels: picks.iter().map(|pick| pick.sample.label).collect(),
            weights: picks.iter().map(|pick| pick.weight * pick.sample.exposure).collect(),
            test_features: Matrix::from_fn(tests.len(), width, |row, at| tests[row].features[at]),
        }
    }
}

impl Fitted {
    /// The model that predicts the mean label of these `picks`, for each of so many `tests`.
    pub(super) fn mean_of(family: Family, picks: &[Pick], tests: usize) -> Self {
        let exposure: f64 = picks.iter().map(|pick| pick.sample.exposure).sum();
        let share = |Pick { sample, .. }: &Pick| sample.label * sample.exposure / exposure;
        Self::of_means(family, vec![picks.iter().map(share).sum(); tests])
    }

    fn of_means(family: Family, means: Vec<f64>) -> Self {
        let possible = |mean: f64| match family {
            Family::Gaussian => mean,
            Family::Logistic => mean.clamp(LEAST_MEAN, 1.0 - LEAST_MEAN),
            _ => mean.max(LEAST_MEAN),
        };
        Self::Predictors(means.into_iter().map(|mean| family.link(possible(mean))).collect())
    }

    /// The linear predictor of each of the `tests` that it was fitted for.
    pub(super) fn predictors(self, tests: &[&Sample]) -> Vec<f64> {
        match self {
            Self::Linear(coefficients) => {
                tests.iter().map(|row| dot(&row.features, &coefficients)).collect()
            }
            Self::Predictors(predictors) => predictors,
        }
    }
}
