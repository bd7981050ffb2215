//! The things that a formula's terms multiply together.

use super::arithmetic::Expression;
use super::basis::BasisKind;

/// One value for each row: a column, or a function of some.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Variable {
    /// As the formula writes it.
    pub(crate) name: String,
    pub(crate) definition: Definition,
}

/// Columns go by their places among the formula's.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Definition {
    /// A number or a factor, as its cells turn out.
    Column(usize),
    /// A factor, even if its cells are numbers.
    Factor(usize),
    Arithmetic(Expression),
    /// Several functions of one number.
    Basis(Expression, BasisKind),
}

impl Variable {
    /// The columns that it reads, each once.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let mut columns = Vec::new();
        match &self.definition {
            Definition::Column(column) | Definition::Factor(column) => columns.push(*column),
            Definition::Arithmetic(expression) | Definition::Basis(expression, _) => {
                expression.collect_columns(&mut columns)
            }
        }
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}
