//! A source's `gaussian` or `empirical`: the distribution of its features.

use std::sync::Arc;

use edn_data::Standardization;
use edn_design::Matrix;
use edn_opt::{Distribution, LabelType};

use super::catalogue::Entry;
use super::features::Features;
use super::field::Field;
use super::rank::Emitted;
use super::suspects;
use super::table::{TableFile, names_a_table};
use crate::error::Error;

const GAUSSIAN_KEYS: &[&str] = &["mean", "variance", "covariance"];

/// As many draws as features span all that a Gaussian can. Twice as many do so by a safe margin.
const SPANNING_DRAWS_PER_FEATURE: usize = 2;

pub(super) fn empirical(
    field: Field,
    entry: &mut Entry,
    types: &[LabelType],
) -> Result<Distribution, Error> {
    let rows = if names_a_table(field) {
        table_rows(field, &mut entry.features, types)?
    } else {
        entry.features.listed_rows(field, None)?
    };
    entry.emitted.add(&rows);
    let places = (0..rows.height()).collect();
    Distribution::among(Arc::new(rows), places).map_err(|error| field.error(error))
}

/// Without experiments, the number of features is that of the type's first list or table.
pub(super) fn gaussian(field: Field, entry: &mut Entry) -> Result<Distribution, Error> {
    field.check_keys(GAUSSIAN_KEYS)?;
    let (key, spread) = field.exactly_one(&["variance", "covariance"])?;
    let features = &mut entry.features;
    let mean = Mean::read(field, features)?;

    let distribution = if key == "variance" {
        let mut variances = features.vector(spread)?;
        let mean = mean.into_vector(variances.len(), features);
        if let Some(standardization) = features.standardization() {
            standardize_variances(&mut variances, standardization);
        }
        Distribution::gaussian(&mean, &variances)
    } else {
        let mut covariance = features.square_matrix(spread)?;
        let mean = mean.into_vector(features.axis().size.unwrap_or(covariance.len()), features);
        if let Some(standardization) = features.standardization() {
            standardize_covariance(&mut covariance, standardization);
        }
        Distribution::correlated_gaussian(&mean, &covariance)
    };
    let distribution = distribution.map_err(|error| spread.error(error))?;

    let size = distribution.dimension();
    features.fix_size(size);
    let draws = SPANNING_DRAWS_PER_FEATURE * size;
    if Emitted::is_affordable(draws, size) {
        entry.emitted.add(&distribution.sample(draws, 0));
    } else {
        entry.emitted = Emitted::TooLarge;
    }
    Ok(distribution)
}

fn table_rows(field: Field, features: &mut Features, types: &[LabelType]) -> Result<Matrix, Error> {
    let mut file = TableFile::read(field, &["standardize"])?;
    let is_first = features.names().is_none();
    let has_model = features.coding().is_some_and(|coding| coding.selection.is_model());
    if let (false, Some(used)) = (has_model, features.columns_in(&file)) {
        suspects::warn_of_spare_columns(&file, &used);
    }

    let candidates = file.layout.data.clone();
    let recipe = features.recipe(&mut file, candidates)?;
    if is_first {
        suspects::warn_of_unchosen_features(&file, types);
        suspects::warn_of_factor_taken_for_names(&file);
    }
    features.drain_rows(recipe, file, field.get("standardize"))
}

fn standardize_variances(variances: &mut [f64], standardization: &Standardization) {
    for (variance, scale) in variances.iter_mut().zip(standardization.scales()) {
        *variance /= scale * scale;
    }
}

fn standardize_covariance(covariance: &mut [Vec<f64>], standardization: &Standardization) {
    let scales = standardization.scales();
    for (row, row_scale) in covariance.iter_mut().zip(scales) {
        for (entry, column_scale) in row.iter_mut().zip(scales) {
            *entry /= row_scale * column_scale;
        }
    }
}

/// A Gaussian's mean, which may be read before the number of features is known.
enum Mean {
    Uniform(f64),
    PerFeature(Vec<f64>),
}

impl Mean {
    fn read(gaussian: Field, features: &mut Features) -> Result<Self, Error> {
        match gaussian.get("mean") {
            None => Ok(Self::Uniform(0.0)),
            Some(mean) if mean.is_number() => mean.number().map(Self::Uniform),
            Some(mean) => {
                let means = features.vector(mean)?;
                features.fix_size(means.len());
                Ok(Self::PerFeature(means))
            }
        }
    }

    /// Standardised, if the features are.
    fn into_vector(self, size: usize, features: &Features) -> Vec<f64> {
        let mut means = match self {
            Self::Uniform(mean) => vec![mean; size],
            Self::PerFeature(means) => means,
        };
        if let Some(standardization) = features.standardization() {
            standardization.apply(&mut means);
        }
        means
    }
}
