//! Expressions in the numbers of one row, as inside `I()` or `log()`.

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
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Expression {
    Constant(f64),
    /// By its place among the formula's columns.
    Column(usize),
    Call(Function, Box<Expression>),
    Operation(Operator, Box<[Expression; 2]>),
}

impl Expression {
    /// The value, where `row` holds a number for each of the formula's columns.
    pub(crate) fn evaluate(&self, row: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Column(column) => row[*column],
            Self::Call(function, argument) => function.apply(argument.evaluate(row)),
            Self::Operation(operator, operands) => {
                operator.apply(operands[0].evaluate(row), operands[1].evaluate(row))
            }
        }
    }

    /// Appends the columns that it reads.
    pub(super) fn collect_columns(&self, columns: &mut Vec<usize>) {
        match self {
            Self::Constant(_) => {}
            Self::Column(column) => columns.push(*column),
            Self::Call(_, argument) => argument.collect_columns(columns),
            Self::Operation(_, operands) => {
                operands.iter().for_each(|operand| operand.collect_columns(columns));
            }
        }
    }
}

impl Function {
    fn apply(self, x: f64) -> f64 {
        match self {
            Self::Identity => x,
            Self::Negation => -x,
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
            // `min` and `max` would hide what is not a number.
            Self::Min | Self::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Log => a.log(b),
        }
    }
}
