//! Arithmetic on slices. Sums run in order, so that results do not depend on the machine.

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
pub(crate) fn squared_norm(values: &[f64]) -> f64 {
    dot(values, values)
}
