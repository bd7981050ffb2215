//! Where a new label will lie, for each family.

use edn_design::Family;
use statrs::distribution::{ContinuousCDF, DiscreteCDF, NegativeBinomial, StudentsT};

use super::training::Uncertainty;
use crate::error::Error;

/// Past this, Student's t is normal to four digits.
const MAX_DEGREES_OF_FREEDOM: f64 = 1e5;

/// A count's variance is taken to pass its mean by at least this share, so that it is negative binomial.
const LEAST_OVERDISPERSION: f64 = 1e-4;

/// A count whose mean is past this is as good as continuous.
const LARGE_COUNT: f64 = 1e4;

/// With a larger variance of its logarithm, a count's mean is too skewed for a negative binomial to follow.
const VAGUE_PREDICTOR: f64 = 2.0;

/// A predicted mean, and the range about it that [`Model::intervals`](crate::Model::intervals) describes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The mean label.
    pub prediction: f64,
    /// The lower end, which is part of the range.
    pub lower: f64,
    /// The upper end, which is too.
    pub upper: f64,
}

/// Makes one fit's intervals, at one level.
#[derive(Debug)]
pub(super) struct Intervals<'a> {
    family: Family,
    uncertainty: &'a Uncertainty,
    /// The chance of a label above the interval, and that of one under it.
    tail: f64,
    /// The deviations that leave so much in a tail of Student's t.
    deviations: f64,
}

impl<'a> Intervals<'a> {
    pub(super) fn new(
        family: Family,
        uncertainty: &'a Uncertainty,
        level: f64,
    ) -> Result<Self, Error> {
        if !(0.0 < level && level < 1.0) {
            return Err(Error::unusable("an interval's level must be above 0 and under 1"));
        }
        let tail = (1.0 - level) / 2.0;
        let freedom = uncertainty.degrees_of_freedom.min(MAX_DEGREES_OF_FREEDOM);
        let distribution = StudentsT::new(0.0, 1.0, freedom).map_err(Error::unusable)?;
        Ok(Self { family, uncertainty, tail, deviations: -distribution.inverse_cdf(tail) })
    }

    /// The interval of a row with these standardised `features` and this linear `predictor`.
    pub(super) fn at(&self, features: &[f64], predictor: f64) -> Interval {
        let variance = self.uncertainty.covariance.variance_of(features);
        let [lower, upper] = match self.family {
            Family::Gaussian => self.about(predictor, variance + self.uncertainty.noise),
            Family::Poisson => self.of_count(predictor, variance),
            _ => self.about(predictor, variance),
        };
        Interval { prediction: self.family.mean(predictor), lower, upper }
    }

    /// The means at both ends of a normal predictor's range.
    fn about(&self, predictor: f64, variance: f64) -> [f64; 2] {
        let reach = self.deviations * variance.sqrt();
        [predictor - reach, predictor + reach].map(|end| self.family.mean(end))
    }

    /// A count is taken to be negative binomial. It gets the mean and the variance that it would have if its
    /// predictor were normal with this `variance`, and a count with the mean `μ` had the variance `φμ`.
    fn of_count(&self, predictor: f64, variance: f64) -> [f64; 2] {
        if variance > VAGUE_PREDICTOR {
            // The range then spans those of the least and the greatest likely mean.
            let [least, greatest] = self.about(predictor, variance).map(f64::ln);
            return [self.of_count(least, 0.0)[0], self.of_count(greatest, 0.0)[1]];
        }
        let (mean, dispersion) =
            (self.family.mean(predictor + variance / 2.0), self.uncertainty.noise);
        if mean > LARGE_COUNT {
            let [lower, upper] = self.about(predictor, variance + dispersion / mean);
            return [lower.floor(), upper.ceil()];
        }
        let overdispersion = dispersion - 1.0 + mean * variance.exp_m1();
        [self.tail, 1.0 - self.tail]
            .map(|chance| count_quantile(mean, overdispersion.max(LEAST_OVERDISPERSION), chance))
    }
}

/// The least count that a negative binomial stays within by this `chance`. Its variance is
/// `mean·(1 + overdispersion)`.
///
/// statrs has such a search, but panics where rounding makes the distribution function dip.
fn count_quantile(mean: f64, overdispersion: f64, chance: f64) -> f64 {
    let counts = NegativeBinomial::new(mean / overdispersion, (1.0 + overdispersion).recip());
    let Some(counts) = counts.ok().filter(|counts| counts.r() > 0.0) else { return 0.0 };
    // By Markov's inequality, the quantile is no higher than this.
    let (mut low, mut high) = (0, (mean / (1.0 - chance)).ceil() as u64);
    while low < high {
        let middle = low.midpoint(high);
        if counts.cdf(middle) < chance { low = middle + 1 } else { high = middle }
    }
    low as f64
}
