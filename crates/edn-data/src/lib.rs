//! Model formulas.
