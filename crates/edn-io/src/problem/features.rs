//! What is known of one type's features, and how further tables are made to agree with it.

use edn_data::{Log, Standardization};
use edn_design::Matrix;

use super::array::{self, Along};
use super::axis::{Axis, meaningful};
use super::coding::{Coding, Recipe};
use super::field::Field;
use super::layout;
use super::magnitude::Peaks;
use super::selection::Selection;
use super::suspects;
use super::table::TableFile;
use crate::error::Error;

/// The features of a type. The first table that names them fixes their names and their coding.
#[derive(Debug, Clone, Default)]
pub(super) struct Features {
    size: Option<usize>,
    names: Option<Vec<String>>,
    /// How columns become features, unless each is a column of numbers.
    coding: Option<Coding>,
    standardization: Option<Standardization>,
    peaks: Peaks,
}

/// What is known so far.
impl Features {
    /// The features of a log, which was fitted to `selection`.
    pub(super) fn of_log(selection: Selection, log: &Log) -> Self {
        let names = log.design().feature_names();
        Self {
            size: Some(names.len()),
            names: Some(names.into()),
            coding: Some(Coding::of_design(selection, log.design().clone())),
            standardization: Some(log.standardization().clone()),
            peaks: Peaks::default(),
        }
    }

    /// The axis of priors, distributions and observations.
    pub(super) fn axis(&self) -> Axis<'_> {
        Axis { size: self.size, names: self.names(), ..Axis::ANY_FEATURES }
    }

    pub(super) fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    pub(super) fn coding(&self) -> Option<&Coding> {
        self.coding.as_ref()
    }

    pub(super) fn standardization(&self) -> Option<&Standardization> {
        self.standardization.as_ref()
    }

    pub(super) fn peaks(&self) -> &Peaks {
        &self.peaks
    }

    /// Fixes the number of features, if nothing has yet.
    pub(super) fn fix_size(&mut self, size: usize) {
        self.size.get_or_insert(size);
    }

    fn fix_names(&mut self, names: Option<&[String]>) {
        if let (None, Some(names)) = (&self.names, meaningful(names)) {
            self.fix_size(names.len());
            self.names = Some(names.into());
        }
    }
}

/// Numbers that run along the features.
impl Features {
    pub(super) fn vector(&mut self, field: Field) -> Result<Vec<f64>, Error> {
        let Along { values, names } = array::vector(field, self.axis(), |_| Ok(()))?;
        self.fix_names(names.as_deref());
        Ok(values)
    }

    pub(super) fn square_matrix(&mut self, field: Field) -> Result<Vec<Vec<f64>>, Error> {
        let Along { values, names } = array::square_matrix(field, self.axis())?;
        self.fix_names(names.as_deref());
        Ok(values)
    }
}

/// Rows of features, which come out standardised if the type's are.
impl Features {
    /// The rows in a list of lists. `standardize` is the key of that name, if the list has one.
    pub(super) fn listed_rows(
        &mut self,
        field: Field,
        standardize: Option<Field>,
    ) -> Result<Matrix, Error> {
        let rows = array::listed_matrix(field, self.axis())?;
        let mut rows = Matrix::from_rows(&rows).map_err(|error| field.error(error))?;
        self.standardize(&mut rows, standardize)?;
        if rows.height() > 0 {
            self.fix_size(rows.width());
        }
        Ok(rows)
    }

    /// The one row in a plain list.
    pub(super) fn listed_row(&mut self, field: Field) -> Result<Matrix, Error> {
        let mut row =
            Matrix::from_rows(&[self.vector(field)?]).map_err(|error| field.error(error))?;
        self.standardize(&mut row, None)?;
        Ok(row)
    }

    /// The rows of a table, less those with a `missing` cell, which `file` then lacks too.
    ///
    /// Where no headings decide, the features are the `candidates` among its columns.
    pub(super) fn table_rows(
        &mut self,
        file: &mut TableFile,
        candidates: Vec<usize>,
        standardize: Option<Field>,
    ) -> Result<Matrix, Error> {
        let recipe = self.recipe(file, candidates)?;
        // A copy shares its cells, so the table keeps them.
        self.drain_rows(recipe, file.clone(), standardize)
    }

    /// Decides how a table's rows become features, and leaves out those with a `missing` cell.
    pub(super) fn recipe(
        &self,
        file: &mut TableFile,
        candidates: Vec<usize>,
    ) -> Result<Recipe, Error> {
        match self.columns_in(file) {
            Some(columns) => self.code_as_before(file, columns),
            None => self.code_afresh(file, candidates),
        }
    }

    /// Makes the features by a recipe. They take the place of the table's cells in memory.
    pub(super) fn drain_rows(
        &mut self,
        recipe: Recipe,
        mut file: TableFile,
        standardize: Option<Field>,
    ) -> Result<Matrix, Error> {
        let mut rows = recipe.drain(&mut file)?;
        self.standardize(&mut rows, standardize)?;
        self.peaks.record(&rows, &recipe, &file);

        self.fix_size(rows.width());
        if self.names.is_none() && recipe.meaningful_names().is_some() {
            self.fix_names(recipe.meaningful_names());
            self.coding = recipe.into_coding();
        }
        Ok(rows)
    }

    /// The columns of a table that give the features as they are known already, if it has them all
    /// and asks for no others.
    pub(super) fn columns_in(&self, file: &TableFile) -> Option<Vec<usize>> {
        let headings = match (&self.coding, &file.selection) {
            (Some(coding), Some(asked)) if !asked.repeats(&coding.selection) => return None,
            (Some(coding), _) => coding.selection.formula.columns(),
            (None, Some(_)) => return None,
            (None, None) => self.names()?,
        };
        let columns = file.find_columns(headings)?;
        // Headings match in any letter case, so `t` and `T` could both find one column.
        let is_first_use = |(place, column)| !columns[..place].contains(column);
        let are_distinct = columns.iter().enumerate().all(is_first_use);
        are_distinct.then_some(columns)
    }

    fn code_as_before(&self, file: &mut TableFile, columns: Vec<usize>) -> Result<Recipe, Error> {
        match &self.coding {
            Some(coding) => coding.recipe_for(file),
            None => Recipe::fit(file, columns)?.along(self.axis(), file),
        }
    }

    /// Codes a table on its own, and then matches its features to the known ones.
    fn code_afresh(&self, file: &mut TableFile, candidates: Vec<usize>) -> Result<Recipe, Error> {
        if file.selection.is_some() {
            return self.code_by_selection(file);
        }
        let columns = suspects::without_unusable(file, candidates)?;
        self.check_headings(file, &columns)?;
        Recipe::fit(file, columns)?.along(self.axis(), file)
    }

    fn code_by_selection(&self, file: &mut TableFile) -> Result<Recipe, Error> {
        let columns = file.chosen_columns();
        let recipe = Recipe::fit(file, columns)?.along(self.axis(), file)?;
        match &self.coding {
            // Equal names can hide a different first level, which only the first design notices.
            Some(first) if file.find_columns(first.selection.formula.columns()).is_some() => {
                first.recipe_for(file)
            }
            _ => Ok(recipe),
        }
    }

    /// Names the column that a headed table lacks. One that holds the coded features lacks none.
    fn check_headings(&self, file: &TableFile, columns: &[usize]) -> Result<(), Error> {
        let headings = file.headings_of(columns);
        let (Some(names), Some(headings)) = (self.names(), meaningful(headings.as_deref())) else {
            return Ok(());
        };
        // Names from a prior's table may be those of a factor's levels, which only coding shows.
        let has_text = columns.iter().any(|&column| layout::is_text(file.frame(), column));
        if file.find_columns(names).is_some() || (has_text && self.coding.is_none()) {
            return Ok(());
        }
        let wanted = self.coding().map_or(names, |coding| coding.selection.formula.columns());
        let Some(absent) = wanted.iter().find(|name| file.find_column(name).is_none()) else {
            return Ok(());
        };
        let hint = edn_text::suggest(absent, headings.iter().map(String::as_str));
        Err(file.error(format!(
            "has no entry for the feature `{absent}` ({hint}); make the names agree"
        )))
    }

    /// Fits the standardisation to these rows if `key` asks for one, and applies the type's.
    fn standardize(&mut self, rows: &mut Matrix, key: Option<Field>) -> Result<(), Error> {
        if let Some(key) = key
            && key.boolean()?
            && self.standardization.is_none()
        {
            if self.size.is_some() {
                return Err(key.error(
                    "earlier features of this type are not standardised; \
                     move this to `[experiments]`, or else to the type's first source",
                ));
            }
            suspects::warn_of_centring_without_intercept(key, rows);
            self.standardization = Some(Standardization::fit(rows));
        }
        if let Some(standardization) = &self.standardization {
            for row in 0..rows.height() {
                standardization.apply(&mut rows[row]);
            }
        }
        Ok(())
    }
}
