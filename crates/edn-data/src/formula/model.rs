//! The formula as its users see it.

use std::fmt;

use super::parser::{Parsed, Side, parse};
use super::terms::Term;
use super::variable::{Definition, Variable};
use crate::error::Error;

/// A model's response and terms, as in R: `log(y) ~ a * b + I(a^2) + site`.
///
/// | Written | Meaning |
/// |---|---|
/// | `a + b`, `a:b`, `a * b`, `a / b` | Both; their product; `a + b + a:b`; `a + a:b` |
/// | `(a + b + c)^2` | All products of up to two |
/// | `- a`, `- 1` or `+ 0` | Without that term; without the intercept |
/// | `I(a^2 / b)` | Arithmetic, in which `pi` is the constant |
/// | `log`, `log2`, `log10`, `log1p`, `exp`, `sqrt`, `abs`, `sin`, `cos` | Functions of arithmetic |
/// | `pmin(a, b)`, `pmax(a, b)`, `log(a, base)` | The same, of two |
/// | `I(a > 2 & site != "roof")` | 1 if so, and else 0; with `<`, `<=`, `>=`, `==`, `!`, and a bar for "or" |
/// | `hour(t)`, `weekday(t)`, `yday(t, offset = 8)` | Of the row's time: from 0, from Monday as 1, and from 1. The offset is in hours ahead of UTC. |
/// | `poly(a, 2)`, `bs(a, df = 5)` | Orthogonal polynomials and B-splines, fixed by the first table |
/// | `offset(log(n))`, `cbind(yes, no) ~` | A term whose coefficient is 1; a response of several trials |
/// | `factor(a)`, `factor(hour(t))` | A factor, though its levels are numbers. A column of text is one anyway. |
/// | `` `wind speed` `` | Any heading |
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    /// `None` for a plain list of columns.
    text: Option<String>,
    parsed: Parsed,
}

impl Formula {
    /// Reads a formula, and multiplies its terms out.
    ///
    /// # Errors
    /// It is malformed, has no term, has its response among its terms, or is past a limit: 65,536
    /// bytes, 64 levels of brackets, 256 operands in a call, or 4,096 terms.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let formula = Self { text: Some(text.trim().into()), parsed: parse(text)? };
        if formula.terms().is_empty() && !formula.has_intercept() {
            return Err(Error::model("has no terms; name a column after the `~`"));
        }
        if let Some(response) = formula.response()
            && formula.variables().iter().any(|variable| variable.name == response.name)
        {
            let name = &response.name;
            return Err(Error::model(format!("has `{name}` on both sides; take it off the right")));
        }
        Ok(formula)
    }

    /// Just these columns, with no intercept. One of `TRUE` and `FALSE` is one feature, of 1 and 0.
    pub fn of_columns(headings: &[String]) -> Self {
        let variable = |(place, heading): (usize, &String)| Variable {
            name: heading.clone(),
            definition: Definition::Column(place),
        };
        let variables = headings.iter().enumerate().map(variable).collect();
        let parsed = Parsed {
            response: Side::default(),
            predictors: Side { columns: headings.to_vec(), variables },
            has_intercept: false,
            terms: (0..headings.len()).map(|place| vec![place]).collect(),
            offset: None,
            uses_pi: false,
            time: None,
        };
        Self { text: None, parsed }
    }

    /// The headings that stand to the right of the `~`.
    pub fn columns(&self) -> &[String] {
        &self.parsed.predictors.columns
    }

    /// The headings that stand to the left of the `~`.
    pub fn response_columns(&self) -> &[String] {
        &self.parsed.response.columns
    }

    /// The headings of both sides: those to the right, and then those to the left.
    pub fn all_columns(&self) -> impl Iterator<Item = &String> {
        self.columns().iter().chain(self.response_columns())
    }

    /// The heading of the time, if it asks for an hour or a day. That is not among its other columns.
    pub fn time_column(&self) -> Option<&str> {
        self.parsed.time.as_deref()
    }

    /// Whether anything stands to the left of the `~`.
    pub fn has_response(&self) -> bool {
        self.response().is_some()
    }

    /// Whether it has an `offset()`, or a response of several trials. Only a [`Log`](crate::Log) reads those.
    pub fn weighs_its_rows(&self) -> bool {
        self.offset().or(self.trials()).is_some()
    }

    /// Its columns go by their places in [`columns`](Self::columns).
    pub(crate) fn offset(&self) -> Option<&Variable> {
        self.parsed.offset.as_ref()
    }

    /// Its columns go by their places in [`response_columns`](Self::response_columns).
    pub(crate) fn trials(&self) -> Option<&Variable> {
        self.parsed.response.variables.get(1)
    }

    /// The headings of the columns that are compared with texts, and not read as numbers there.
    pub(crate) fn text_columns(&self) -> impl Iterator<Item = &String> {
        self.parsed.response.text_columns().chain(self.parsed.predictors.text_columns())
    }

    pub(crate) fn uses_pi(&self) -> bool {
        self.parsed.uses_pi
    }

    pub(crate) fn is_list_of_columns(&self) -> bool {
        self.text.is_none()
    }

    /// Its columns go by their places in [`response_columns`](Self::response_columns).
    pub(crate) fn response(&self) -> Option<&Variable> {
        self.parsed.response.variables.first()
    }

    /// Their columns go by their places in [`columns`](Self::columns).
    pub(crate) fn variables(&self) -> &[Variable] {
        &self.parsed.predictors.variables
    }

    pub(crate) fn has_intercept(&self) -> bool {
        self.parsed.has_intercept
    }

    pub(crate) fn terms(&self) -> &[Term] {
        &self.parsed.terms
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.text {
            Some(text) => write!(f, "{text}"),
            None => write!(f, "~ `{}` - 1", self.columns().join("` + `")),
        }
    }
}
