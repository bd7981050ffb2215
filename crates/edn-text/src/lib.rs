//! Text as people save it: any common encoding, tables out of spreadsheets, misspelt names.
//!
//! The file readers of edn share this crate, so that they forgive the same habits and refuse the
//! same ambiguities. Every table is read as [`Records`], one row at a time. A [`Frame`] is those, collected.
//!
//! ```
//! let text = edn_text::decode(b"\xef\xbb\xbfname;dose;time\r\nlow;0,5;2\r\nhigh;1,5;2\r\n")?;
//! let table = edn_text::Table::parse(&text)?;
//! assert_eq!(table.row_names().unwrap(), ["low", "high"]);
//! assert_eq!(table.rows()[1], [1.5, 2.0]);
//! # Ok::<(), edn_text::Error>(())
//! ```

mod cells;
mod collect;
mod decimal;
mod delimiter;
mod doubt;
mod encoding;
mod error;
mod frame;
mod header;
mod headings;
mod keyed;
mod labels;
mod limits;
mod long;
mod marks;
mod memory;
mod number;
mod options;
mod packing;
mod records;
mod row;
mod sheet;
mod spelling;
mod split;
mod stream;
mod style;
mod table;
mod units;
mod workbook;

pub use doubt::Doubt;
pub use encoding::decode;
pub use error::Error;
pub use frame::{Frame, TypedColumn};
pub use headings::{columns_named, find_heading, is_same_heading, match_headings};
pub use labels::{LabelKind, names_a_total};
pub use limits::{MAX_BYTES, MAX_ROW_BYTES, MAX_TABLE_BYTES};
pub use long::Long;
pub use memory::{check_memory, check_memory_to_parse};
pub use options::{Conventions, Join, Joining, ReadOptions};
pub use packing::{gunzip, is_gzip, unpacked};
pub use records::{
    Binding, BoundRecord, Fault, FoundPosition, HalfRows, Input, Joiner, Keep, Position, Record,
    Records, Step, WideRow,
};
pub use row::Row;
pub use sheet::Sheet;
pub use spelling::suggest;
pub use stream::{Header, RowStream, StreamHeader, StreamRow};
pub use style::{RowStyle, inert};
pub use table::Table;
pub use workbook::UNSAVED_FORMULA;
