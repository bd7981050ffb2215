//! A long table, made wide as its readings come. Rows of a table that is wide already are not its business.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;

use super::binding::Binding;
use super::half_rows::HalfRows;
use super::joiner::{InRun, Joiner, MAX_WAITING_CELLS, OpenRow};
use super::last_values::LastValues;
use super::needs::Needs;
use super::patience::Patience;
use super::punctuality::{Outcome, Punctuality};
use super::record::Record;
use super::warnings::count_rows;
use crate::cells::Cells;
use crate::error::Error;
use crate::headings::find_heading;
use crate::long::Long;
use crate::memory::check_memory;
use crate::options::{Join, ReadOptions};
use crate::stream::Header;

/// A row is given up once its input has paused so often. A sensor pauses after each reading, and a file never.
const MAX_PAUSES: usize = 10_000;

/// The most rows that wait from one run to the next.
const MAX_KEPT_ROWS: usize = 10_000;

/// At least so many whole rows are remembered, so that their copies are known; and so many by a later run.
const REMEMBERED_ROWS: usize = 1 << 16;
const KEPT_FINGERPRINTS: usize = 256;

/// Memory is asked for whenever so many readings have come. Each may take so many bytes, and more for each cell.
const CHECKED_READINGS: usize = 1 << 14;
const READING_BYTES: usize = 1024;

pub(super) struct Widener {
    pub(super) header: Arc<Header>,
    /// Of the long table's first headings.
    binding: Binding,
    /// The place of the stations among those.
    stations: Option<usize>,
    joiner: Joiner,
    /// There are some if readings hold until the next.
    last_values: Option<LastValues>,
    patience: Patience,
    /// Whether rows go on before all the readings have come, if they can do without those that they lack.
    is_prompt: bool,
    needs: Needs,
    /// It is watched if half rows are of use.
    punctuality: Option<Punctuality>,
    /// The rows with lower numbers than this have had their wait.
    first_waiting: usize,
    /// How many have come. A row's number is that of its first.
    readings: usize,
    pauses: usize,
    ready: VecDeque<OpenRow>,
    fingerprints: IndexSet<u64>,
    /// The row that was last given.
    pub(super) row: Cells,
    pub(super) run: InRun,
    counts: Counts,
}

#[derive(Debug, Default)]
struct Counts {
    /// The rows that had enough readings, and those that were meant to and had not.
    whole: usize,
    half: usize,
    copies: usize,
    late: usize,
    crowded_out: usize,
}

impl Widener {
    /// For the `long` table under these headings, after the `earlier` readings of another run.
    pub(super) fn new(
        long: &Long,
        headings: Vec<String>,
        options: &ReadOptions,
        earlier: HalfRows,
    ) -> Result<Self, Error> {
        let keys = Vec::from_iter(options.keys().cloned());
        let chosen = options.conventions.chosen.iter().map(|(heading, _)| heading);
        let chosen = chosen.filter(|it| {
            find_heading(&headings, it).is_some() && !long.headings().contains(&it.as_str())
        });
        let columns = Vec::from_iter(chosen.chain(&options.columns).cloned());
        let mut joiner = Joiner::new(long, &headings, &keys, &columns)?;
        let cause = format!(
            "its waiting rows have the columns `{}`, and these do not",
            earlier.headings.join("`, `")
        );
        let earlier = earlier.under(joiner.headings()).ok_or(Error::Long { cause })?;
        let readings = earlier.rows.len();
        earlier.rows.into_iter().enumerate().for_each(|(number, row)| joiner.insert(number, row));
        if let Some(Join::Within(seconds)) = options.conventions.join {
            joiner.tolerance = seconds.max(0.0);
        }
        let holds_values = options.conventions.join == Some(Join::Last);
        let needs = Needs::new(&joiner, options);
        Ok(Self {
            is_prompt: holds_values || needs.has_defaults(),
            needs,
            punctuality: options.joining.takes_half_rows.then_some(earlier.punctuality),
            patience: earlier.patience,
            first_waiting: 0,
            header: Arc::new(Header::made(joiner.headings().to_vec(), options)),
            stations: options.station_column.as_ref().and_then(|it| find_heading(&headings, it)),
            binding: Binding::new(headings, options),
            joiner,
            last_values: holds_values.then_some(earlier.last_values),
            readings,
            pauses: 0,
            ready: earlier.ready,
            fingerprints: earlier.fingerprints.into_iter().collect(),
            row: Cells::default(),
            run: InRun::default(),
            counts: Counts::default(),
        })
    }

    /// Has every row wait to the end for its readings, as those of a table can.
    pub(super) fn wait_to_the_end(&mut self) {
        (self.is_prompt, self.punctuality) = (false, None);
    }

    /// Takes the reading at this `position`, with its `time` if that could be read.
    pub(super) fn push(
        &mut self,
        record: Record,
        time: Option<f64>,
        position: u64,
    ) -> Result<(), Error> {
        let cells = self.binding.bind(record);
        let read =
            self.joiner.read(record.line(), |column| Ok(cells.plain_text(column)?.into()))?;
        let Some((column, mut reading)) = read else { return Ok(()) };
        reading.run = InRun { file: record.file(), readings: vec![position], pauses: self.pauses };
        if let Some(time) = time {
            // One instant may be spelt in several ways, so its text is no key.
            let station = self.stations.map(|column| cells.text(column)).or(record.station());
            (reading.key, reading.time) = (station.unwrap_or_default().into(), time);
        }
        self.readings += 1;
        if self.last_values.is_some() {
            self.hold(column, reading, time.is_some());
        } else {
            if let Some(time) = time {
                self.move_on(&reading.key, time);
            }
            self.join(column, reading);
        }
        if self.is_prompt {
            self.release_in_turn();
        }
        self.keep_within_limits()
    }

    /// Notes that a `station` has a reading at some `time`. If it is punctual, its earlier rows will get no more, and go.
    fn move_on(&mut self, station: &str, time: f64) {
        let Self { punctuality: Some(punctuality), joiner, needs, .. } = self else { return };
        let tolerance = joiner.tolerance;
        // A whole row has gone already.
        let outcome_at = |time: f64| match joiner.rows_between(station, time, time).next() {
            None => Outcome::FullRow,
            Some((_, row)) if needs.is_full(row) => Outcome::FullRow,
            Some((_, row)) if needs.is_enough(row) || needs.is_extra(row) => Outcome::Unclear,
            Some(_) => Outcome::HalfRow,
        };
        if punctuality.note(station, time, tolerance, outcome_at)
            && punctuality.is_punctual(station)
        {
            self.release_before(station, time - tolerance);
        }
    }

    /// Lets a `station`'s rows from before some `time` go, in their order.
    fn release_before(&mut self, station: &str, time: f64) {
        let earlier = self.joiner.rows_between(station, f64::NEG_INFINITY, time.next_down());
        Vec::from_iter(earlier.map(|(number, _)| number))
            .into_iter()
            .for_each(|it| self.release(it));
    }

    /// Lets the rows go that wait only for a rare reading, or that have only such a one, since the input has run dry.
    fn stop_waiting_for_rare(&mut self) {
        let Some(punctuality) = self.punctuality.as_ref().filter(|_| self.needs.has_rare()) else {
            return;
        };
        let is_done = |row: &OpenRow| {
            self.needs.is_full(row)
                || (self.needs.is_extra(row) && punctuality.is_punctual(&row.key))
        };
        let done = self.joiner.open.iter().filter(|(_, row)| is_done(row));
        Vec::from_iter(done.map(|(&number, _)| number)).into_iter().for_each(|it| self.release(it));
    }

    fn join(&mut self, column: usize, reading: OpenRow) {
        let number = self.joiner.add(self.readings, column, reading);
        self.patience.note(column, self.readings - number);
        // Where rows go on with defaults, a whole one must not overtake them.
        let has_to_queue = self.is_prompt && number >= self.first_waiting;
        if self.joiner.open[&number].is_whole() && !has_to_queue {
            self.release(number);
        }
    }

    /// A reading of the last name, or of an urgent one, begins a row. Any but the last holds until its next.
    fn hold(&mut self, column: usize, reading: OpenRow, has_time: bool) {
        if !has_time {
            return self.ready.push_back(reading);
        }
        let key = reading.key.clone();
        // Where an hour comes twice, the rows that wait belong with the values of the first.
        if self.last_values.as_ref().is_some_and(|values| values.has_rival(column, &reading)) {
            self.release_while(&key, |_, _| true);
        }
        let waiting = self.joiner.rows_between(&key, reading.time, f64::INFINITY).next();
        self.patience.note(column, waiting.map_or(0, |(number, _)| self.readings - number));
        let is_last = column + 1 == self.joiner.names().end;
        if is_last && self.needs.urgent.is_empty() {
            self.joiner.insert(self.readings, reading);
        } else if is_last {
            // It shares the row of any urgent reading of its time.
            self.joiner.add(self.readings, column, reading);
        } else if let Some(last_values) = &mut self.last_values {
            if self.needs.urgent.contains(&column) {
                self.joiner.add(self.readings, column, reading.clone());
            }
            self.counts.late += usize::from(last_values.add(column, reading));
        }
        self.release_while(&key, LastValues::settles);
    }

    /// Lets a station's rows go with its last values, from the earliest on, as long as each `is_due`.
    fn release_while(&mut self, station: &str, is_due: impl Fn(&LastValues, &OpenRow) -> bool) {
        let Some(last_values) = &self.last_values else { return };
        let rows = self.joiner.rows_between(station, f64::NEG_INFINITY, f64::INFINITY);
        let due = rows.take_while(|(_, row)| is_due(last_values, row)).map(|(number, _)| number);
        Vec::from_iter(due).into_iter().for_each(|number| self.release(number));
    }

    /// Lets the oldest rows go that are whole, or have waited long enough and can do without what they lack.
    fn release_in_turn(&mut self) {
        while let Some((&number, row)) = self.joiner.open.range(self.first_waiting..).next()
            && (row.is_whole()
                || self.patience.is_spent_by(self.readings - number, &self.needs.usual))
        {
            self.first_waiting = number + 1;
            if self.last_values.is_some() || self.needs.is_enough(row) {
                self.release_in_order(number);
            }
        }
    }

    fn keep_within_limits(&mut self) -> Result<(), Error> {
        if self.last_values.as_ref().is_some_and(|values| values.len() > MAX_WAITING_CELLS) {
            let cause = format!(
                "it is over the limit of {MAX_WAITING_CELLS} readings that wait for their rows; sort it by time"
            );
            return Err(Error::Long { cause });
        }
        while self.joiner.waiting_cells() > MAX_WAITING_CELLS && self.release_oldest() {
            self.counts.crowded_out += 1;
        }
        let row_bytes = READING_BYTES + size_of_val(self.joiner.headings());
        let waiting =
            self.joiner.open_rows() + self.last_values.as_ref().map_or(0, LastValues::len);
        if waiting >= CHECKED_READINGS && self.readings.is_multiple_of(CHECKED_READINGS) {
            check_memory(CHECKED_READINGS * row_bytes)
        } else {
            Ok(())
        }
    }

    /// Notes that the input has paused, and gives up the rows that have waited for too long.
    pub(super) fn pause(&mut self) {
        self.pauses += 1;
        self.stop_waiting_for_rare();
        while self
            .joiner
            .open
            .values()
            .next()
            .is_some_and(|row| self.pauses - row.run.pauses > MAX_PAUSES)
        {
            self.release_oldest();
        }
    }

    /// Gives up one of the rows that still wait, and says whether there was one. If a later run `goes_on`, most are kept.
    pub(super) fn give_up_one(&mut self, goes_on: bool) -> bool {
        if goes_on && self.ready.is_empty() {
            self.stop_waiting_for_rare();
        }
        let kept_rows = if goes_on { MAX_KEPT_ROWS } else { 0 };
        !self.ready.is_empty() || (self.joiner.open_rows() > kept_rows && self.release_oldest())
    }

    fn release_oldest(&mut self) -> bool {
        self.joiner
            .open
            .keys()
            .next()
            .copied()
            .map(|oldest| self.release_in_order(oldest))
            .is_some()
    }

    /// Lets a row go. Where several names begin rows, their numbers need not rise with their times, so any earlier row of
    /// its station goes first.
    fn release_in_order(&mut self, number: usize) {
        if self.needs.has_rare() || !self.needs.urgent.is_empty() {
            let OpenRow { key, time, .. } = &self.joiner.open[&number];
            self.release_before(&key.clone(), *time);
        }
        self.release(number);
    }

    fn release(&mut self, number: usize) {
        let Some(mut row) = self.joiner.remove(number) else { return };
        if let Some(values) = &mut self.last_values {
            values.fill(&mut row);
        }
        self.ready.push_back(row);
    }

    /// Moves on to the next row that is ready, if there is one. A copy of an earlier row is only counted.
    pub(super) fn advance(&mut self) -> bool {
        while let Some(row) = self.ready.pop_front() {
            let is_extra = self.needs.is_extra(&row);
            if (self.needs.is_full(&row) || is_extra) && !self.is_new(&row) {
                self.counts.copies += 1;
                continue;
            }
            if self.needs.is_enough(&row) {
                self.counts.whole += 1;
            } else if !is_extra {
                self.counts.half += 1;
            }
            self.row
                .refill(row.line, row.cells.iter().map(|cell| cell.as_deref().unwrap_or_default()));
            self.run = row.run;
            return true;
        }
        false
    }

    fn is_new(&mut self, row: &OpenRow) -> bool {
        let mut hasher = DefaultHasher::new();
        (&row.key, row.time.to_bits()).hash(&mut hasher);
        for cell in row.cells[self.joiner.names()].iter().flatten() {
            cell.parse::<f64>().map(f64::to_bits).map_err(|_| cell).hash(&mut hasher);
        }
        if self.fingerprints.len() == 2 * REMEMBERED_ROWS {
            self.fingerprints.drain(..REMEMBERED_ROWS);
        }
        self.fingerprints.insert(hasher.finish())
    }

    /// As [`HalfRows::forget_whole_rows`].
    pub(super) fn forget_whole_rows(&mut self) {
        self.fingerprints.clear();
    }

    /// All that it holds back.
    pub(super) fn half_rows(&self) -> HalfRows {
        let forgotten = self.fingerprints.len().saturating_sub(KEPT_FINGERPRINTS);
        HalfRows {
            headings: self.joiner.headings().to_vec(),
            rows: self.joiner.open.values().cloned().collect(),
            ready: self.ready.clone(),
            last_values: self.last_values.clone().unwrap_or_default(),
            patience: self.patience.clone(),
            punctuality: self.punctuality.clone().unwrap_or_default(),
            fingerprints: self.fingerprints.iter().skip(forgotten).copied().collect(),
        }
    }

    /// Why no row could be made whole, if that is so.
    pub(super) fn failure(&self) -> Option<String> {
        if self.counts.whole > 0 {
            return None;
        }
        Some(match self.joiner.unseen_names().next() {
            Some(name) => format!(
                "it has neither a column `{name}` nor a reading of that name; correct the model"
            ),
            None => {
                format!("no row has all its readings, since they do not share their times; {CURE}")
            }
        })
    }

    /// What its reader should know, once all its readings have come.
    pub(super) fn warnings(&self) -> Vec<String> {
        let Counts { whole, half, copies, late, crowded_out } = self.counts;
        let (waiting, second_values) = (self.joiner.open_rows(), self.joiner.second_values);
        let unseen = self.joiner.unseen_names().next().filter(|_| half > 0);
        let unjoined = if unseen.is_none() && 4 * half > whole { half } else { 0 };
        let counted = [
            (unjoined, format!("lacked a reading at their time; {CURE}")),
            (second_values, "got a second value for one station and time, which began a row of its own".into()),
            (copies, "repeated an earlier one, and counted once".into()),
            (late, "came after later ones, whose rows did not get their values; sort the table by time".into()),
            (crowded_out, format!("could not wait, for the limit of {MAX_WAITING_CELLS} cells that do; sort the table by time")),
            (waiting, "will wait for the next run to bring the other readings".into()),
        ];
        let counted = counted.into_iter().filter(|&(rows, _)| rows > 0);
        let counted =
            counted.map(|(rows, what)| format!("as a long table, {} {what}", count_rows(rows)));
        unseen
            .map(|name| format!("no reading was of `{name}`"))
            .into_iter()
            .chain(counted)
            .collect()
    }
}

const CURE: &str = "set `join` to a time such as \"1 second\" for readings that are that close, or to \"last\" for those that hold until the next";
