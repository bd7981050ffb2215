//! The largest cells of a type's tables, which an error about magnitudes must name.

use std::path::PathBuf;

use edn_design::Matrix;
use edn_opt::Prior;

use super::coding::Recipe;
use super::table::TableFile;
use crate::error::Error;
use crate::text_file::error_in_table;

/// Below this size, a feature is not what takes a problem past double precision.
const LARGE: f64 = 100.0;

/// A value this many times its column's typical one is a slip, where less may be a matter of units.
const OUTLIER_RATIO: f64 = 1e3;

/// This many evenly spaced rows give a column's typical size well enough.
const TYPICAL_ROWS: usize = 1000;

/// What samples do that are too strong for their prior.
const EFFECT: &str =
    "the samples are too strong for the prior, and rounding would spoil the result";

/// The largest value of each feature, over the tables read so far.
#[derive(Debug, Clone, Default)]
pub(super) struct Peaks(Vec<Peak>);

#[derive(Debug, Clone)]
struct Peak {
    value: f64,
    /// The median size of the feature in the same table, zeros aside.
    typical: f64,
    path: PathBuf,
    line: usize,
    column: String,
}

impl Peaks {
    pub(super) fn record(&mut self, rows: &Matrix, recipe: &Recipe, file: &TableFile) {
        for (feature, row) in rows_of_largest(rows).into_iter().enumerate() {
            let peak = Peak {
                value: rows[row][feature],
                typical: typical_size(rows, feature),
                path: file.path().into(),
                line: file.frame().line(row),
                column: recipe.column_name(feature),
            };
            match self.0.get_mut(feature) {
                Some(known) if known.value.abs() >= peak.value.abs() => {}
                Some(known) => *known = peak,
                None => self.0.push(peak),
            }
        }
    }

    /// The error for samples that are too strong for a prior, if a cell is more to blame than the
    /// prior is.
    pub(super) fn blame(&self, prior: &Prior) -> Option<Error> {
        let strength = |(peak, variance): &(&Peak, f64)| peak.value.abs() * variance.sqrt();
        let with_variances = self.0.iter().zip(prior.variances());
        let (peak, variance) = with_variances.max_by(|a, b| strength(a).total_cmp(&strength(b)))?;
        let Peak { value, typical, path, line, column } = peak;
        if value.abs() < LARGE.max(variance.sqrt()) {
            return None;
        }

        let place = format!("row {line}, column {column}");
        let cause = if value.abs() > OUTLIER_RATIO * typical {
            format!(
                "{place}: this gives a feature of {value:.3e}, where {typical:.3e} is typical, so \
                 {EFFECT}; correct the cell, or list its value under `missing`"
            )
        } else {
            format!(
                "{place}: in these units a feature reaches {value:.3e}, so {EFFECT}; set \
                 `standardize = true` beside this table's `file`, or lower the prior variance"
            )
        };
        Some(error_in_table(path, Some(*line), cause))
    }
}

/// For each feature, the first row in which it is largest.
fn rows_of_largest(rows: &Matrix) -> Vec<usize> {
    let mut largest = vec![(0, 0.0); rows.width()];
    for (index, row) in rows.rows().enumerate() {
        for (largest, value) in largest.iter_mut().zip(row) {
            if value.abs() > largest.1 {
                *largest = (index, value.abs());
            }
        }
    }
    largest.into_iter().map(|(index, _)| index).collect()
}

fn typical_size(rows: &Matrix, feature: usize) -> f64 {
    let spaced = rows.rows().step_by(rows.height().div_ceil(TYPICAL_ROWS));
    let mut sizes: Vec<f64> = spaced.map(|row| row[feature].abs()).filter(|&x| x > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}
