//! Design matrices. `coding` decides from a first table which variables are factors, `layout` gives
//! each term its columns, and `encoder` fills them from the `cells` of one row after another.

mod cells;
mod coding;
mod columns;
mod encoder;
mod fitted;
mod layout;

pub use self::cells::{Cells, FrameRow, yes_or_no};
pub(crate) use self::cells::{check_room, find_column, quantity, rows, why_no_number};
pub(crate) use self::encoder::{FeatureEncoder, LabelEncoder};
pub use self::fitted::Design;
