//! A table of text, read row by row as its bytes arrive. Files are read in the same way, all at once.
//!
//! The `decoder` makes text of the bytes. The `header` is found in the first lines, with the help of
//! `locate`, and the `reader` cuts the rest into rows, of which `asides` tells those that are no data.

mod asides;
mod decoder;
mod header;
mod locate;
mod reader;
mod row;

pub use header::StreamHeader;
pub use reader::RowStream;
pub use row::StreamRow;
