use std::fmt;

use crate::error::Error;

/// How what a learner gains is put into one number: mostly, by the fall of a covariance from prior
/// `Σ₀` to posterior `Σ`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// `log det Σ₀ − log det Σ`, which is twice the information gain in nats.
    #[default]
    D,
    /// `tr Σ₀ − tr Σ`: the fall in the summed variances.
    A,
    /// `λ_max(Σ₀) − λ_max(Σ)`: the fall in the variance of the worst-known direction.
    E,
    /// For real data, on which no linear model is exact. It values each source's samples by their
    /// number alone, so that a plan keeps the sources in proportion.
    Robust,
    /// The fall in the mean variance of predictions at some points. With one point, it is c-optimality.
    I,
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::D => "D",
            Self::A => "A",
            Self::E => "E",
            Self::Robust => "robust",
            Self::I => "I",
        })
    }
}

impl std::str::FromStr for Criterion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::D, Self::A, Self::E, Self::I, Self::Robust]
            .into_iter()
            .find(|criterion| criterion.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::UnknownCriterion { name: name.into() })
    }
}
