//! Stopping at a record, and going on from there in a later run.

use super::{Progress, Records};
use crate::error::Error;
use crate::headings::find_heading;
use crate::records::half_rows::HalfRows;
use crate::records::last_rows::{LastRows, Likeness};
use crate::records::position::{FoundPosition, Position};
use crate::records::text::Item;
use crate::records::wide::Widener;

impl Progress {
    pub(super) fn after(earlier: Vec<Position>, settings_hash: u64) -> Self {
        Self { earlier, settings_hash, ..Self::default() }
    }

    /// Leaves a last row that was cut short for a later run.
    pub(super) fn end(&mut self) {
        if let Some(position) = &mut self.position
            && self.is_at_cut
            && position.rows == self.met
        {
            position.step_back();
        }
    }
}

impl Records<'_> {
    /// How far it has read, unless it has met no row.
    pub fn position(&self) -> Option<&Position> {
        self.progress.position.as_ref()
    }

    /// Looks through its rows for the last ones of each of some `earlier` positions, which may be from a file with other
    /// rows before those. The search ends at any fault in the input as a whole.
    pub fn find_again(mut self, earlier: &[Position]) -> Vec<FoundPosition> {
        // For each of them: the best likeness, and the rows up to there.
        let mut best = vec![(Likeness::None, 0); earlier.len()];
        let is_sought = |(position, best): (&Position, &(Likeness, u64))| {
            !position.last_rows.is_empty() && best.0 != Likeness::Same
        };
        let (mut last_rows, mut rows) = (LastRows::default(), 0);
        while earlier.iter().zip(&best).any(is_sought) {
            match self.files.advance() {
                Ok(Item::Row) => {}
                Ok(Item::Fault(_)) => {
                    rows += 1;
                    continue;
                }
                Ok(Item::Drained | Item::Pause) => continue,
                Ok(Item::End) | Err(_) => break,
            }
            let Some(record) = self.files.record() else { break };
            last_rows.add(record, rows);
            rows += 1;
            let has_time = || {
                let column = self
                    .options
                    .time_columns
                    .first()
                    .and_then(|it| find_heading(record.header().headings(), it));
                column.is_some_and(|column| !record.text(column).is_empty())
            };
            for (position, best) in earlier.iter().zip(&mut best) {
                let likeness = last_rows.likeness_to(&position.last_rows, has_time);
                if likeness > best.0 || [likeness, best.0] == [Likeness::Earlier; 2] {
                    *best = (likeness, rows);
                }
            }
        }
        let found = |(place, (likeness, rows)): (usize, (Likeness, u64))| FoundPosition {
            earlier: place,
            has_last_row: likeness > Likeness::Earlier,
            position: earlier[place].moved_to(rows),
            surplus_rows: rows.saturating_sub(earlier[place].last_rows.read()),
        };
        best.into_iter()
            .enumerate()
            .filter(|(_, best)| best.0 != Likeness::None)
            .map(found)
            .collect()
    }

    /// The rows that it has passed over because an earlier run has had them.
    pub fn rows_read_before(&self) -> u64 {
        self.progress.passed_over
    }

    /// The readings that it holds back.
    pub fn half_rows(&self) -> HalfRows {
        self.wide.as_ref().map_or_else(|| self.half_rows.clone(), Widener::half_rows)
    }

    /// Notes that nothing came of the last record, so that a run which reads rows otherwise tries it again.
    pub fn note_unused(&mut self) {
        let own = [self.progress.met.saturating_sub(1)];
        let rows = self
            .wide
            .as_ref()
            .filter(|_| self.is_at_wide_row)
            .map_or(&own[..], |wide| &wide.run.readings);
        if let Some(position) = &mut self.progress.position {
            rows.iter().for_each(|&row| position.note_unused(row));
        }
    }

    /// Counts a row from the files, and says whether no earlier run has had it.
    pub(super) fn count_row(&mut self, item: &Item) -> bool {
        let Self { progress, files, choice, half_rows, wide, .. } = self;
        let position = progress.position.get_or_insert_with(|| {
            let sheet =
                files.part().and_then(|part| part.sheets.as_ref()).map_or("", |(name, _)| name);
            let mut new = Position::default();
            (new.selection, new.settings_hash) =
                (format!("{sheet}\n{}", choice.key()), progress.settings_hash);
            let mut position =
                progress.earlier.drain(..).rfind(|it| it.is_in_part_of(&new)).unwrap_or(new);
            progress.tries_again =
                std::mem::replace(&mut position.settings_hash, progress.settings_hash)
                    != progress.settings_hash;
            if progress.tries_again {
                half_rows.forget_whole_rows();
                wide.iter_mut().for_each(Widener::forget_whole_rows);
            }
            position
        });
        let is_taken = position.takes(progress.met, progress.tries_again);
        if progress.notes_last_rows
            && let (Item::Row, Some(record)) = (item, files.record())
        {
            position.last_rows.add(record, progress.met);
            if position.headings != record.header().headings() {
                position.headings = record.header().headings().to_vec();
            }
        }
        progress.met += 1;
        progress.passed_over += u64::from(!is_taken);
        progress.is_at_cut = matches!(item, Item::Fault(Error::Cut { .. }));
        is_taken
    }
}
