//! Tables of readings: the `settings` that are stated about them, the stations that their files' `names` give, and
//! the `table` that is collected from them.

mod names;
mod settings;
mod table;

pub(crate) use names::{known_station, namesakes_take_turns, shared_undated_names, stem, undated};
pub use settings::TableSettings;
pub(crate) use table::in_rows;
pub use table::{RowInput, Rows};
