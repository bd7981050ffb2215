//! Features on a common scale.

use edn_design::Matrix;

/// A feature whose spread is under this share of its size is constant, but for rounding.
const CONSTANT: f64 = 1e-14;

/// A shift and a scale for each feature.
#[derive(Debug, Clone, PartialEq)]
pub struct Standardization {
    centres: Vec<f64>,
    scales: Vec<f64>,
}

impl Standardization {
    /// What gives each feature a mean of 0 and a variance of 1 over these rows. A constant feature,
    /// such as the intercept, stays as it is.
    pub fn fit(rows: &Matrix) -> Self {
        let means = column_means(rows, |_, value| value);
        let variances = column_means(rows, |feature, value| (value - means[feature]).powi(2));
        let mut fitted = Self { centres: vec![0.0; rows.width()], scales: vec![1.0; rows.width()] };
        for feature in 0..rows.width() {
            let deviation = variances[feature].sqrt();
            let varies = rows.rows().any(|row| row[feature] != rows[0][feature]);
            if varies && deviation > CONSTANT * means[feature].abs() && deviation.is_finite() {
                fitted.centres[feature] = means[feature];
                fitted.scales[feature] = deviation;
            }
        }
        fitted
    }

    /// Standardises one row of features.
    pub fn apply(&self, features: &mut [f64]) {
        for ((feature, centre), scale) in features.iter_mut().zip(&self.centres).zip(&self.scales) {
            *feature = (*feature - centre) / scale;
        }
    }

    /// What is taken from each feature.
    pub fn centres(&self) -> &[f64] {
        &self.centres
    }

    /// What each feature is then divided by.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }
}

/// For each feature, the mean over the rows of `term(feature, value)`.
fn column_means(rows: &Matrix, term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; rows.width()];
    for row in rows.rows() {
        for (feature, (sum, &value)) in sums.iter_mut().zip(row).enumerate() {
            *sum += term(feature, value);
        }
    }
    sums.into_iter().map(|sum| sum / rows.height() as f64).collect()
}
