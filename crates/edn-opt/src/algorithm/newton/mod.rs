//! Newton's method. `iterate` is the current point and its line search, `model` makes the
//! quadratics that the steps maximise, `calibration` corrects them, and `termination` decides what
//! follows each step. `method` puts them together.

mod calibration;
mod iterate;
mod method;
mod model;
mod termination;

pub use self::method::Newton;
