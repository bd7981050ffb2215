//! R's model formulas. `tokens` cuts the text up, and `parser` reads two languages from it: the
//! algebra of `terms`, and within a call, the `expressions` of ordinary `arithmetic`. A `condition` is one such expression.

mod arithmetic;
mod basis;
mod calls;
mod condition;
mod expressions;
mod model;
mod parser;
mod terms;
mod tokens;
mod variable;

pub(crate) use self::arithmetic::Operands;
pub(crate) use self::basis::Basis;
pub use self::condition::Condition;
pub use self::model::Formula;
pub(crate) use self::terms::Term;
pub(crate) use self::variable::{Definition, Variable};
