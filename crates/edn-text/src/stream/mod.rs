//! A table read row by row as its bytes arrive: the `decoder` makes text of them, the `header` is
//! found in its first lines, and the `reader` cuts the rest into rows.

mod decoder;
mod header;
mod reader;

pub use header::StreamHeader;
pub use reader::{RowStream, StreamRow};
