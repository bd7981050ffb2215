//! `[experiments]`: the feature vectors that sources can emit, and their names.

use edn_design::MAX_FEATURES;
use edn_opt::MAX_CHANNELS;

use super::array::matrix;
use super::axis::Axis;
use super::field::Field;
use super::table::{TableFile, keys_with};
use crate::error::Error;

/// The section's keys, beside those that name a table.
const OWN_KEYS: &[&str] = &["names", "features"];

/// The experiments of a problem. One whose sources all have distributions may have none.
#[derive(Debug, Default)]
pub(super) struct Experiments {
    names: Vec<String>,
    rows: Vec<Vec<f64>>,
    feature_names: Option<Vec<String>>,
}

impl Experiments {
    /// Each one's name and features.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&String, &Vec<f64>)> {
        self.names.iter().zip(&self.rows)
    }

    /// The axis of a source's rates.
    pub(super) fn experiment_axis(&self) -> Axis<'_> {
        Axis { noun: "experiment", size: Some(self.rows.len()), names: Some(&self.names) }
    }

    /// The axis of priors, distributions and observations.
    pub(super) fn feature_axis(&self) -> Axis<'_> {
        let size = self.rows.first().map(Vec::len);
        Axis { size, names: self.feature_names.as_deref(), ..Axis::ANY_FEATURES }
    }

    fn unnamed(rows: Vec<Vec<f64>>) -> Self {
        let names = (0..rows.len()).map(default_name).collect();
        Self { names, rows, feature_names: None }
    }

    fn from_table(file: &TableFile) -> Self {
        let table = file.table();
        let mut experiments = Self::unnamed(table.rows().into());
        experiments.feature_names = table.column_names().map(Vec::from);
        if let Some(names) = table.row_names() {
            experiments.names = names.into();
        }
        experiments
    }
}

/// The name of an experiment that was given none: `x1` for the first.
pub(super) fn default_name(index: usize) -> String {
    format!("x{}", index + 1)
}

pub(super) fn read(section: Field) -> Result<Experiments, Error> {
    section.check_keys(&keys_with(OWN_KEYS))?;
    let (key, field) = section.exactly_one(&["features", "file"])?;
    let mut experiments = match key {
        // The section itself names the table, so that a table's other keys can stand in it.
        "file" if field.as_text().is_some() => {
            Experiments::from_table(&TableFile::read(section, OWN_KEYS)?)
        }
        "features" if field.as_text().is_none() => {
            Experiments::unnamed(matrix(field, Axis::ANY_FEATURES)?)
        }
        _ => Experiments::from_table(&TableFile::read(field, &[])?),
    };
    check_limits(field, &experiments.rows)?;
    if let Some(names) = section.get("names") {
        experiments.names = read_names(names, experiments.rows.len())?;
    }
    Ok(experiments)
}

fn check_limits(field: Field, rows: &[Vec<f64>]) -> Result<(), Error> {
    let count = rows.len();
    let width = rows.first().map_or(1, Vec::len);
    if count > MAX_CHANNELS || !(1..=MAX_FEATURES).contains(&width) {
        return Err(field.error(format!(
            "has {count} experiments of {width} features; \
             the limits are {MAX_CHANNELS} experiments, and from 1 to {MAX_FEATURES} features"
        )));
    }
    Ok(())
}

fn read_names(field: Field, count: usize) -> Result<Vec<String>, Error> {
    let names = field.list_of(Field::name)?;
    if names.len() != count {
        let found = names.len();
        let cause = format!("expected {count} names, one for each experiment, and found {found}");
        return Err(field.error(cause));
    }
    Ok(names)
}
