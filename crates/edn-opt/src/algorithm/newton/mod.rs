//! Newton's method. `iterate` is the current point and its line search, `model` makes the
//! quadratics that the steps maximise, and `termination` gathers the evidence on which `decision` says
//! what follows each step. `method` puts them together.

mod decision;
mod iterate;
mod method;
mod model;
mod termination;

pub use self::method::Newton;
