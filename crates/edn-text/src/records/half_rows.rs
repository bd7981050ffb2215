//! What a long table leaves for the next run.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::joiner::OpenRow;
use super::last_values::LastValues;
use super::patience::Patience;
use super::punctuality::Punctuality;
use crate::headings::find_heading;

/// The readings of a long table that wait for the rest of their rows. A later run can go on with them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct HalfRows {
    /// Those of the wide table.
    pub(super) headings: Vec<String>,
    pub(super) rows: Vec<OpenRow>,
    /// Those that wait only to be given.
    pub(super) ready: VecDeque<OpenRow>,
    pub(super) last_values: LastValues,
    pub(super) patience: Patience,
    #[serde(default, skip_serializing_if = "Punctuality::is_empty")]
    pub(super) punctuality: Punctuality,
    /// Of the last whole rows.
    pub(super) fingerprints: Vec<u64>,
}

impl HalfRows {
    /// Whether there is nothing to go on with.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The same, for a run that reads some rows again, and so must not take them for copies.
    pub(super) fn forget_whole_rows(&mut self) {
        self.fingerprints.clear();
    }

    /// The same readings under other `headings`, as when a new plan reads another name too. It gives `None` if a row
    /// that waits would lose a reading.
    pub(super) fn under(mut self, headings: &[String]) -> Option<Self> {
        let new_place = |column: usize| find_heading(headings, self.headings.get(column)?);
        for row in self.rows.iter_mut().chain(&mut self.ready) {
            let mut cells = vec![None; headings.len()];
            for (column, cell) in row.cells.drain(..).enumerate().filter(|(_, it)| it.is_some()) {
                cells[new_place(column)?] = cell;
            }
            row.cells = cells;
        }
        let (last_values, patience) =
            (self.last_values.moved(new_place), self.patience.moved(new_place));
        Some(Self { headings: headings.to_vec(), last_values, patience, ..self })
    }
}
