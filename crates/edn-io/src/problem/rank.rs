//! The rank of what a type's sources emit, and the features that are aliased in it.

use edn_data::{Alias, Aliases, aliases};
use edn_design::Matrix;

/// A long table is first tried on about this many rows for each feature, which nearly always
/// shows that its rank is full.
const TRIAL_ROWS_PER_FEATURE: usize = 50;

/// The most rows × features² for which the rank is found: a few seconds' work.
const MAX_WORK: usize = 4_000_000_000;

/// A warning spells out this many aliased features, and counts the rest.
const MAX_LISTED: usize = 5;

/// The rows that a type's sources can emit, as far as they bear on the rank.
#[derive(Debug, Default)]
pub(super) enum Emitted {
    #[default]
    Nothing,
    Rows(Matrix),
    /// Rows that have full rank, whatever else is added to them.
    FullRank(usize),
    TooLarge,
}

impl Emitted {
    /// Whether the rank of this many rows and features can be found in reasonable time.
    pub(super) fn is_affordable(height: usize, width: usize) -> bool {
        height.saturating_mul(width * width) <= MAX_WORK
    }

    pub(super) fn add(&mut self, rows: &Matrix) {
        let height_so_far = match self {
            Self::Nothing => 0,
            Self::Rows(known) => known.height(),
            Self::FullRank(_) | Self::TooLarge => return,
        };
        if trial_shows_full_rank(rows) {
            *self = Self::FullRank(rows.width());
        } else if !Self::is_affordable(height_so_far + rows.height(), rows.width()) {
            *self = Self::TooLarge;
        } else if let Self::Rows(known) = self {
            rows.rows().for_each(|row| known.push_row(row.iter().copied()));
        } else {
            *self = Self::Rows(rows.clone());
        }
    }

    /// The rank, if it is known, and a sentence on the aliased features, if there are any.
    pub(super) fn analyse(&self, names: &[String]) -> (Option<usize>, Option<String>) {
        match self {
            Self::Nothing | Self::TooLarge => (None, None),
            Self::FullRank(rank) => (Some(*rank), None),
            Self::Rows(rows) => {
                let Aliases { rank, aliased, .. } = aliases(rows);
                (Some(rank), (!aliased.is_empty()).then(|| describe(&aliased, names)))
            }
        }
    }

    /// Whether there are too few rows for full rank, whatever they hold.
    pub(super) fn is_short(&self) -> bool {
        matches!(self, Self::Rows(rows) if rows.height() < rows.width())
    }
}

fn trial_shows_full_rank(rows: &Matrix) -> bool {
    let height = TRIAL_ROWS_PER_FEATURE * rows.width();
    if height >= rows.height() || !Emitted::is_affordable(height, rows.width()) {
        return false;
    }
    let spaced_row = |i: usize| &rows[i * rows.height() / height];
    let trial = Matrix::from_fn(height, rows.width(), |i, j| spaced_row(i)[j]);
    aliases(&trial).rank == rows.width()
}

fn describe(aliased: &[Alias], names: &[String]) -> String {
    let describe_one = |alias: &Alias| {
        let name = &names[alias.feature];
        let others = alias.depends_on.iter().map(|&feature| names[feature].as_str());
        match others.collect::<Vec<_>>().join("`, `") {
            others if others.is_empty() => format!("`{name}` is always zero"),
            others => format!("`{name}` is aliased with `{others}`"),
        }
    };
    let mut clauses: Vec<String> = aliased.iter().take(MAX_LISTED).map(describe_one).collect();
    if aliased.len() > MAX_LISTED {
        clauses.push(format!("{} more are aliased", aliased.len() - MAX_LISTED));
    }
    clauses.join("; ")
}
