//! Arithmetic on slices. Where lengths differ, the shorter one counts.

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `values += multiple·other`.
pub(crate) fn add_scaled(values: &mut [f64], multiple: f64, other: &[f64]) {
    for (value, entry) in values.iter_mut().zip(other) {
        *value += multiple * entry;
    }
}

pub(crate) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The standard error of the mean of two or more independent values.
pub(crate) fn standard_error(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    let variance = mean(values.iter().map(|value| (value - centre).powi(2)));
    (variance / (values.len() - 1) as f64).sqrt()
}
