//! A filter at work on one stream of rows, in constant memory.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::drift::{Drift, Pace, Window};
use super::rules::{Chance, Filter, Rules};
use crate::design::{Cells, find_column};
use crate::error::Error;
use crate::log::{Reading, RowReader};

/// The score of a row with a level that the log lacks: the cap, since nothing is known of it.
const UNKNOWN_LEVEL_SCORE: f64 = 1.0;

/// What became of the rows of a run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// All that were read.
    pub rows: usize,
    /// Those that [`FilterRun::offer`] sent.
    pub sent: usize,
    /// Those left out for a missing cell.
    pub incomplete: usize,
    /// Those left out because their station is not in the log.
    pub unknown_stations: usize,
    /// Those with a level that the log lacks. They got the highest score.
    pub unknown_levels: usize,
    /// The warnings that [`FilterRun::take_drift`] has not returned.
    pub drifts: Vec<Drift>,
}

/// Where a row's station is found.
#[derive(Debug, Clone, Copy)]
enum Origin {
    /// Every row is from the station at this place.
    Station(usize),
    Column(usize),
}

/// A [`Filter`] at work on the rows under one header.
#[derive(Debug)]
pub struct FilterRun<'a> {
    rules: &'a Rules,
    reader: RowReader<'a>,
    origin: Origin,
    /// The place of the timestamps, if the rates came from them and these rows have any.
    time_column: Option<usize>,
    rng: Xoshiro256PlusPlus,
    /// Those of the current row.
    chances: Vec<Chance>,
    /// For each station, until it has had its warning.
    windows: Vec<Option<Window>>,
    tally: Tally,
}

impl Filter {
    /// Starts on rows under these headings. If they are all from one `station`, they need no node
    /// column.
    ///
    /// # Errors
    /// A column that the model needs is absent, or the log has no such station.
    pub fn start(
        &self,
        headings: &[String],
        station: Option<&str>,
        seed: u64,
    ) -> Result<FilterRun<'_>, Error> {
        let rules = self.rules();
        let headings = Some(headings);
        let origin = match station {
            Some(name) => {
                Origin::Station(rules.find_station(name).ok_or_else(|| rules.no_station(name))?)
            }
            None => Origin::Column(find_column(headings, &rules.schema.node_column)?),
        };
        let clock = rules.time_step.and(rules.schema.clock.as_ref());
        Ok(FilterRun {
            rules,
            reader: rules.schema.reader(headings)?,
            origin,
            time_column: clock.and_then(|clock| find_column(headings, &clock.column).ok()),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            chances: Vec::new(),
            windows: vec![Some(Window::default()); rules.stations.len()],
            tally: Tally::default(),
        })
    }
}

impl FilterRun<'_> {
    /// Each learner's chance of the next row, with no draw. There is none for a row that is left out.
    ///
    /// # Errors
    /// A cell that the model uses is neither missing nor of its kind. The run may go on.
    pub fn chances(&mut self, cells: &impl Cells) -> Result<&[Chance], Error> {
        if let Some((station, score)) = self.score_row(cells)? {
            let rule = &self.rules.stations[station];
            let learners = 0..self.rules.learners.len();
            self.chances.extend(learners.filter_map(|learner| rule.chance(learner, score)));
            let expected = if self.chances.is_empty() {
                0.0
            } else {
                rule.kept_share() * rule.preference(score)
            };
            self.watch(station, expected, cells);
        }
        Ok(&self.chances)
    }

    /// Draws the learners that the next row goes to: one at most, unless a quota is copied.
    ///
    /// # Errors
    /// As for [`chances`](Self::chances).
    pub fn offer(&mut self, cells: &impl Cells) -> Result<&[Chance], Error> {
        if let Some((station, score)) = self.score_row(cells)? {
            let rule = &self.rules.stations[station];
            let audience = rule.audience(score, self.rng.random());
            self.chances.extend(audience.iter().filter_map(|&learner| rule.chance(learner, score)));
            self.tally.sent += usize::from(!audience.is_empty());
            self.watch(station, f64::from(!audience.is_empty()), cells);
        }
        Ok(&self.chances)
    }

    /// A warning that has arisen since the last call. Each station has one at most.
    pub fn take_drift(&mut self) -> Option<Drift> {
        self.tally.drifts.pop()
    }

    /// Ends the run.
    pub fn finish(self) -> Tally {
        self.tally
    }

    /// Empties `chances`, and returns the row's station and score unless the row is left out.
    fn score_row(&mut self, cells: &impl Cells) -> Result<Option<(usize, f64)>, Error> {
        self.tally.rows += 1;
        self.chances.clear();
        let Some(station) = self.station_of(cells) else { return Ok(None) };
        let score = match self.reader.read(cells)? {
            Reading::Complete { features, label } => self.rules.scorer.score(features, label),
            Reading::UnknownLevel => {
                self.tally.unknown_levels += 1;
                UNKNOWN_LEVEL_SCORE
            }
            Reading::Incomplete => {
                self.tally.incomplete += 1;
                return Ok(None);
            }
        };
        Ok(Some((station, score)))
    }

    fn station_of(&mut self, cells: &impl Cells) -> Option<usize> {
        let column = match self.origin {
            Origin::Station(station) => return Some(station),
            Origin::Column(column) => column,
        };
        let station = self.rules.find_station(cells.text(column));
        if station.is_none() {
            if self.rules.schema.is_missing(cells, column) {
                self.tally.incomplete += 1;
            } else {
                self.tally.unknown_stations += 1;
            }
        }
        station
    }

    /// Counts a row of which `sent` was sent: 0 or 1 after a draw, or else its probability.
    fn watch(&mut self, station: usize, sent: f64, cells: &impl Cells) {
        let Some(window) = &mut self.windows[station] else { return };
        let rule = &self.rules.stations[station];
        window.count(rule.kept_share(), sent);
        if sent == 0.0 {
            return;
        }
        // The time only serves this watch, so a cell that has none does not stop the rows.
        if let (Some(clock), Some(column)) = (&self.rules.schema.clock, self.time_column)
            && let Ok(time) = clock.read(cells, column)
        {
            window.note_time(time);
        }
        let planned_rate = rule.rate * rule.kept_share();
        let pace = self.rules.time_step.map(|time_step| Pace { planned_rate, time_step });
        if let Some(ratio) = window.check(pace) {
            self.tally.drifts.push(Drift { station: rule.name.clone(), line: cells.line(), ratio });
            self.windows[station] = None;
        }
    }
}
