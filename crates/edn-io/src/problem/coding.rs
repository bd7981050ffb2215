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
    /// The places among the design's features of those that are used, in their order.
    used_features: Vec<usize>,
}

impl Coding {
    /// A design that was fitted elsewhere, with every feature kept.
    pub(super) fn of_design(selection: Selection, design: Design) -> Self {
        let used_features = (0..design.feature_names().len()).collect();
        Self { selection, design, used_features }
    }

    fn fit(selection: Selection, file: &TableFile, columns: &[usize]) -> Result<Self, Error> {
        let frame = file.frame();
        let design = Design::fit(&selection.formula, frame).map_err(|error| file.locate(&error))?;

        let is_level = |&feature: &usize| {
            let mut used = design.columns_of(feature).into_iter().flat_map(|c| file.find_column(c));
            used.any(|column| layout::is_factor(frame, column))
        };
        let has_constant = columns.iter().any(|&column| layout::is_constant(frame, column));
        // A constant column serves as the intercept that a list of columns otherwise lacks. The
        // first level of the first factor is then the baseline, and no feature.
        let needs_baseline = has_constant && !selection.is_model();
        let all = 0..design.feature_names().len();
        let baseline = needs_baseline.then(|| all.clone().find(is_level)).flatten();
        let used_features = all.filter(|&feature| Some(feature) != baseline).collect();
        Ok(Self { selection, design, used_features })
    }

    /// The recipe for a table, which must have every column that the design uses. Its rows with a
    /// `missing` cell there are left out.
    pub(super) fn recipe_for(&self, file: &mut TableFile) -> Result<Recipe, Error> {
        let columns = file.find_columns(self.selection.formula.columns()).unwrap_or_default();
        file.drop_missing(&columns)?;
        let names = picked(self.design.feature_names(), &self.used_features);
        Ok(Recipe { names: Some(names), origin: Origin::Coding(Box::new(self.clone())) })
    }

    fn drain(&self, file: &mut TableFile) -> Result<Matrix, Error> {
        let rows = file.drain_features(&self.design)?;
        if self.used_features.iter().copied().eq(0..rows.width()) {
            return Ok(rows);
        }
        Ok(Matrix::from_fn(rows.height(), self.used_features.len(), |i, j| {
            rows[i][self.used_features[j]]
        }))
    }
}

/// How the rows of one table become features.
#[derive(Debug)]
pub(super) struct Recipe {
    names: Option<Vec<String>>,
    origin: Origin,
}

#[derive(Debug)]
enum Origin {
    /// Each feature is one of these columns of numbers.
    Columns(Vec<usize>),
    Coding(Box<Coding>),
}

impl Recipe {
    /// These columns as features: by the table's `columns` or `model` if it has one, and otherwise
    /// one by one, with text as factors.
    pub(super) fn fit(file: &mut TableFile, columns: Vec<usize>) -> Result<Self, Error> {
        file.drop_missing(&columns)?;
        let headings = file.headings_of(&columns);
        let has_text = columns.iter().any(|&column| layout::is_text(file.frame(), column));
        let selection = match (&file.selection, &headings) {
            (Some(selection), _) => selection.clone(),
            (None, Some(headings)) if has_text => Selection::of_columns(headings),
            _ => return Ok(Self { names: headings, origin: Origin::Columns(columns) }),
        };
        suspects::warn_of_similar_levels(file, &columns);
        Coding::fit(selection, file, &columns)?.recipe_for(file)
    }

    /// The features of each row. Of the table, only the headings and the lines are left.
    pub(super) fn drain(&self, file: &mut TableFile) -> Result<Matrix, Error> {
        match &self.origin {
            Origin::Columns(columns) => file.drain_numbers(columns),
            Origin::Coding(coding) => coding.drain(file),
        }
    }

    /// None where each feature is one column of numbers.
    pub(super) fn into_coding(self) -> Option<Coding> {
        match self.origin {
            Origin::Columns(_) => None,
            Origin::Coding(coding) => Some(*coding),
        }
    }

    /// The names of the features, unless the table gave them none or only numbered them.
    pub(super) fn meaningful_names(&self) -> Option<&[String]> {
        meaningful(self.names.as_deref())
    }

    /// With the features in the order of the axis.
    pub(super) fn along(mut self, axis: Axis, file: &TableFile) -> Result<Self, Error> {
        let places = match &mut self.origin {
            Origin::Columns(columns) => columns,
            Origin::Coding(coding) => &mut coding.used_features,
        };
        let order = file.align(axis, places.len(), self.names.as_deref())?;
        *places = picked(places, &order);
        self.names = self.names.map(|names| picked(&names, &order));
        Ok(self)
    }

    /// What a message calls the column from which a feature comes.
    pub(super) fn column_name(&self, feature: usize) -> String {
        if let Origin::Coding(coding) = &self.origin
            && let headings @ [_, ..] = &coding.design.columns_of(coding.used_features[feature])[..]
        {
            return format!("`{}`", headings.join("` with `"));
        }
        match (self.meaningful_names(), &self.origin) {
            (Some(names), _) => format!("`{}`", names[feature]),
            (None, Origin::Columns(columns)) => (columns[feature] + 1).to_string(),
            (None, Origin::Coding(_)) => (feature + 1).to_string(),
        }
    }
}

/// The items at these places.
fn picked<T: Clone>(items: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| items[place].clone()).collect()
}
