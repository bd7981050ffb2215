//! The code book. For each column, a `scale` turns cells into whole numbers, as `decimal`s, as `stamp`s of time or by
//! their ranks, and a `code` turns those into few bits.

mod code;
mod decimal;
mod entries;
mod scale;
mod stamp;

pub(crate) use code::{Code, Expectation, FULL_FOLLOW, MAX_ORDER};
pub(crate) use decimal::Decimal;
pub use entries::CodeBook;
pub(crate) use entries::Column;
pub(crate) use scale::Scale;
pub(crate) use stamp::patterns_of;
