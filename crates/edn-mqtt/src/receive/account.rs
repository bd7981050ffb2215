//! What a learner's node can say of a station.

use std::fmt;

use edn_node::Standing;
use serde::Serialize;

use crate::numbers::RowNumbers;
use crate::time::Time;

/// What has come from one station, and what has not. Its counts have a row once for each learner at the node.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct StationAccount {
    /// When a new packet or a heartbeat last came.
    pub last_word: Option<Time>,
    /// The rows that have come.
    pub rows: u64,
    /// The bytes of their packets, without any overhead.
    pub bytes: u64,
    /// The rows that are known to have been sent, and have not come.
    pub missing: u64,
    /// Those of them that the station no longer has.
    pub lost: u64,
    /// Which those are. An earlier sender's messages of JSON are only counted.
    pub gaps: Vec<Gap>,
    /// The times at which it has gone back to an earlier state.
    pub restores: Vec<Restore>,
    /// Whether the present plan has it send anything here.
    pub is_in_plan: bool,
}

/// Rows that were sent, and have not come. It displays as the words for them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// Their route and their numbers.
    pub numbers: RowNumbers,
    /// How many they are.
    pub rows: u64,
    /// The time of a row before them that has come, as that row has it.
    pub after: Option<String>,
    /// The same for a row after them.
    pub before: Option<String>,
    /// Whether their station has said that it no longer has them.
    pub is_lost: bool,
    /// Whether their station is being asked for them, and has shown that it can answer.
    pub is_asked_for: bool,
    /// When they were found to be missing, or else to be lost.
    pub noticed_at: Time,
}

/// A station was restored from a backup, or replaced. It displays as what that means for its rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Restore {
    /// The route on which that showed.
    pub route: u32,
    /// Up to the row of this time, nothing was missing there.
    pub after: Option<String>,
    /// The rows that were known to be missing there. New rows may since have filled their gaps.
    pub missing: u64,
    /// When it showed.
    pub noticed_at: Time,
}

impl StationAccount {
    /// Adds the `standing` of a `route`, which has so many `learners` at the node.
    pub(super) fn add(&mut self, route: u32, learners: u64, standing: Standing) {
        self.last_word = self.last_word.max(standing.last_word.map(Time));
        self.rows += learners * standing.rows;
        self.bytes += standing.bytes;
        for gap in standing.gaps {
            let is_asked_for = standing.has_heartbeats && !gap.is_lost;
            let gap = Gap { is_asked_for, ..Gap::on(route, gap) };
            self.missing = self.missing.saturating_add(learners.saturating_mul(gap.rows));
            self.lost = self.lost.saturating_add(if gap.is_lost {
                learners.saturating_mul(gap.rows)
            } else {
                0
            });
            self.gaps.push(gap);
        }
        self.restores
            .extend(standing.restores.into_iter().map(|restore| Restore::on(route, restore)));
    }
}

impl Gap {
    pub(super) fn on(
        route: u32,
        edn_node::Gap { numbers, after, before, is_lost, noticed_at, .. }: edn_node::Gap,
    ) -> Self {
        let (rows, noticed_at) = (numbers.end - numbers.start, Time(noticed_at));
        Self {
            numbers: RowNumbers { route, numbers },
            rows,
            after,
            before,
            is_lost,
            is_asked_for: false,
            noticed_at,
        }
    }
}

impl Restore {
    pub(super) fn on(
        route: u32,
        edn_node::Restore { after, missing, noticed_at, .. }: edn_node::Restore,
    ) -> Self {
        Self { route, after, missing, noticed_at: Time(noticed_at) }
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {} ({})",
            self.rows,
            if self.rows == 1 { "row" } else { "rows" },
            self.numbers
        )?;
        match (&self.after, &self.before) {
            (Some(after), Some(before)) => write!(f, " between {after} and {before}"),
            (Some(after), None) => write!(f, " after {after}"),
            (None, Some(before)) => write!(f, " before {before}"),
            (None, None) => write!(f, " sent before {}", self.noticed_at),
        }
    }
}

impl fmt::Display for Restore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { route, after, missing, noticed_at } = self;
        let since = after.as_ref().map_or(String::new(), |time| format!(" after {time}"));
        write!(
            f,
            "was restored from a backup or replaced, as route {route} showed at {noticed_at}; rows{since} that it had sent \
             and that had not come are lost ({missing} were known to be missing), and rows that it reads again may come twice"
        )
    }
}
