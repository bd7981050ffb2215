//! The one way in for rows. Whatever a table is stored as, it is read as a run of records, through these stages:
//!
//! | Stage | Job |
//! |---|---|
//! | `source` | Reads one `input`, be it `text`, a workbook's `sheet` or a `frame` in memory |
//! | `order` | Turns an input round that runs backwards in time |
//! | `merge` | Takes the rows of several inputs in the order of time |
//! | `position` | Passes over the rows that an earlier run has had, and knows them again by its `last_rows` |
//! | `choice` | Passes over those that were not asked for |
//! | `wide` | Makes a long table wide, by a `joiner` and, for the `needs` that a row lacks, `last_values` and some `patience`, or the `punctuality` of its station. Its `half_rows` wait for the next run. |
//! | `binding` | Finds the columns that are used, by name, under whatever header a `record` has |
//!
//! `iterator` joins the stages. Each moves on when it is asked to, and then lends its row until the next time.

mod binding;
mod choice;
mod frame;
mod half_rows;
mod input;
mod iterator;
mod joiner;
mod last_rows;
mod last_values;
mod merge;
mod needs;
mod order;
mod patience;
mod position;
mod punctuality;
mod record;
mod sheet;
mod source;
mod text;
mod warnings;
mod wide;

pub use binding::{Binding, BoundRecord};
pub use half_rows::HalfRows;
pub use input::Input;
pub use iterator::{Keep, Records, Step};
pub use joiner::{Joiner, WideRow};
pub use position::{FoundPosition, Position};
pub(crate) use record::Provenance;
pub use record::{Fault, Record};
pub(crate) use warnings::count_rows;
