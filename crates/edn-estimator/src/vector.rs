//! Arithmetic on slices. Sums run in order, so that results do not depend on the machine.

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
pub(crate) fn squared_norm(values: &[f64]) -> f64 {
    dot(values, values)
}

/// The entries of `factor·values`.
#[inline]
pub(crate) fn scaled(values: &[f64], factor: f64) -> impl Iterator<Item = f64> {
    values.iter().map(move |value| value * factor)
}

/// `sums += factor·values`.
#[inline]
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
