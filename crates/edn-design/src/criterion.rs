use std::fmt;

/// How the fall of a covariance, from prior `Σ₀` to posterior `Σ`, is put into one number.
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
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}
