//! The numbers of a route that have not come, and the times of the rows around them.

use std::collections::BTreeMap;
use std::ops::Range;

use rangemap::{RangeMap, RangeSet};

use super::report::Gap;

#[derive(Debug, Default)]
pub(super) struct Gaps {
    /// The number after the last that is known to have been sent.
    pub(super) end: u64,
    fates: RangeMap<u64, Fate>,
    /// The time of the row that came just before a number, and of that which came at a number. Only those beside a
    /// gap are kept, and that before the `end`.
    times_before: BTreeMap<u64, String>,
    times_at: BTreeMap<u64, String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Fate {
    is_lost: bool,
    noticed_at: u64,
}

impl Gaps {
    /// Notes that all numbers before an `end` have been sent, and says whether that opens a gap.
    pub(super) fn extend_to(&mut self, end: u64, at: u64) -> bool {
        let is_further = end > self.end;
        if is_further {
            self.open(self.end..end, at);
            self.end = end;
        }
        is_further
    }

    pub(super) fn open(&mut self, numbers: Range<u64>, at: u64) {
        self.fates.insert(numbers, Fate { is_lost: false, noticed_at: at });
    }

    /// Notes that some `numbers` have come, with the `times` of their first row and their last.
    pub(super) fn fill(&mut self, numbers: Range<u64>, times: Option<&(String, String)>) {
        let Range { start, end } = numbers;
        self.end = self.end.max(end);
        self.fates.remove(numbers);
        self.times_before.remove(&start);
        self.times_at.remove(&end);
        let Some((first, last)) = times else { return };
        if start > 0 && self.fates.contains_key(&(start - 1)) {
            self.times_at.insert(start, first.clone());
        }
        if end == self.end || self.fates.contains_key(&end) {
            self.times_before.insert(end, last.clone());
        }
    }

    /// Marks the gaps before an `end` as lost, but for the numbers that are `kept`. Returns those that are newly lost.
    pub(super) fn judge(&mut self, end: u64, kept: &RangeSet<u64>, at: u64) -> Vec<Gap> {
        let mut changes = Vec::new();
        for (numbers, fate) in self.fates.overlapping(0..end) {
            let numbers = numbers.start..numbers.end.min(end);
            if fate.is_lost {
                changes
                    .extend(kept.overlapping(&numbers).map(|kept| (common(kept, &numbers), false)));
            } else {
                changes.extend(kept.gaps(&numbers).map(|gone| (gone, true)));
            }
        }
        let changes = RangeMap::from_iter(changes);
        self.fates.extend(
            changes
                .iter()
                .map(|(numbers, &is_lost)| (numbers.clone(), Fate { is_lost, noticed_at: at })),
        );
        let lost = changes.into_iter().filter(|&(_, is_lost)| is_lost);
        lost.map(|(numbers, is_lost)| self.gap(numbers, Fate { is_lost, noticed_at: at })).collect()
    }

    /// Forgets the times that would end a gap from this number on, since later rows may now have those numbers.
    pub(super) fn forget_times_from(&mut self, number: u64) {
        self.times_at.split_off(&number);
    }

    pub(super) fn overlap(&self, numbers: &Range<u64>) -> bool {
        numbers.end > self.end || self.fates.overlaps(numbers)
    }

    /// How many rows they have, lost or not.
    pub(super) fn rows(&self) -> u64 {
        self.fates.iter().map(|(numbers, _)| numbers.end - numbers.start).sum()
    }

    /// The numbers that may yet come.
    pub(super) fn missing(&self) -> RangeSet<u64> {
        self.fates
            .iter()
            .filter(|(_, fate)| !fate.is_lost)
            .map(|(numbers, _)| numbers.clone())
            .collect()
    }

    /// The time of the last row that is known to have come before this number.
    pub(super) fn time_before(&self, number: u64) -> Option<String> {
        self.times_before.range(..=number).next_back().map(|(_, time)| time.clone())
    }

    /// Neighbours that differ only in when they were noticed are one.
    pub(super) fn list(&self) -> Vec<Gap> {
        let mut runs = Vec::<(Range<u64>, Fate)>::new();
        for (numbers, &fate) in self.fates.iter() {
            match runs
                .last_mut()
                .filter(|(last, own)| last.end == numbers.start && own.is_lost == fate.is_lost)
            {
                Some((last, own)) => {
                    (last.end, own.noticed_at) = (numbers.end, own.noticed_at.max(fate.noticed_at))
                }
                None => runs.push((numbers.clone(), fate)),
            }
        }
        runs.into_iter().map(|(numbers, fate)| self.gap(numbers, fate)).collect()
    }

    fn gap(&self, numbers: Range<u64>, Fate { is_lost, noticed_at }: Fate) -> Gap {
        let before = self.times_at.range(numbers.end..).next().map(|(_, time)| time.clone());
        Gap { after: self.time_before(numbers.start), before, numbers, is_lost, noticed_at }
    }
}

/// The numbers that two ranges share.
pub(super) fn common(one: &Range<u64>, other: &Range<u64>) -> Range<u64> {
    one.start.max(other.start)..one.end.min(other.end)
}
