//! From the columns of a table to features: as they stand, or through a design.

use edn_data::Design;
use edn_design::Matrix;

use super::axis::{Axis, meaningful};
use super::layout;
use super::selection::Selection;
use super::suspects;
use super::table::TableFile;
use crate::error::Error;

/// A design, with the `columns` or `model` to which it was fitted.
#[derive(Debug, Clone)]
pub(super) struct Coding {
    pub(super) selection: Selection,
    design: Design,
    /// A feature of the design that is left out: the first level of the first factor, where a
    /// constant column serves as the intercept that a list of columns otherwise lacks.
    baseline: Option<usize>,
}

impl Coding {
    /// A design that was fitted elsewhere, with every feature kept.
    pub(super) fn of_design(selection: Selection, design: Design) -> Self {
        Self { selection, design, baseline: None }
    }

    fn fit(selection: Selection, file: &TableFile, columns: &[usize]) -> Result<Self, Error> {
        let frame = file.frame();
        let design = Design::fit(&selection.formula, frame).map_err(|error| file.locate(&error))?;

        let is_level = |&feature: &usize| {
            let mut used = design.columns_of(feature).into_iter().flat_map(|c| file.find_column(c));
            used.any(|column| layout::is_factor(frame, column))
        };
        let has_constant = columns.iter().any(|&column| layout::is_constant(frame, column));
        let mut baseline = None;
        if has_constant && !selection.is_model() {
            baseline = (0..design.feature_names().len()).find(is_level);
        }
        Ok(Self { selection, design, baseline })
    }

    /// The rows of a table, which must have every column that the design uses.
    pub(super) fn apply(&self, file: &mut TableFile) -> Result<Coded, Error> {
        let columns = file.find_columns(self.selection.formula.columns()).unwrap_or_default();
        file.drop_missing(&columns)?;
        let mut rows = self.design.features(file.frame()).map_err(|error| file.locate(&error))?;
        let mut names = self.design.feature_names().to_vec();
        if let Some(baseline) = self.baseline {
            names.remove(baseline);
            rows = Matrix::from_fn(rows.height(), names.len(), |i, j| rows[i][self.in_design(j)]);
        }
        Ok(Coded { rows, names: Some(names), coding: Some(self.clone()), columns })
    }

    /// The headings of the columns from which a feature is made.
    fn columns_of(&self, feature: usize) -> Vec<&str> {
        self.design.columns_of(self.in_design(feature))
    }

    /// The place of a feature among those of the design.
    fn in_design(&self, feature: usize) -> usize {
        feature + usize::from(self.baseline.is_some_and(|baseline| baseline <= feature))
    }
}

/// The features of each row of a table.
#[derive(Debug)]
pub(super) struct Coded {
    pub(super) rows: Matrix,
    pub(super) names: Option<Vec<String>>,
    /// None where each feature is one column of numbers.
    pub(super) coding: Option<Coding>,
    /// The columns that were used.
    pub(super) columns: Vec<usize>,
}

impl Coded {
    /// These columns as features: by the table's `columns` or `model` if it has one, and otherwise
    /// one by one, with text as factors.
    pub(super) fn fit(file: &mut TableFile, columns: Vec<usize>) -> Result<Self, Error> {
        file.drop_missing(&columns)?;
        let headings = file.headings_of(&columns);
        let has_text = columns.iter().any(|&column| layout::is_text(file.frame(), column));
        let selection = match (&file.selection, &headings) {
            (Some(selection), _) => selection.clone(),
            (None, Some(headings)) if has_text => Selection::of_columns(headings),
            _ => return Self::as_they_stand(file, columns),
        };
        suspects::warn_of_similar_levels(file, &columns);
        Coding::fit(selection, file, &columns)?.apply(file)
    }

    /// Each of these columns of numbers as one feature.
    pub(super) fn as_they_stand(file: &TableFile, columns: Vec<usize>) -> Result<Self, Error> {
        let rows = file.numbers(&columns)?;
        Ok(Self { rows, names: file.headings_of(&columns), coding: None, columns })
    }

    /// The names of the features, unless the table gave them none or only numbered them.
    pub(super) fn meaningful_names(&self) -> Option<&[String]> {
        meaningful(self.names.as_deref())
    }

    /// With the features in the order of the axis.
    pub(super) fn along(mut self, axis: Axis, file: &TableFile) -> Result<Self, Error> {
        let order = file.align(axis, self.rows.width(), self.names.as_deref())?;
        if order.is_sorted() {
            return Ok(self);
        }
        let rows = &self.rows;
        self.rows = Matrix::from_fn(rows.height(), rows.width(), |i, j| rows[i][order[j]]);
        self.names = self.names.map(|names| order.iter().map(|&j| names[j].clone()).collect());
        // Its design would give the features in the old order.
        self.coding = None;
        Ok(self)
    }

    /// What a message calls the column from which a feature comes.
    pub(super) fn column_name(&self, feature: usize) -> String {
        let headings = self.coding.as_ref().map(|coding| coding.columns_of(feature));
        match (headings.as_deref(), self.meaningful_names()) {
            (Some(headings @ [_, ..]), _) => format!("`{}`", headings.join("` with `")),
            (_, Some(names)) => format!("`{}`", names[feature]),
            _ => (self.columns.get(feature).unwrap_or(&feature) + 1).to_string(),
        }
    }
}
