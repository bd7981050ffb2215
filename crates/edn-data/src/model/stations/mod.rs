//! What a fit's rows show of each station.
//!
//! From each station's `history` comes its line of the `report`, with any `change` in its sensors. Such a change is
//! sought in its `cells`, in its `silence`, and in the `gain` of its label. Seasons change every reading, so each search
//! asks what they cannot do: multiply a reading by hundreds, freeze it, or move one station and no other.

mod cells;
mod change;
mod gain;
mod history;
mod report;
mod silence;

pub use self::change::{Change, ChangeKind};
pub(super) use self::history::{Entry, History, Table};
pub(super) use self::report::reports;
pub use self::report::{Residuals, StationReport};
