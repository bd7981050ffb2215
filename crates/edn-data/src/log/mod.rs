//! A log of past readings. Its `layout` says what the columns hold, and fitting it fixes a `schema`
//! by which all later rows are read, a `score` for each, and the stations' `rates`. If its rows are
//! themselves a sample, their `weights` count in all of these. Learners may have their `own_models`, and a `joint_reader`
//! reads a row for all of them, and for the log's `alarms`. A station without rows may be `like` another.

mod alarm_rates;
mod alarms;
mod bad_times;
mod cautions;
mod fitted;
mod joint_reader;
mod layout;
mod like;
mod own_models;
mod prior;
mod rates;
mod reading;
mod schema;
mod score;
mod shape;
mod weights;

pub(crate) use self::alarms::{Findings, Watch};
pub use self::fitted::{Log, Station};
pub(crate) use self::joint_reader::{Examples, JointReader, JointReading};
pub use self::layout::{LogLayout, RowFormat};
pub(crate) use self::schema::{Example, Reading, Schema, fingerprint};
pub(crate) use self::score::{RESIDUAL_FLOOR, Scorer};
pub use self::shape::RowShape;
