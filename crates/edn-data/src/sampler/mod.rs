//! The sampler, which sends one row in each slot of time.
//!
//! A station's `timeline` makes steady time of its timestamps, and each quota's `pace` cuts that into
//! slots. The station's `moments` sum all its rows, and a quota's `debt` is what its own rows lack of
//! those sums. When a slot ends, the quota's `lane` sends the candidate that best pays the debt off.
//! Each of several `models` has its own sums and debts, and alarms borrow from an `overdraft`.
//! `station` joins those parts, and `stream` is the whole. Its `driver` feeds it rows.

mod batch;
mod debt;
mod driver;
mod lane;
mod models;
mod moments;
mod overdraft;
mod pace;
mod settings;
mod station;
mod stream;
mod timeline;
mod triangle;

pub use self::driver::{ClockAlert, Driver, HeldAlarm};
pub use self::lane::Sent;
pub use self::settings::SamplerSettings;
pub use self::stream::Sampler;
