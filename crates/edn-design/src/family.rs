//! How a label depends on the linear predictor `η = xᵀβ`.

use std::f64::consts::TAU;
use std::fmt;

use crate::error::Error;

/// `exp` is taken of no more than this, which leaves room to square and sum the result.
const MAX_EXPONENT: f64 = 300.0;

/// The trapezoid rule converges exponentially on these integrands. This step gives twelve digits.
const QUADRATURE_STEP: f64 = 0.5;

/// Its steps to either side of zero: to where a normal density has vanished, and a logistic one.
const NORMAL_STEPS: i32 = 18;
const LOGISTIC_STEPS: i32 = 80;

/// The distribution of a label, with its canonical link. A label at `x` carries the information
/// `w·xxᵀ`, where `w` is [`information`](Self::information), over the noise variance if it has one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// A measurement: `η` plus normal noise.
    #[default]
    Gaussian,
    /// Yes or no, as 1 or 0, with the log-odds `η`.
    Logistic,
    /// A count with the mean `exp η`.
    Poisson,
}

impl Family {
    /// The mean of a label.
    pub fn mean(self, predictor: f64) -> f64 {
        match self {
            Self::Gaussian => predictor,
            Self::Logistic => (1.0 + bounded_exp(-predictor)).recip(),
            Self::Poisson => bounded_exp(predictor),
        }
    }

    /// The predictor at which a label has this mean.
    pub fn link(self, mean: f64) -> f64 {
        match self {
            Self::Gaussian => mean,
            Self::Logistic => (mean / (1.0 - mean)).ln(),
            Self::Poisson => mean.ln(),
        }
    }

    /// The slope of the mean: 1, `p(1 − p)` or `exp η`. For the last two it is the label's variance.
    #[inline]
    pub fn information(self, predictor: f64) -> f64 {
        match self {
            Self::Gaussian => 1.0,
            Self::Logistic => {
                let odds = bounded_exp(-predictor.abs());
                odds / ((1.0 + odds) * (1.0 + odds))
            }
            Self::Poisson => bounded_exp(predictor),
        }
    }

    /// The mean of the [`information`](Self::information) over a normal predictor.
    pub fn mean_information(self, mean: f64, variance: f64) -> f64 {
        let deviation = variance.sqrt();
        let density = |standard: f64| (-standard * standard / 2.0).exp() / TAU.sqrt();
        match self {
            Self::Gaussian => 1.0,
            Self::Poisson => bounded_exp(mean + variance / 2.0),
            // The grid follows whichever of the two factors is the narrower.
            Self::Logistic if deviation < 1.0 => {
                integrate(NORMAL_STEPS, |t| density(t) * self.information(mean + deviation * t))
            }
            Self::Logistic => integrate(LOGISTIC_STEPS, |predictor| {
                self.information(predictor) * density((predictor - mean) / deviation) / deviation
            }),
        }
    }

    /// Twice the log-likelihood that a prediction loses against a perfect one. For a measurement it is
    /// the squared error.
    pub fn deviance(self, label: f64, predictor: f64) -> f64 {
        let x_log_x = |x: f64| if x > 0.0 { x * x.ln() } else { 0.0 };
        let softplus = |x: f64| x.max(0.0) + (-x.abs()).exp().ln_1p();
        match self {
            Self::Gaussian => (label - predictor).powi(2),
            Self::Logistic => {
                let loss = label * softplus(-predictor) + (1.0 - label) * softplus(predictor);
                2.0 * (loss + x_log_x(label) + x_log_x(1.0 - label))
            }
            Self::Poisson => {
                let predictor = predictor.min(MAX_EXPONENT);
                2.0 * (x_log_x(label) - label * predictor - label + predictor.exp())
            }
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gaussian => "gaussian",
            Self::Logistic => "logistic",
            Self::Poisson => "poisson",
        }
    }

    /// Checks that a label, or a mean of labels, is in the family's range.
    ///
    /// # Errors
    /// It is not.
    pub fn check_label(self, label: f64) -> Result<(), Error> {
        let (is_in_range, range) = match self {
            Self::Gaussian => (true, "a finite number"),
            Self::Logistic => ((0.0..=1.0).contains(&label), "from 0 to 1"),
            Self::Poisson => (label >= 0.0, "a count, zero or more"),
        };
        if is_in_range && label.is_finite() {
            Ok(())
        } else {
            Err(Error::Label { family: self.name(), range, value: label })
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl std::str::FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |family: &Self| family.name().eq_ignore_ascii_case(name);
        [Self::Gaussian, Self::Logistic, Self::Poisson]
            .into_iter()
            .find(is_named)
            .ok_or_else(|| Error::UnknownFamily { name: name.into() })
    }
}

/// `exp`, kept from overflowing and from vanishing.
#[inline]
fn bounded_exp(exponent: f64) -> f64 {
    exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT).exp()
}

fn integrate(steps: i32, integrand: impl Fn(f64) -> f64) -> f64 {
    let points = (-steps..=steps).map(|step| f64::from(step) * QUADRATURE_STEP);
    QUADRATURE_STEP * points.map(integrand).sum::<f64>()
}
