//! Arithmetic on slices.

pub(crate) use edn_design::vector::{add_scaled, dot, sparse_difference};

pub(crate) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub(crate) fn weighted_mean(values: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    let sum: f64 = values.zip(weights).map(|(value, weight)| weight * value).sum();
    sum / weights.iter().sum::<f64>()
}

/// In proportion to these weights, with a mean of 1.
pub(crate) fn relative_to_mean(weights: &[f64]) -> Vec<f64> {
    let usual = mean(weights.iter().copied());
    weights.iter().map(|weight| weight / usual).collect()
}

/// The standard error of the mean of two or more independent values.
pub(crate) fn standard_error(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    let variance = mean(values.iter().map(|value| (value - centre).powi(2)));
    (variance / (values.len() - 1) as f64).sqrt()
}
