//! A condition on the cells of one row.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::arithmetic::{Expression, Operands};
use super::parser::{Parser, Side};
use super::tokens::Kind;
use super::variable::{Definition, Variable};
use crate::error::Error;

/// Something that is true or false of a row, such as `PM25 >= 250` or `door == "open" & hour(time) < 6`.
///
/// It is written as the inside of `I()` is in a [`Formula`](crate::Formula). A column of yes and no may stand alone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Condition {
    text: String,
    expression: Expression,
    columns: Vec<String>,
    /// The places among those of the ones that are read as numbers.
    numeric_columns: Vec<usize>,
    time: Option<String>,
}

impl Condition {
    /// Reads a condition.
    ///
    /// # Errors
    /// It is malformed, is a number and no comparison, or reads nothing of a row.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut parser = Parser::new(text)?;
        let expression = parser.expression()?;
        if parser.peek() != Kind::End {
            return Err(parser
                .error("expected `&`, `|` or the end; put a heading with spaces in backticks"));
        }
        if !(expression.is_logical() || matches!(expression, Expression::Column(_))) {
            return Err(parser.error("expected a comparison, as in `level >= 250`"));
        }
        if parser.side.columns.is_empty() && parser.time.is_none() {
            return Err(parser.error("this is the same for every row; compare a column"));
        }
        let Parser { side: Side { columns, .. }, time, .. } = parser;
        let variable = Variable {
            name: String::new(),
            definition: Definition::Arithmetic(expression.clone()),
        };
        let numeric_columns = variable.numeric_columns();
        Ok(Self { text: text.trim().into(), expression, columns, numeric_columns, time })
    }

    /// The headings that it reads, but for that of the time.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Whether the column at this `place` among those is read as a number, and not only compared with texts.
    pub(crate) fn reads_number(&self, place: usize) -> bool {
        self.numeric_columns.contains(&place)
    }

    /// Each text that it compares a column with, after that column's heading.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        let mut leaves = Vec::new();
        self.expression.collect_leaves(&mut leaves);
        leaves.into_iter().filter_map(|leaf| match leaf {
            Expression::HasText(column, text) => Some((&*self.columns[*column], &**text)),
            _ => None,
        })
    }

    /// The heading of the time, if it asks for an hour or a day.
    pub(crate) fn time_column(&self) -> Option<&str> {
        self.time.as_deref()
    }

    /// Whether it is true of a `row`, unless a missing cell leaves that open.
    pub(crate) fn holds(&self, row: &impl Operands) -> Option<bool> {
        let value = self.expression.evaluate(row);
        (!value.is_nan()).then_some(value != 0.0)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl From<Condition> for String {
    fn from(condition: Condition) -> Self {
        condition.text
    }
}

impl TryFrom<String> for Condition {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        Self::parse(&text)
    }
}
