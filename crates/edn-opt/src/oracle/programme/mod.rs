//! Concave quadratic programmes, by interior-point methods.
//!
//! The `builder` scales one into `standard_form`. `mehrotra` solves nearly all, on the sparse
//! factorisation in `kkt`. The few on which it stalls go to clarabel's `homogeneous` method, which
//! is slower and surer.

mod builder;
mod homogeneous;
mod kkt;
mod mehrotra;
#[cfg(test)]
mod race;
mod standard_form;

pub(super) use self::builder::{Programme, Row, Solution, Variable};
