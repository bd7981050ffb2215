//! A learner's `observations`: a table of data already held, which updates its prior.

use edn_design::Posterior;
use edn_opt::{LabelType, Prior};

use super::axis::Axis;
use super::field::Field;
use super::table::TableFile;
use crate::error::Error;

/// The prior after the observations in the table that `field` names.
pub(super) fn update(
    prior: Prior,
    field: Field,
    label_type: &LabelType,
    features: Axis,
) -> Result<Prior, Error> {
    let file = TableFile::read(field, &[])?;
    let feature_names = features.names.unwrap_or_default();
    let columns = Columns::identify(&file, prior.dimension(), feature_names, &label_type.name)?;
    let features = Axis { size: Some(prior.dimension()), ..features };
    let feature_rows = file.select_along(features, &columns.features)?;

    let table = file.table();
    let mut posterior = Posterior::new(prior);
    for (index, row) in table.rows().iter().enumerate() {
        let noise_variance = columns.noise.map_or(label_type.noise_variance, |column| row[column]);
        posterior
            .observe(&feature_rows[index], row[columns.label], noise_variance)
            .map_err(|error| file.error(format!("row {}: {error}", table.lines()[index])))?;
    }
    Ok(posterior.to_prior())
}

/// What each column of a table of observations holds.
struct Columns {
    features: Vec<usize>,
    label: usize,
    /// Each row's own noise variance, if the table gives it.
    noise: Option<usize>,
}

impl Columns {
    /// The label is headed `label` or with its type's name. Failing that, it is the last column
    /// that no feature names.
    fn identify(
        file: &TableFile,
        dimension: usize,
        feature_names: &[String],
        type_name: &str,
    ) -> Result<Self, Error> {
        let noise = file.find_column("noise_variance");
        let mut columns: Vec<usize> =
            (0..file.width()).filter(|&column| Some(column) != noise).collect();
        if columns.len() != dimension + 1 {
            let found = columns.len();
            return Err(file.error(format!(
                "expected columns for {dimension} features and a label, and found {found} columns"
            )));
        }

        let named_features: Vec<usize> =
            feature_names.iter().filter_map(|name| file.find_column(name)).collect();
        let is_free = |column: &usize| !named_features.contains(column);
        let headed = file.find_column("label").or_else(|| file.find_column(type_name));
        let last_free = columns.iter().copied().rfind(is_free);
        let label = headed.filter(is_free).or(last_free).unwrap_or(columns[dimension]);

        columns.retain(|&column| column != label);
        Ok(Self { features: columns, label, noise })
    }
}
