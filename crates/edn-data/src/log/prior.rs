//! The prior of a learner that states none.

use edn_design::{Family, Matrix, Prior};

use super::score::Examples;
use crate::design::Design;
use crate::error::Error;
use crate::vector::{dot, mean};

/// The default prior's variance on each standardised coefficient, over the label's. At ten
/// deviations it leaves room for correlated features, whose coefficients are large and opposed.
const PRIOR_WIDTH: f64 = 100.0;

/// The default prior's variance on each standardised coefficient of a logistic model: a deviation of
/// 2.5 in the log-odds (Gelman, Jakulin, Pittau and Su, 2008).
const LOGISTIC_PRIOR_VARIANCE: f64 = 6.25;

/// The same for counts. A wider prior would allow means that are absurd.
const POISSON_PRIOR_VARIANCE: f64 = 1.0;

/// So would a feature that moved the logarithm of the mean by more than this deviation, as a rare level
/// could once it is standardised.
const POISSON_REACH: f64 = 3.0;

/// Where the labels lie. Without labels, they are taken to be standard.
pub(super) struct LabelSpread {
    /// Their mean, unless the model has no intercept to take it.
    centre: Option<f64>,
    /// Their mean square about the centre.
    pub(super) variance: f64,
}

impl LabelSpread {
    pub(super) fn new(design: &Design, log: Examples) -> Result<Self, Error> {
        let Some(labels) = log.labels else { return Ok(Self { centre: None, variance: 1.0 }) };
        if labels.iter().all(|&label| label == labels[0]) {
            return Err(Error::unusable(
                "the response is the same in every row, so there is nothing to learn",
            ));
        }
        let centre = design
            .formula()
            .has_intercept()
            .then(|| dot(labels, log.exposures) / log.exposures.iter().sum::<f64>());
        let squares = labels.iter().map(|label| (label - centre.unwrap_or(0.0)).powi(2));
        Ok(Self { centre, variance: mean(squares) })
    }

    pub(super) fn wide_prior(&self, family: Family, features: &Matrix) -> Result<Prior, Error> {
        let dimension = features.width();
        // An intercept is the first feature.
        let mut mean = vec![0.0; dimension];
        mean[0] = self.centre.map_or(0.0, |centre| family.link(centre));
        let largest =
            |feature: usize| features.rows().map(|row| row[feature].abs()).fold(0.0, f64::max);
        let variance = |feature| match family {
            Family::Logistic => LOGISTIC_PRIOR_VARIANCE,
            Family::Poisson => {
                POISSON_PRIOR_VARIANCE.min((POISSON_REACH / largest(feature)).powi(2))
            }
            _ => PRIOR_WIDTH * self.variance,
        };
        let prior = Prior::diagonal(&Vec::from_iter((0..dimension).map(variance)));
        prior.and_then(|prior| prior.with_mean(&mean)).map_err(|error| {
            Error::unusable(format!("the response gives no prior, since {error}; change its units"))
        })
    }
}
