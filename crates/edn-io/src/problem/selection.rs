//! `columns` and `model`: the features that a problem asks of a table.

use edn_data::Formula;

use super::field::Field;
use crate::error::Error;

/// The value of `columns` or of `model`.
#[derive(Debug, Clone)]
pub(super) struct Selection {
    pub(super) formula: Formula,
    /// The formula as it was written, unless the features were listed as `columns`.
    model: Option<String>,
}

impl Selection {
    /// The selection beside a table's `file`, if there is one, and the field that holds it.
    pub(super) fn read(table: Field<'_>) -> Result<Option<(Self, Field<'_>)>, Error> {
        let selection = match table.at_most_one(&["columns", "model"])? {
            None => return Ok(None),
            Some(("columns", field)) => (Self::read_columns(field)?, field),
            Some((_, field)) => (Self::read_model(field)?, field),
        };
        Ok(Some(selection))
    }

    pub(super) fn of_columns(headings: &[String]) -> Self {
        Self { formula: Formula::of_columns(headings), model: None }
    }

    pub(super) fn is_model(&self) -> bool {
        self.model.is_some()
    }

    /// Whether this asks for the features of `earlier`: by the same terms, or by listing the
    /// columns from which they are made.
    pub(super) fn repeats(&self, earlier: &Self) -> bool {
        if self.is_model() {
            self.terms() == earlier.terms()
        } else {
            self.sorted_columns() == earlier.sorted_columns()
        }
    }

    /// The model with its response and an intercept alone, if it has a response.
    pub(super) fn response(&self) -> Option<Formula> {
        let (response, _) = self.sides().filter(|_| self.formula.has_response())?;
        Formula::parse(&format!("{response} ~ 1")).ok()
    }

    fn read_columns(field: Field) -> Result<Self, Error> {
        let headings = field.list_of(Field::name)?;
        if headings.is_empty() {
            return Err(field.error("is empty; list the headings of the features"));
        }
        let mut seen = std::collections::HashSet::new();
        if let Some(repeated) = headings.iter().find(|&heading| !seen.insert(heading)) {
            return Err(field.error(format!("lists `{repeated}` twice; remove one")));
        }
        Ok(Self::of_columns(&headings))
    }

    pub(super) fn read_model(field: Field) -> Result<Self, Error> {
        let Some(text) = field.as_text() else {
            return Err(field.error("expected a formula in quotes, such as \"~ a + b\""));
        };
        let formula = Formula::parse(text).map_err(|error| field.error(error))?;
        Ok(Self { formula, model: Some(text.into()) })
    }

    /// The model before and after its `~`. One within backticks is part of a heading.
    fn sides(&self) -> Option<(&str, &str)> {
        let model = self.model.as_deref()?;
        let mut tildes = model.match_indices('~').map(|(place, _)| place);
        let place = tildes.find(|&place| model[..place].matches('`').count() % 2 == 0);
        Some(place.map_or(("", model), |place| (&model[..place], &model[place + 1..])))
    }

    /// The model's right side, without its spacing.
    fn terms(&self) -> Option<String> {
        self.sides().map(|(_, terms)| terms.split_whitespace().collect())
    }

    fn sorted_columns(&self) -> Vec<String> {
        let mut columns: Vec<String> =
            self.formula.columns().iter().map(|heading| heading.to_lowercase()).collect();
        columns.sort();
        columns
    }
}
