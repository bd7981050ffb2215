//! Text as people save it: any common encoding, tables out of spreadsheets, misspelt names.
//!
//! The file readers of edn share this crate, so that they forgive the same habits and refuse the
//! same ambiguities.
//!
//! ```
//! let text = edn_text::decode(b"\xef\xbb\xbfname;dose;time\r\nlow;0,5;2\r\nhigh;1,5;2\r\n")?;
//! let table = edn_text::Table::parse(&text)?;
//! assert_eq!(table.row_names().unwrap(), ["low", "high"]);
//! assert_eq!(table.rows()[1], [1.5, 2.0]);
//! # Ok::<(), edn_text::Error>(())
//! ```

mod delimiter;
mod encoding;
mod error;
mod frame;
mod grid;
mod header;
mod headings;
mod keyed;
mod labels;
mod limits;
mod long;
mod marks;
mod number;
mod options;
mod packing;
mod record;
mod row;
mod sheet;
mod spelling;
mod stream;
mod style;
mod table;
mod typed;
mod workbook;

pub use encoding::decode;
pub use error::Error;
pub use frame::Frame;
pub use header::Doubt;
pub use headings::{columns_named, find_heading, is_same_heading, match_headings};
pub use labels::LabelKind;
pub use limits::{MAX_BYTES, MAX_ROW_BYTES, MAX_TABLE_BYTES};
pub use long::{Joiner, Long, WideRow};
pub use options::ReadOptions;
pub use packing::{gunzip, is_gzip};
pub use row::Row;
pub use sheet::Sheet;
pub use spelling::suggest;
pub use stream::{RowStream, StreamHeader, StreamRow};
pub use style::{RowStyle, inert};
pub use table::Table;
pub use typed::TypedColumn;
pub use workbook::UNSAVED_FORMULA;
