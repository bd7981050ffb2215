//! Whether yes-or-no labels can be told apart without error, so that no finite model fits them best.

use edn_design::{Family, Matrix, Posterior, Prior};

use crate::vector::dot;

/// A prior variance that holds back no coefficient of features in ordinary units.
const FLAT: f64 = 1e8;

/// Whether the labels are of both kinds, and some plane has every 1 on one side and every 0 on the other.
pub fn is_separated(features: &Matrix, labels: &[f64]) -> bool {
    let weights = vec![1.0; labels.len()];
    let fit = Prior::diagonal(&vec![FLAT; features.width()])
        .and_then(|prior| Posterior::laplace(prior, Family::Logistic, features, labels, &weights));
    let Ok(coefficients) = fit.map(|posterior| posterior.mean()) else { return false };
    let is_right =
        |(row, &label): (&[f64], &f64)| label == f64::from(dot(row, &coefficients) > 0.0);
    labels.contains(&0.0) && labels.contains(&1.0) && features.rows().zip(labels).all(is_right)
}
