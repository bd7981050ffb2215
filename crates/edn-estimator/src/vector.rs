//! Arithmetic on slices.

pub(crate) use edn_design::vector::{add_scaled, dot, squared_norm};

/// The entries of `factor·values`.
#[inline]
pub(crate) fn scaled(values: &[f64], factor: f64) -> impl Iterator<Item = f64> {
    values.iter().map(move |value| value * factor)
}
