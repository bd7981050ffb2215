//! Features that are linear combinations of others, so that no data can tell them apart.

use edn_design::Matrix;

use crate::vector::{add_scaled, dot};

/// A feature is aliased if earlier ones explain all but this share of its length, as in R's `lm`.
const TOLERANCE: f64 = 1e-7;

/// An earlier feature is part of a combination if it makes up this share of the aliased one.
const LEAST_PART: f64 = 1e-6;

/// How many rows are factorised at a time. Full rank usually shows in the first of these.
const CHUNK: usize = 4096;

/// The rank of some features, and those that add nothing to it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Aliases {
    /// The number of independent features.
    pub rank: usize,
    /// The others, in their order.
    pub aliased: Vec<Alias>,
}

/// A feature that is a linear combination of earlier ones.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Alias {
    /// Its place.
    pub feature: usize,
    /// The places of those that it combines; none if it is always zero.
    pub depends_on: Vec<usize>,
}

/// Finds which features of these rows are aliased. Their units make no difference.
pub fn aliases(rows: &Matrix) -> Aliases {
    let width = rows.width();
    let mut sizes = vec![f64::MIN_POSITIVE; width];
    for row in rows.rows() {
        for (size, value) in sizes.iter_mut().zip(row) {
            *size = size.max(value.abs());
        }
    }

    // A row for each feature, with the same inner products as the feature has over the rows so far.
    let mut features = Matrix::zeros(width, 0);
    for start in (0..rows.height()).step_by(CHUNK) {
        let kept = features.width();
        let added = CHUNK.min(rows.height() - start);
        features = Matrix::from_fn(width, kept + added, |feature, i| {
            if i < kept {
                features[feature][i]
            } else {
                rows[start + i - kept][feature] / sizes[feature]
            }
        });
        if features.width() > width {
            features = features.times_transpose(&features.row_basis());
        }
        let more_follow = start + added < rows.height();
        if start == 0 && more_follow && orthogonalize(&features).rank == width {
            break;
        }
    }
    orthogonalize(&features)
}

/// A unit vector, and the combination of the independent features that it is.
struct Direction {
    vector: Vec<f64>,
    combination: Vec<f64>,
}

/// Modified Gram–Schmidt on the rows of `features`, each scaled to unit length.
fn orthogonalize(features: &Matrix) -> Aliases {
    let mut independent = Vec::new();
    let mut directions: Vec<Direction> = Vec::new();
    let mut aliased = Vec::new();
    for feature in 0..features.height() {
        let mut vector = features[feature].to_vec();
        let length = dot(&vector, &vector).sqrt().max(f64::MIN_POSITIVE);
        divide(&mut vector, length);
        let mut combination = vec![0.0; directions.len()];
        for direction in &directions {
            let projection = dot(&vector, &direction.vector);
            add_scaled(&mut vector, -projection, &direction.vector);
            add_scaled(&mut combination, -projection, &direction.combination);
        }

        let unexplained = dot(&vector, &vector).sqrt();
        if unexplained > TOLERANCE && directions.len() < vector.len() {
            combination.push(1.0);
            divide(&mut vector, unexplained);
            divide(&mut combination, unexplained);
            directions.push(Direction { vector, combination });
            independent.push(feature);
        } else {
            let parts =
                independent.iter().zip(combination).filter(|(_, part)| part.abs() > LEAST_PART);
            aliased
                .push(Alias { feature, depends_on: parts.map(|(&earlier, _)| earlier).collect() });
        }
    }
    Aliases { rank: independent.len(), aliased }
}

fn divide(values: &mut [f64], divisor: f64) {
    values.iter_mut().for_each(|value| *value /= divisor);
}
