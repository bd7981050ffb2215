//! A log of past readings. Its `layout` says what the columns hold, and fitting it fixes a `schema`
//! by which all later rows are read, a `score` for each, and the stations' `rates`. If its rows are
//! themselves a sample, their `weights` count in all of these.

mod bad_times;
mod cautions;
mod fitted;
mod layout;
mod prior;
mod rates;
mod reading;
mod schema;
mod score;
mod shape;
mod weights;

pub use self::fitted::{Log, Station};
pub use self::layout::{LogLayout, RowFormat};
pub(crate) use self::schema::{Example, Reading, RowReader, Schema, fingerprint};
pub(crate) use self::score::{RESIDUAL_FLOOR, Scorer};
pub use self::shape::RowShape;
