//! A filter at work on one stream of rows, in constant memory.

use edn_text::{Header, Records};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::drift::{Drift, Window};
use super::rules::Filter;
use super::station_rule::Chance;
use super::tally::{StationTally, Tally};
use crate::cells::{Cells, find_column};
use crate::error::Error;
use crate::log::{Examples, Findings, JointReader, JointReading};
use crate::missing::ColumnCodes;
use crate::pacing::Pacing;

/// The score of a row with a level that the log lacks: the cap, since nothing is known of it.
const UNKNOWN_LEVEL_SCORE: f64 = 1.0;

/// A clock stands still once one stamp has had the rows of so many usual ones.
const STUCK_STAMPS: f64 = 200.0;

/// A row from one of the log's stations.
#[derive(Debug)]
pub(crate) struct StationRow<'a> {
    pub(crate) station: usize,
    pub(crate) time: Option<f64>,
    pub(crate) examples: &'a JointReader<'a>,
    /// Whether any model that the station serves can use it.
    pub(crate) is_complete: bool,
    pub(crate) findings: Findings,
    /// The fault that leaves it of no use, if it has one.
    pub(crate) refusal: Option<Error>,
    has_unknown_level: bool,
}

/// A row with one more cell, which names its station.
struct WithStation<'a, C> {
    cells: &'a C,
    column: usize,
    name: &'a str,
}

impl<C: Cells> Cells for WithStation<'_, C> {
    fn line(&self) -> usize {
        self.cells.line()
    }

    #[inline]
    fn text(&self, column: usize) -> &str {
        if column == self.column { self.name } else { self.cells.text(column) }
    }

    #[inline]
    fn number(&self, column: usize) -> Option<f64> {
        if column == self.column { self.name.parse().ok() } else { self.cells.number(column) }
    }

    #[inline]
    fn read_numbers(&self, columns: &[usize], numbers: &mut [f64]) {
        // The columns are sorted, and its own comes after all others.
        let of_cells = columns.strip_suffix(&[self.column]).unwrap_or(columns);
        self.cells.read_numbers(of_cells, numbers);
        numbers
            .get_mut(self.column)
            .into_iter()
            .for_each(|it| *it = self.number(self.column).unwrap_or(f64::NAN));
    }

    #[inline]
    fn is_missing(&self, column: usize) -> Option<bool> {
        if column == self.column { Some(false) } else { self.cells.is_missing(column) }
    }

    fn thousands(&self, column: usize) -> Option<f64> {
        if column == self.column { None } else { self.cells.thousands(column) }
    }
}

/// A [`Filter`] at work on the rows under one header. It reads and counts them for a
/// [`Sampler`](crate::Sampler), or draws each one alone, which keeps no cap.
#[derive(Debug)]
pub struct FilterRun<'a> {
    filter: &'a Filter,
    reader: JointReader<'a>,
    /// The place of the station that every row is from, if that was stated.
    only_station: Option<usize>,
    width: usize,
    node_column: Option<usize>,
    node_codes: ColumnCodes<'a>,
    rng: Xoshiro256PlusPlus,
    /// Those of the current row.
    chances: Vec<Chance>,
    /// For each station, until it has had its warning.
    windows: Vec<Option<Window>>,
    stuck_clock: Option<usize>,
    tally: Tally,
}

impl Filter {
    /// Starts on rows under these headings. If they are all from one `station`, they need no node
    /// column. The `seed` is that of [`FilterRun::offer`].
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
        // The model may need the stations' column, though the rows have none.
        let with_stations = [headings, std::slice::from_ref(&rules.schema.node_column)].concat();
        let width = headings.len();
        let headings = Some(headings);
        let find_station = |name| rules.find_station(name).ok_or_else(|| rules.no_station(name));
        let only_station = station.map(find_station).transpose()?;
        let node_column = match find_column(headings, &rules.schema.node_column) {
            Err(error) if only_station.is_none() => return Err(error),
            found => found.ok(),
        };
        let tally_of = |name: &str| StationTally { name: name.into(), ..StationTally::default() };
        Ok(FilterRun {
            filter: self,
            reader: JointReader::new(
                rules.schemas(),
                node_column.map_or(Some(&with_stations), |_| headings),
            )?,
            width,
            only_station,
            node_column,
            node_codes: rules.schema.codes(&rules.schema.node_column),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            chances: Vec::new(),
            windows: vec![Some(Window::default()); rules.stations.len()],
            stuck_clock: None,
            tally: Tally { stations: self.stations().map(tally_of).collect(), ..Tally::default() },
        })
    }

    /// Checks that its rows can be [drawn one by one](FilterRun::offer).
    ///
    /// # Errors
    /// It has what only a [`Sampler`](crate::Sampler) can serve.
    pub fn check_independent_draws(&self) -> Result<(), Error> {
        let cause = if !self.alarms().is_empty() {
            "independent draws send no alarms, and the log has some"
        } else if !self.rules().own_models.is_empty() {
            "independent draws serve only the log's model, and a learner has another"
        } else {
            return Ok(());
        };
        Err(Error::unusable(format!("{cause}; use the sampler")))
    }

    /// Starts on `records`, which are from this filter's [`shape`](Self::shape), once they have shown their `header`.
    ///
    /// # Errors
    /// Those of [`start`](Self::start).
    pub fn start_on(
        &self,
        (records, header): (&Records, &Header),
        station: Option<&str>,
        seed: u64,
    ) -> Result<FilterRun<'_>, Error> {
        let (columns, stations) = (records.columns_under(header), &self.rules().schema.node_column);
        if station.is_none() && find_column(Some(&columns), stations).is_err() {
            // The header's own columns make the better hint.
            find_column(Some(header.headings()), stations)?;
        }
        self.start(&columns, station, seed)
    }
}

impl<'a> FilterRun<'a> {
    /// Each learner's chance of the next row, with no draw. There is none for a row that is left out.
    ///
    /// # Errors
    /// A cell that the model uses is neither missing nor of its kind. The run may go on. Or else the filter
    /// [cannot draw](Filter::check_independent_draws) rows one by one.
    pub fn chances(&mut self, cells: &impl Cells) -> Result<&[Chance], Error> {
        if let Some((station, score)) = self.score_row(cells)? {
            let rules = self.filter.rules();
            let rule = &rules.stations[station];
            let learners = 0..rules.learners.len();
            self.chances.extend(learners.filter_map(|learner| rule.chance(learner, score)));
        }
        Ok(&self.chances)
    }

    /// Draws the learners that the next row goes to: one at most, unless a quota is copied.
    ///
    /// # Errors
    /// As for [`chances`](Self::chances).
    pub fn offer(&mut self, cells: &impl Cells) -> Result<&[Chance], Error> {
        if let Some((station, score)) = self.score_row(cells)? {
            let rule = &self.filter.rules().stations[station];
            let audience = rule.audience(score, self.rng.random());
            self.chances.extend(audience.iter().filter_map(|&learner| rule.chance(learner, score)));
            if !audience.is_empty() {
                let is_weightless = false;
                self.count_sent(station, is_weightless);
            }
            self.watch(station, !audience.is_empty(), cells);
        }
        Ok(&self.chances)
    }

    /// Counts a line that could not be cut into cells, and so was never offered.
    pub fn count_unreadable(&mut self) {
        self.tally.rows += 1;
        self.tally.unreadable += 1;
    }

    /// Counts a row that came before any had a cell under this `heading`, and so was never offered.
    pub fn count_incomplete(&mut self, heading: &str) {
        self.tally.rows += 1;
        self.tally.count_missing_cell(heading);
    }

    /// A warning that [`offer`](Self::offer) has raised since the last call. Each station has one at
    /// most.
    pub fn take_drift(&mut self) -> Option<Drift> {
        self.tally.drifts.pop()
    }

    /// The name of a station whose clock has just been seen to stand still. A sampler that goes by it
    /// sends nothing until it moves.
    pub fn take_stuck_clock(&mut self) -> Option<&str> {
        self.stuck_clock.take().map(|station| self.filter.rules().stations[station].name.as_str())
    }

    /// Ends the run.
    pub fn finish(mut self) -> Tally {
        let rules = self.filter.rules();
        for (place, station) in self.tally.stations.iter_mut().enumerate() {
            let complete = (station.rows - station.incomplete - station.unreadable) as f64;
            let expected = |(first, last): (f64, f64)| {
                rules.stations[place].rate * (last - first + rules.step_of(place))
            };
            station.relative_rate = station.span.map(|span| complete / expected(span));
            let allowed =
                station.span.map(|span| rules.stations[place].kept_share() * expected(span));
            let slots = (station.sent - station.sent_weightless) as f64 + station.charged_slots;
            station.relative_load = allowed.filter(|&rows| rows > 0.0).map(|rows| slots / rows);
        }
        self.tally.stations.retain(|station| station.rows > 0);
        self.tally
    }

    /// The filter that it runs.
    pub fn filter(&self) -> &'a Filter {
        self.filter
    }

    pub(crate) fn has_timestamps(&self) -> bool {
        self.reader.has_time() && self.filter.rules().unit_seconds().is_some()
    }

    /// The counts of each station so far.
    pub(crate) fn stations(&self) -> &[StationTally] {
        &self.tally.stations
    }

    pub(crate) fn tally_of(&mut self, station: usize) -> &mut StationTally {
        &mut self.tally.stations[station]
    }

    pub(crate) fn note_pacing(&mut self, pacing: Pacing) {
        self.tally.pacing = Some(pacing);
    }

    /// Counts a row that a station has sent, which `is_weightless` if it stands for none.
    pub(crate) fn count_sent(&mut self, station: usize, is_weightless: bool) {
        self.tally_of(station).sent_weightless += usize::from(is_weightless);
        self.tally.sent += 1;
        self.tally_of(station).sent += 1;
    }

    /// Checks that a row could be read, with its time if a sampler `needs_time` and the rates have a unit. It counts
    /// nothing.
    ///
    /// # Errors
    /// As for [`chances`](Self::chances).
    pub fn check(&mut self, cells: &impl Cells, needs_time: bool) -> Result<(), Error> {
        let needs_time = needs_time && self.has_timestamps();
        let rules = self.filter.rules();
        let named = || rules.find_station(cells.text(self.node_column?));
        let Some(station) = self.only_station.or_else(named) else { return Ok(()) };
        let name = &rules.stations[station].name;
        let reading =
            self.reader.read(&WithStation { cells, column: self.width, name }, needs_time);
        reading.refusal(rules.stations[station].all_models()).map_or(Ok(()), Err)
    }

    /// Reads and counts the next row, and returns it unless it is of no station.
    pub(crate) fn read(&mut self, cells: &impl Cells, needs_time: bool) -> Option<StationRow<'_>> {
        self.tally.rows += 1;
        let station = self.station_of(cells)?;
        let Self { filter, reader, tally, stuck_clock, width, .. } = self;
        tally.stations[station].rows += 1;
        let name = &filter.rules().stations[station].name;
        let reading = reader.read(&WithStation { cells, column: *width, name }, needs_time);
        let (rules, rule) = (filter.rules(), &filter.rules().stations[station]);
        let models = rule.all_models();
        let refusal = reading.refusal(models);
        let JointReading { serves, unknown_levels, lacks, time, findings, fault } = reading;
        let is_complete = serves.meets(models);
        let has_unknown_level = unknown_levels.meets(models);
        tally.unknown_levels += usize::from(has_unknown_level);
        match (is_complete, &fault) {
            (true, None) => {}
            (true, Some(fault)) => tally.count_partly_unreadable(fault),
            (false, None) => {
                tally.count_missing_cell(lacks.unwrap_or_default());
                tally.stations[station].incomplete += 1;
            }
            (false, Some(_)) => {
                tally.unreadable += 1;
                tally.stations[station].unreadable += 1;
            }
        }
        if let Some(time) = time.filter(|_| is_complete) {
            tally.stations[station].note_time(time);
            let usual = rule.rate * rules.step_of(station);
            if tally.stations[station].repeats.1 == (STUCK_STAMPS * usual) as usize {
                *stuck_clock = Some(station);
            }
        }
        Some(StationRow {
            station,
            time,
            examples: reader,
            is_complete,
            findings,
            refusal,
            has_unknown_level,
        })
    }

    /// Empties `chances`, and returns the row's station and score unless the row is left out.
    fn score_row(&mut self, cells: &impl Cells) -> Result<Option<(usize, f64)>, Error> {
        self.chances.clear();
        self.filter.check_independent_draws()?;
        let scorer = &self.filter.rules().scorer;
        let score = |row: &StationRow| match row.examples.of(0) {
            Some(example) if !row.has_unknown_level => scorer.score(example),
            _ => UNKNOWN_LEVEL_SCORE,
        };
        match self.read(cells, false) {
            Some(StationRow { refusal: Some(fault), .. }) => Err(fault),
            row => Ok(row.filter(|row| row.is_complete).map(|row| (row.station, score(&row)))),
        }
    }

    fn station_of(&mut self, cells: &impl Cells) -> Option<usize> {
        let rules = self.filter.rules();
        let Some(column) = self.node_column else { return self.only_station };
        let named = rules.find_station(cells.text(column));
        let is_blank = || named.is_none() && self.node_codes.matches(cells, column);
        if self.only_station.is_some() {
            self.tally.misattributed += usize::from(named != self.only_station && !is_blank());
        } else if is_blank() {
            self.tally.count_missing_cell(&rules.schema.node_column);
        } else if named.is_none() {
            self.tally.count_unknown_station(cells.text(column));
        }
        self.only_station.or(named)
    }

    /// Counts a row that was drawn alone, and raises a warning if its station overloads its links.
    fn watch(&mut self, station: usize, is_sent: bool, cells: &impl Cells) {
        let Some(window) = &mut self.windows[station] else { return };
        let rules = self.filter.rules();
        let rule = &rules.stations[station];
        // The time only serves this watch, so a cell that has none does not stop the rows.
        let time = rules.unit_seconds().and(self.reader.time(cells));
        let rows_due = time.map(|time| rule.rate * window.span_with(time, rules.step_of(station)));
        if let Some(ratio) = window.count(is_sent, rule.kept_share(), rows_due) {
            self.tally.drifts.push(Drift { station: rule.name.clone(), line: cells.line(), ratio });
            self.windows[station] = None;
        }
    }
}
