//! `[experiments]`: the feature vectors that sources can emit, and their names.

use edn_design::{MAX_FEATURES, Matrix};
use edn_opt::{LabelType, MAX_CHANNELS, Spec};
use edn_text::LabelKind;

use super::array::{CellCheck, vector};
use super::axis::Axis;
use super::features::Features;
use super::field::Field;
use super::suspects;
use super::table::{TableFile, keys_with};
use crate::error::Error;

/// The section's keys, beside those that name a table.
const OWN_KEYS: &[&str] = &["names", "features", "standardize"];

/// The experiments of a problem. One whose sources all have distributions may have none.
#[derive(Debug)]
pub(super) struct Experiments {
    rows: Matrix,
    /// A name for each row as it was given, even one that is left out for a `missing` cell.
    names: Vec<String>,
    /// Whether those are the labels of an index, in which case `x1`, `x2`, … name the rows too.
    are_labelled: bool,
    /// The place in `names` of each of the `rows`.
    kept: Vec<usize>,
}

impl Default for Experiments {
    fn default() -> Self {
        Self::unnamed(Matrix::zeros(0, 0))
    }
}

impl Experiments {
    pub(super) fn rows(&self) -> &Matrix {
        &self.rows
    }

    /// The problem with these experiments added.
    pub(super) fn add_to(&self, mut spec: Spec) -> Spec {
        for (&place, features) in self.kept.iter().zip(self.rows.rows()) {
            spec = spec.experiment(&self.names[place], features);
            if let (true, Some(added)) = (self.are_labelled, spec.experiments.last_mut()) {
                added.alias = Some(default_name(place));
            }
        }
        spec
    }

    /// A number for each experiment. The field may also give numbers for rows that were left out.
    pub(super) fn vector(&self, field: Field, check: CellCheck) -> Result<Vec<f64>, Error> {
        let read = |names: &[String]| {
            let axis = Axis { noun: "experiment", size: Some(names.len()), names: Some(names) };
            vector(field, axis, check).map(|along| along.values)
        };
        let mut for_all_rows = read(&self.names);
        if for_all_rows.is_err() && self.are_labelled {
            for_all_rows = read(&default_names(self.names.len())).or(for_all_rows);
        }
        match for_all_rows {
            Ok(values) => Ok(self.of_kept_rows(&values)),
            Err(error) if self.kept.len() < self.names.len() => {
                read(&self.of_kept_rows(&self.names)).or(Err(error))
            }
            Err(error) => Err(error),
        }
    }

    fn of_kept_rows<T: Clone>(&self, all: &[T]) -> Vec<T> {
        self.kept.iter().map(|&place| all[place].clone()).collect()
    }

    fn unnamed(rows: Matrix) -> Self {
        let count = rows.height();
        Self { rows, names: default_names(count), are_labelled: false, kept: (0..count).collect() }
    }

    fn from_table(
        mut file: TableFile,
        section: Field,
        features: &mut Features,
        types: &[LabelType],
    ) -> Result<Self, Error> {
        // Names must differ, so words that repeat are a factor, unless `names` stands in for them.
        if section.get("names").is_none()
            && let Some(column) = suspects::factor_in_place_of_names(&file)
        {
            file.layout.names = None;
            file.layout.data.insert(0, column);
        }
        let labels = index_labels(&file);
        let are_labelled = labels.is_some();
        let names = file.layout.names.map(|column| file.texts(column)).or(labels);
        let names = names.unwrap_or_else(|| default_names(file.height()));
        let all_lines = lines(&file);

        let candidates = file.layout.data.clone();
        let standardize = section.get("standardize");
        let rows = features.table_rows(&mut file, candidates, standardize)?;
        suspects::warn_of_unchosen_features(&file, types);

        let place_of = |line: usize| all_lines.partition_point(|&other| other < line);
        let kept = lines(&file).into_iter().map(place_of).collect();
        Ok(Self { rows, names, are_labelled, kept })
    }
}

/// The name of an experiment that was given none: `x1` for the first.
pub(super) fn default_name(index: usize) -> String {
    format!("x{}", index + 1)
}

/// Reads the experiments, and the features from which every type starts.
pub(super) fn read(section: Field, types: &[LabelType]) -> Result<(Experiments, Features), Error> {
    section.check_keys(&keys_with(OWN_KEYS))?;
    let (key, field) = section.exactly_one(&["features", "file"])?;
    let mut features = Features::default();
    // The section itself names the table, so that a table's other keys can stand in it.
    let mut experiments = if key == "file" && field.as_text().is_some() {
        let file = TableFile::read(section, OWN_KEYS)?;
        Experiments::from_table(file, section, &mut features, types)?
    } else if key == "features" && field.is_list() {
        refuse_table_keys(section)?;
        Experiments::unnamed(features.listed_rows(field, section.get("standardize"))?)
    } else {
        refuse_table_keys(section)?;
        Experiments::from_table(TableFile::read(field, &[])?, section, &mut features, types)?
    };
    check_limits(field, &experiments.rows)?;
    if let Some(names) = section.get("names") {
        experiments.names = read_names(names, experiments.names.len())?;
        experiments.are_labelled = false;
    }
    Ok((experiments, features))
}

fn default_names(count: usize) -> Vec<String> {
    (0..count).map(default_name).collect()
}

fn lines(file: &TableFile) -> Vec<usize> {
    (0..file.height()).map(|row| file.frame().line(row)).collect()
}

/// The index of a table without names, if it tells the rows apart and does more than count them.
fn index_labels(file: &TableFile) -> Option<Vec<String>> {
    let has_labels = file.frame().label_kind() == Some(LabelKind::Index);
    let index = file.layout.index.filter(|_| has_labels && file.layout.names.is_none())?;
    Some(file.texts(index))
}

/// Fails at a key that would do nothing, since the section does not name a table itself.
fn refuse_table_keys(section: Field) -> Result<(), Error> {
    let mut keys = keys_with(&[]).into_iter().filter(|&key| key != "file");
    match keys.find_map(|key| section.get(key)) {
        Some(field) => Err(field.error("belongs beside `file = \"…\"`; move it, or remove it")),
        None => Ok(()),
    }
}

fn check_limits(field: Field, rows: &Matrix) -> Result<(), Error> {
    let count = rows.height();
    let width = rows.width();
    if count > MAX_CHANNELS || (count > 0 && !(1..=MAX_FEATURES).contains(&width)) {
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
