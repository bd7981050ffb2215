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
    /// A factor whose levels are the values of an expression.
    Categories(Expression),
    Arithmetic(Expression),
    /// Several functions of one number.
    Basis(Expression, BasisKind),
}

impl Variable {
    /// The columns that it reads, each once.
    pub(crate) fn columns(&self) -> Vec<usize> {
        self.columns_among(|leaf| match leaf {
            Expression::Column(column) | Expression::HasText(column, _) => Some(*column),
            _ => None,
        })
    }

    /// Those that are not only compared with texts.
    pub(crate) fn numeric_columns(&self) -> Vec<usize> {
        self.columns_among(|leaf| match leaf {
            Expression::Column(column) => Some(*column),
            _ => None,
        })
    }

    fn columns_among(&self, column_of: fn(&Expression) -> Option<usize>) -> Vec<usize> {
        let mut leaves = Vec::new();
        match &self.definition {
            Definition::Column(column) | Definition::Factor(column) => return vec![*column],
            Definition::Categories(expression)
            | Definition::Arithmetic(expression)
            | Definition::Basis(expression, _) => expression.collect_leaves(&mut leaves),
        }
        let mut columns = Vec::from_iter(leaves.into_iter().filter_map(column_of));
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}
