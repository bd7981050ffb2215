//! A `table` whose cells may hold anything. Each `column` is `packed`, if it was read, or else `typed`.

mod column;
mod packed;
mod table;
mod typed;

pub(crate) use column::{Column, Store};
pub(crate) use packed::PackedColumn;
pub(crate) use table::FIRST_LINE;
pub use table::Frame;
pub use typed::TypedColumn;
