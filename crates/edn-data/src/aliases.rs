//! Features that are linear combinations of others, so that no data can tell them apart, and
//! the whitening that the same orthogonalisation gives.
//!
//! Most tables have no such feature by a wide margin, which their [`Gram`] shows at once. Only the others are orthogonalised.

use edn_design::{Gram, Matrix};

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
    if Gram::new(rows.rows().map(|row| (row, 1.0)), 0.0).is_some() {
        return Aliases { rank: width, aliased: Vec::new() };
    }
    let mut sizes = vec![f64::MIN_POSITIVE; width];
    for row in rows.rows() {
        for (size, value) in sizes.iter_mut().zip(row) {
            *size = size.max(value.abs());
        }
    }

    let mut features = Matrix::zeros(width, 0);
    for start in (0..rows.height()).step_by(CHUNK) {
        let added = CHUNK.min(rows.height() - start);
        features =
            extended(&features, added, |i, feature| rows[start + i][feature] / sizes[feature]);
        let more_follow = start + added < rows.height();
        if start == 0 && more_follow && orthogonalize(&features).0.rank == width {
            break;
        }
    }
    orthogonalize(&features).0
}

/// A lower triangle `W` that whitens these weighted rows: the features `Wx` have a mean square of 1, and
/// are orthogonal. Each is one feature less what the earlier ones explain, so an intercept centres the
/// rest. An aliased feature stays as it is.
pub(crate) fn whitener(rows: &Matrix, weights: &[f64]) -> Matrix {
    let (width, total) = (rows.width(), weights.iter().sum::<f64>());
    if let Some(gram) = Gram::new(rows.rows().zip(weights.iter().map(|weight| weight / total)), 0.0)
    {
        return gram.whitener();
    }
    let mut features = Matrix::zeros(width, 0);
    for (start, weights) in (0..).step_by(CHUNK).zip(weights.chunks(CHUNK)) {
        let scales = Vec::from_iter(weights.iter().map(|weight| (weight / total).sqrt()));
        features =
            extended(&features, scales.len(), |i, feature| scales[i] * rows[start + i][feature]);
    }
    let lengths = Vec::from_iter(features.rows().map(|feature| dot(feature, feature).sqrt()));
    let (_, directions) = orthogonalize(&features);
    let mut whitener = Matrix::from_fn(width, width, |i, j| f64::from(i == j));
    for direction in &directions {
        for (earlier, part) in directions.iter().zip(&direction.combination) {
            whitener[direction.feature][earlier.feature] = part / lengths[earlier.feature];
        }
    }
    whitener
}

/// `features` has a short row for each feature, with the inner products that the features have over the
/// rows so far. This is the same after so many `added` rows, whose `cell`s are by row and feature.
fn extended(features: &Matrix, added: usize, cell: impl Fn(usize, usize) -> f64) -> Matrix {
    let (width, kept) = (features.height(), features.width());
    let longer = Matrix::from_fn(width, kept + added, |feature, i| {
        if i < kept { features[feature][i] } else { cell(i - kept, feature) }
    });
    if longer.width() > width { longer.times_transpose(&longer.row_basis()) } else { longer }
}

/// A unit vector, and the combination of the independent features that it is.
struct Direction {
    /// The last of those features.
    feature: usize,
    vector: Vec<f64>,
    combination: Vec<f64>,
}

/// Modified Gram–Schmidt on the rows of `features`, each scaled to unit length.
fn orthogonalize(features: &Matrix) -> (Aliases, Vec<Direction>) {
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
            directions.push(Direction { feature, vector, combination });
        } else {
            let parts =
                directions.iter().zip(combination).filter(|(_, part)| part.abs() > LEAST_PART);
            aliased.push(Alias {
                feature,
                depends_on: parts.map(|(earlier, _)| earlier.feature).collect(),
            });
        }
    }
    (Aliases { rank: directions.len(), aliased }, directions)
}

fn divide(values: &mut [f64], divisor: f64) {
    values.iter_mut().for_each(|value| *value /= divisor);
}
