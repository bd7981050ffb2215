//! The distributed protocol on a network that changes while it runs.

mod adaptation;
mod course;
mod event;

pub use self::adaptation::Adaptation;
pub use self::course::{Course, Moment, Recovery};
pub use self::event::{Change, Event};
