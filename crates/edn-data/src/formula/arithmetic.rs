//! Expressions in the cells of one row, as inside `I()` or `log()`.
//!
//! Truth is 1 and falsehood 0. What is not known is NaN, and is passed on as R's `NA` is.

use crate::time::CalendarPart;

/// The functions that a formula may call, by name.
pub(super) const FUNCTIONS: [(&str, Function); 10] = [
    ("I", Function::Identity),
    ("log", Function::Log),
    ("log2", Function::Log2),
    ("log10", Function::Log10),
    ("log1p", Function::Log1p),
    ("exp", Function::Exp),
    ("sqrt", Function::Sqrt),
    ("abs", Function::Abs),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Function {
    Identity,
    Negation,
    Not,
    Log,
    Log2,
    Log10,
    Log1p,
    Exp,
    Sqrt,
    Abs,
    Sin,
    Cos,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// To the base of the second operand.
    Log,
    Compare(Comparison),
    And,
    Or,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    Under,
    AtMost,
    Over,
    AtLeast,
    Equal,
    Unequal,
}

/// What an expression reads of a row. Columns go by their places among the formula's.
pub(crate) trait Operands {
    fn number(&self, column: usize) -> f64;

    /// The text in a cell, unless that is missing.
    fn text(&self, column: usize) -> Option<&str>;

    /// The row's time, in seconds since 1970.
    fn seconds(&self) -> f64;
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Expression {
    Constant(f64),
    /// By its place among the formula's columns.
    Column(usize),
    /// Whether a column has just this text.
    HasText(usize, String),
    /// A part of the row's time, on a clock that is so many hours ahead of UTC.
    Calendar(CalendarPart, f64),
    Call(Function, Box<Expression>),
    Operation(Operator, Box<[Expression; 2]>),
}

impl Expression {
    pub(super) fn operation(operator: Operator, a: Self, b: Self) -> Self {
        Self::Operation(operator, Box::new([a, b]))
    }

    pub(crate) fn evaluate(&self, row: &impl Operands) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Column(column) => row.number(*column),
            Self::HasText(column, wanted) => {
                row.text(*column).map_or(f64::NAN, |text| f64::from(text == wanted))
            }
            Self::Calendar(part, hours_ahead) => part.of(row.seconds(), *hours_ahead),
            Self::Call(function, argument) => function.apply(argument.evaluate(row)),
            Self::Operation(operator, operands) => {
                operator.apply(operands[0].evaluate(row), operands[1].evaluate(row))
            }
        }
    }

    /// Whether it is true or false by its form, and no other number.
    pub(super) fn is_logical(&self) -> bool {
        match self {
            Self::Call(Function::Identity, argument) => argument.is_logical(),
            Self::HasText(..)
            | Self::Call(Function::Not, _)
            | Self::Operation(Operator::Compare(_) | Operator::And | Operator::Or, _) => true,
            _ => false,
        }
    }

    /// Appends the columns, cells and times that it is made from.
    pub(super) fn collect_leaves<'a>(&'a self, leaves: &mut Vec<&'a Self>) {
        match self {
            Self::Call(_, argument) => argument.collect_leaves(leaves),
            Self::Operation(_, operands) => {
                operands.iter().for_each(|operand| operand.collect_leaves(leaves));
            }
            leaf => leaves.push(leaf),
        }
    }
}

impl Function {
    fn apply(self, x: f64) -> f64 {
        match self {
            Self::Identity => x,
            Self::Negation => -x,
            Self::Not if x.is_nan() => x,
            Self::Not => f64::from(x == 0.0),
            Self::Log => x.ln(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Log1p => x.ln_1p(),
            Self::Exp => x.exp(),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
        }
    }
}

impl Operator {
    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            // The usual power, and far quicker than the general one.
            Self::Power if b == 2.0 => a * a,
            Self::Power => a.powf(b),
            Self::Log => a.log(b),
            // One operand can settle these, though the other is not known.
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::Or if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
            // The rest would hide what is not a number.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::And => 1.0,
            Self::Or => 0.0,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Compare(comparison) => f64::from(comparison.holds(a, b)),
        }
    }
}

impl Comparison {
    fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Under => a < b,
            Self::AtMost => a <= b,
            Self::Over => a > b,
            Self::AtLeast => a >= b,
            Self::Equal => a == b,
            Self::Unequal => a != b,
        }
    }
}
