//! A table of text, cut into rows as its bytes arrive.
//!
//! The `decoder` makes text of the bytes, and `lines` holds it. The `head` of the text shows its `header`, with
//! the help of `locate`. The `reader` cuts the rest into rows, of which `asides` tells those that are no data,
//! and `widths` those that are not whole.

mod asides;
mod decoder;
mod head;
mod header;
mod lines;
mod locate;
mod reader;
mod row;
mod widths;

pub use header::{Header, StreamHeader};
pub(crate) use locate::{joined, restates, split_header};
pub use reader::RowStream;
pub(crate) use reader::StreamMode;
pub use row::StreamRow;
