//! Which readings a row of a long table cannot do without.

use super::joiner::{Joiner, OpenRow};
use crate::headings::find_heading;
use crate::options::{Join, ReadOptions};

/// The part that each name plays. Names go by their columns in the wide table.
#[derive(Debug)]
pub(super) struct Needs {
    /// All but the rare names.
    pub(super) usual: Vec<usize>,
    has_rare: bool,
    /// Those of the usual names that have no default.
    essential: Vec<usize>,
    /// Under [`Join::Last`], the names other than the last whose readings begin rows.
    pub(super) urgent: Vec<usize>,
}

impl Needs {
    pub(super) fn new(joiner: &Joiner, options: &ReadOptions) -> Self {
        let ReadOptions { joining, conventions, .. } = options;
        let name = |column: usize| &joiner.headings()[column];
        let is_among =
            |names: &[String], column: usize| find_heading(names, name(column)).is_some();
        let usual = Vec::from_iter(joiner.names().filter(|&it| !is_among(&joining.rare_names, it)));
        let lacks_default = |&column: &usize| conventions.default_of(name(column)).is_none();
        let holds_values = conventions.join == Some(Join::Last);
        let is_urgent = |&column: &usize| holds_values && is_among(&joining.urgent_names, column);
        Self {
            has_rare: usual.len() < joiner.names().len(),
            essential: usual.iter().copied().filter(lacks_default).collect(),
            urgent: joiner.names().rev().skip(1).filter(is_urgent).collect(),
            usual,
        }
    }

    pub(super) fn has_rare(&self) -> bool {
        self.has_rare
    }

    pub(super) fn has_defaults(&self) -> bool {
        self.essential.len() < self.usual.len()
    }

    /// Whether a row has a reading of every usual name.
    pub(super) fn is_full(&self, row: &OpenRow) -> bool {
        self.usual.iter().all(|&column| row.cells[column].is_some())
    }

    /// Whether it is full once its defaults are filled in.
    pub(super) fn is_enough(&self, row: &OpenRow) -> bool {
        self.essential.iter().all(|&column| row.cells[column].is_some())
    }

    /// Whether it is there only to show a rare or an urgent reading, and so was never meant to be full.
    pub(super) fn is_extra(&self, row: &OpenRow) -> bool {
        let has_only_rare = self.has_rare && self.usual.iter().all(|&it| row.cells[it].is_none());
        let lacks_last = row.cells.last().is_some_and(Option::is_none);
        has_only_rare || (!self.urgent.is_empty() && lacks_last)
    }
}
