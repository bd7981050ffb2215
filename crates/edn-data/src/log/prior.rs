//! The prior of a learner that states none.
//!
//! Its coefficients are independent on the *whitened* features, which are centred and decorrelated over
//! the log. On the standardised ones, it would crush any effect that lies between two correlated columns,
//! whose coefficients are large and opposed.

use edn_design::{Family, Matrix, Prior};

use super::score::LogRows;
use crate::aliases::whitener;
use crate::design::Design;
use crate::error::Error;
use crate::vector::{add_scaled, dot, weighted_mean};

/// The deviation of each whitened coefficient of a measurement, over the label's.
const GAUSSIAN_DEVIATION: f64 = 10.0;

/// The deviation of each whitened coefficient in the log-odds (Gelman, Jakulin, Pittau and Su, 2008).
const LOGISTIC_DEVIATION: f64 = 2.5;

/// The same for counts. A plan draws models from the prior, and a wider one would give absurd means.
const POISSON_DEVIATION: f64 = 1.0;

/// So would a feature that moved the logarithm of the mean by more than this deviation, as a rare level
/// could once it is whitened.
const POISSON_REACH: f64 = 3.0;

/// A fit widens the prior until the log's own model lies within so many deviations of its mean.
const PLAUSIBLE_DISTANCE: f64 = 0.5;

/// A prior that is this many times wider still leaves the rows to speak alone.
const VAGUE_WIDENING: f64 = 100.0;

/// Where the labels lie. Without labels, they are taken to be standard.
pub(super) struct LabelSpread {
    /// Their mean, unless the model has no intercept to take it.
    centre: Option<f64>,
    /// Their mean square about the centre.
    pub(super) variance: f64,
}

impl LabelSpread {
    pub(super) fn new(design: &Design, log: LogRows) -> Result<Self, Error> {
        let Some(labels) = log.labels else { return Ok(Self { centre: None, variance: 1.0 }) };
        if labels.iter().all(|&label| label == labels[0]) {
            return Err(Error::unusable(
                "the response is the same in every row, so there is nothing to learn",
            ));
        }
        let mean_label = || weighted_mean(labels.iter().copied(), &log.weighted_exposures());
        let centre = design.formula().has_intercept().then(mean_label);
        let squares = labels.iter().map(|label| (label - centre.unwrap_or(0.0)).powi(2));
        Ok(Self { centre, variance: weighted_mean(squares, log.weights) })
    }
}

/// A log's default prior, in its three widths. All are on the standardised features.
#[derive(Debug, Clone)]
pub(super) struct DefaultPrior {
    /// What a plan takes.
    pub(super) usual: Prior,
    /// What a fit takes in its place. It is wider if the log shows effects that the usual one would shrink.
    pub(super) for_fits: Prior,
    /// One that holds back no coefficient.
    pub(super) vague: Prior,
}

impl DefaultPrior {
    pub(super) fn new(family: Family, spread: &LabelSpread, log: LogRows) -> Result<Self, Error> {
        let axes = axes(family, spread, log);
        let size = axes.height();
        // An intercept is the first feature.
        let mut mean = vec![0.0; size];
        mean[0] = spread.centre.map_or(0.0, |centre| family.link(centre));
        let widened = |factor: f64| {
            let root = Matrix::from_fn(size, size, |feature, axis| factor * axes[axis][feature]);
            Prior::triangular(&root).and_then(|prior| prior.with_mean(&mean)).map_err(|error| {
                let cause = format!("the response gives no prior, since {error}; change its units");
                Error::unusable(cause)
            })
        };
        let usual = widened(1.0)?;
        // A measurement's own spread has set the width, so its model is always plausible.
        let own_model = log.laplace_fit(family, &usual).map_err(Error::unusable)?;
        let distance = own_model.map_or(0.0, |model| distance(&axes, &mean, model));
        let widening = (distance / PLAUSIBLE_DISTANCE).max(1.0);
        Ok(Self { usual, for_fits: widened(widening)?, vague: widened(VAGUE_WIDENING * widening)? })
    }
}

/// A lower triangle, with a row for each whitened feature: what one deviation of its coefficient adds to
/// those of the standardised features.
fn axes(family: Family, spread: &LabelSpread, log: LogRows) -> Matrix {
    let mut axes = whitener(log.features, log.weights);
    for place in 0..axes.height() {
        let axis = &mut axes[place];
        let deviation = match family {
            Family::Logistic => LOGISTIC_DEVIATION,
            Family::Poisson => {
                let sizes = log.features.rows().map(|row| dot(row, axis).abs());
                POISSON_DEVIATION.min(POISSON_REACH / sizes.fold(0.0, f64::max))
            }
            _ => GAUSSIAN_DEVIATION * spread.variance.sqrt(),
        };
        axis.iter_mut().for_each(|entry| *entry *= deviation);
    }
    axes
}

/// How many deviations a `model` lies from the `mean`, over all these `axes` together.
fn distance(axes: &Matrix, mean: &[f64], mut model: Vec<f64>) -> f64 {
    add_scaled(&mut model, -1.0, mean);
    let mut sum_of_squares = 0.0;
    for place in (0..axes.height()).rev() {
        let deviations = model[place] / axes[place][place];
        add_scaled(&mut model, -deviations, &axes[place]);
        sum_of_squares += deviations * deviations;
    }
    sum_of_squares.sqrt()
}
