//! The sampler of a whole stream of rows, from any of a filter's stations.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::lane::Sent;
use super::settings::SamplerSettings;
use super::station::{Arrival, RowFacts, Start, Station};
use crate::cells::Cells;
use crate::error::Error;
use crate::filter::{Filter, FilterRun};
use crate::log::{Examples, Watch};
use crate::pacing::Pacing;
use crate::small_set::SmallSet;

/// A quota needs two rows of its burst for its own slots.
const LEAST_BURST_WITH_ALARMS: usize = 3;

/// Sends a [`Filter`]'s rates and never more, in rows that together give nearly the fit of all rows.
///
/// Each quota cuts time into slots of `1/rate`, and sends one row of each when it ends. In any span
/// `t` it sends at most `rate·t + burst` rows, whatever the readings do. Its memory is constant.
///
/// The row at which an [alarm](crate::Log::set_alarms) turns true is sent at once by each of its station's quotas, and
/// stands for itself alone. It borrows from later slots, within the same cap.
///
/// `R` is what the caller keeps of a row until it is sent, such as its text. A sampler serialises
/// with those and all its state, and then goes on as if it had never stopped.
///
/// ```
/// use edn_data::{Filter, Formula, FrameRow, Log, LogLayout, Quota, Sampler, SamplerSettings};
///
/// let reading = |i: i32| format!("roof,{},{}\n", i % 7, i % 7 + i % 3);
/// let rows = edn_text::Frame::parse(&("site,x,y\n".to_owned() + &String::from_iter((0..100).map(reading))))?;
/// let log = Log::fit(&rows, &LogLayout::new(Formula::parse("y ~ x")?, "site").rate(10.0))?;
/// let filter = Filter::new(&log, &[Quota::new("roof", "lab", 1.0)])?;
///
/// let mut run = filter.start(rows.headings().unwrap(), None, 0)?;
/// let mut sampler = Sampler::new(&run, SamplerSettings::default())?;
/// let mut sent = Vec::new();
/// for row in 0..rows.height() {
///     sent.extend(sampler.offer(&mut run, &FrameRow::new(&rows, row), || row)?);
/// }
/// sent.extend(sampler.flush(&mut run));
/// assert_eq!(sent.len(), 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Sampler<R>(State<R>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct State<R> {
    filter: Filter,
    pacing: Pacing,
    burst: usize,
    seed: u64,
    /// The rows that it has been offered.
    offered: u64,
    /// The time of the last tick.
    wall_time: f64,
    /// Each starts at its first row.
    stations: Vec<Option<Station<R>>>,
    /// One for each station, if the log has alarms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    watches: Vec<Watch>,
    /// Room for one row's numbers.
    #[serde(skip)]
    numbers: Vec<f64>,
}

impl<R: Clone> Sampler<R> {
    /// A sampler for the rows of `run`, with nothing saved up.
    ///
    /// # Errors
    /// The burst is out of range, or the wall clock is asked of a filter with no unit of time.
    pub fn new(run: &FilterRun, settings: SamplerSettings) -> Result<Self, Error> {
        let most = SamplerSettings::MAX_BURST;
        if !(1..=most).contains(&settings.burst) {
            return Err(Error::unusable(format!("the burst must be from 1 to {most}")));
        }
        if settings.burst < LEAST_BURST_WITH_ALARMS && !run.filter().alarms().is_empty() {
            return Err(Error::unusable(format!(
                "the burst must be {LEAST_BURST_WITH_ALARMS} or more, or the log's alarms have nothing to borrow"
            )));
        }
        Ok(Self(State {
            filter: run.filter().clone(),
            pacing: pacing(run, settings)?,
            burst: settings.burst,
            seed: settings.seed,
            offered: 0,
            wall_time: 0.0,
            stations: vec![None; run.filter().stations().len()],
            watches: vec![Watch::default(); watched_stations(run.filter())],
            numbers: Vec::new(),
        }))
    }

    /// Checks that a stored sampler can go on with the rows of `run`. It keeps its own seed.
    ///
    /// # Errors
    /// It was made for another filter, another clock or another burst.
    pub fn check(&self, run: &FilterRun, settings: SamplerSettings) -> Result<(), Error> {
        let other = if !self.0.filter.has_same_plan(run.filter()) {
            "another plan or log".into()
        } else if self.0.pacing != pacing(run, settings)? {
            "another clock".into()
        } else if self.0.burst != settings.burst {
            format!("a burst of {}", self.0.burst)
        } else {
            return Ok(());
        };
        Err(Error::unusable(format!("the sampler's state was saved for {other}")))
    }

    /// The filter whose rates it sends.
    pub fn filter(&self) -> &Filter {
        &self.0.filter
    }

    /// What it cuts into slots.
    pub fn pacing(&self) -> Pacing {
        self.0.pacing
    }

    /// The place that the next row will have.
    pub fn offered(&self) -> u64 {
        self.0.offered
    }

    /// The time that has passed at a station since its first row. It never runs backwards, whatever the stamps do.
    /// It is in the log's unit of time or, under [`Pacing::Rows`], a count of rows.
    ///
    /// # Panics
    /// There is no station at this place in [`Filter::stations`].
    pub fn clock_of(&self, station: usize) -> f64 {
        self.0.stations[station].as_ref().map_or(0.0, |station| station.elapsed)
    }

    /// The seconds in one step of that clock, if the log has a unit of time.
    ///
    /// # Panics
    /// As for [`clock_of`](Self::clock_of).
    pub fn clock_seconds(&self, station: usize) -> Option<f64> {
        let rules = self.0.filter.rules();
        let steps = if self.0.pacing == Pacing::Rows { rules.stations[station].rate } else { 1.0 };
        Some(rules.unit_seconds()? / steps)
    }

    pub(super) fn charge(&mut self, (station, quota): (usize, usize), slots: f64) {
        self.0.stations[station].iter_mut().for_each(|station| station.charge(quota, slots));
    }

    /// The rows that it may yet send. One that waits for several quotas comes once for each.
    pub fn waiting_rows(&self) -> impl Iterator<Item = &R> {
        self.0.stations.iter().flatten().flat_map(Station::waiting_rows)
    }

    /// Takes the next row, and returns those of the slots that have ended. `run` reads and counts the
    /// row. `keep` is called only if the row may be sent.
    ///
    /// # Errors
    /// A cell that is used is neither missing nor of its kind. The sampler may go on.
    ///
    /// # Panics
    /// It may, if `run` is of another filter.
    pub fn offer(
        &mut self,
        run: &mut FilterRun,
        cells: &impl Cells,
        keep: impl FnOnce() -> R,
    ) -> Result<Vec<Sent<R>>, Error> {
        let mut sent = Vec::new();
        self.offer_into(run, cells, keep, &mut sent)?;
        Ok(counted(sent, run))
    }

    /// The same, with the rows added to those `sent`, and not yet counted. Returns the row's station, unless the row
    /// is left out.
    pub(super) fn offer_into(
        &mut self,
        run: &mut FilterRun,
        cells: &impl Cells,
        keep: impl FnOnce() -> R,
        sent: &mut Vec<Sent<R>>,
    ) -> Result<Option<usize>, Error> {
        let place = self.0.offered;
        self.0.offered += 1;
        run.note_pacing(self.0.pacing);
        let Some(row) = run.read(cells, self.0.pacing == Pacing::Timestamps) else {
            return Ok(None);
        };
        let station = row.station;
        let alarms = self
            .0
            .watches
            .get_mut(station)
            .map(|watch| watch.raise(row.findings))
            .unwrap_or_default();
        if let Some(fault) = row.refusal {
            return Err(fault);
        }
        let has_time = row.time.is_some() || self.0.pacing != Pacing::Timestamps;
        let may_stand_in = has_time && self.0.filter.rules().sends_incomplete;
        if !row.is_complete && !may_stand_in && alarms.is_empty() {
            return Ok(None);
        }
        let is_late = Option::zip(self.0.stations[station].as_ref(), row.time)
            .is_some_and(|(station, stamp)| station.lead_of(stamp) < 0.0);
        self.take(station, row.time, (row.examples, alarms), (place, keep), sent);
        run.tally_of(station).out_of_order += usize::from(is_late);
        self.update_tally(run, station, alarms);
        Ok(Some(station))
    }

    /// Counts the `alarms` of a station's last row, and the rows that it has had to leave out since the last call.
    pub(super) fn update_tally(&mut self, run: &mut FilterRun, station: usize, alarms: SmallSet) {
        let (conditions, tally) = (run.filter().alarms(), run.tally_of(station));
        tally.alarms += usize::from(!alarms.is_empty());
        let held_back = match &mut self.0.stations[station] {
            Some(state) => {
                tally.wild += std::mem::take(&mut state.wild_rows);
                std::mem::take(&mut state.held_alarms)
            }
            // It has no quota.
            None => Vec::from_iter((!alarms.is_empty()).then_some(alarms)),
        };
        for alarms in held_back {
            tally.alarms_held_back += 1;
            tally
                .conditions_held_back
                .extend(alarms.members().map(|it| conditions[it].to_string()));
        }
    }

    pub(super) fn starts_to_repeat(&self, station: usize) -> bool {
        self.0.stations[station].as_ref().is_some_and(Station::starts_to_repeat)
    }

    /// Sets the wall clock, in seconds, and returns the rows of the slots that have ended. Call it
    /// before rows are offered, and now and then while none come. Other pacings ignore it.
    pub fn tick(&mut self, run: &mut FilterRun, seconds: f64) -> Vec<Sent<R>> {
        let State { filter, pacing, wall_time, stations, .. } = &mut self.0;
        let mut sent = Vec::new();
        if let (Pacing::WallClock, Some(unit)) = (pacing, filter.rules().unit_seconds()) {
            *wall_time = seconds / unit;
            for (station, rule) in stations.iter_mut().zip(&filter.rules().stations) {
                station.iter_mut().for_each(|it| it.tick(rule, *wall_time, &mut sent));
            }
        }
        counted(sent, run)
    }

    /// Ends a stream: sends each open slot's row, by the chance that the slot has earned so far. A
    /// sampler that is to be stored and started again needs no flush.
    pub fn flush(&mut self, run: &mut FilterRun) -> Vec<Sent<R>> {
        let mut sent = Vec::new();
        for station in self.0.stations.iter_mut().flatten() {
            station.flush(self.0.filter.rules(), &mut sent);
        }
        (0..self.0.stations.len())
            .for_each(|station| self.update_tally(run, station, SmallSet::EMPTY));
        counted(sent, run)
    }

    /// Takes a row that has been read, with its `stamp` if the pacing is by timestamps.
    pub(super) fn take(
        &mut self,
        station: usize,
        stamp: Option<f64>,
        (examples, alarms): (&impl Examples, SmallSet),
        (place, keep): (u64, impl FnOnce() -> R),
        sent: &mut Vec<Sent<R>>,
    ) {
        let is_first = self.0.stations[station].is_none();
        let start = is_first.then(|| self.start(station, stamp));
        let State { filter, pacing, stations, numbers, .. } = &mut self.0;
        let (rules, rule) = (filter.rules(), &filter.rules().stations[station]);
        if let Some(start) = start.filter(|start| !start.phases.is_empty()) {
            stations[station] = Some(Station::new(rules, station, &start, examples));
        }
        let Some(station) = &mut stations[station] else { return };

        let facts = RowFacts { unserved: station.linearize(rules, examples, numbers), alarms };
        let arrival = Arrival { place, numbers, facts, keep };
        if let Some(stamp) = stamp {
            return station.take_stamped(rules, stamp, arrival, sent);
        }
        // Rates count complete rows, so any other is a step only of a slot that has none.
        let is_a_step = facts.serves(rule.all_models()) || !station.has_candidates();
        if *pacing == Pacing::Rows && !is_first && is_a_step {
            station.pass(rule, 1.0, sent);
        }
        station.take(rules, arrival, sent);
    }

    fn start(&self, station: usize, stamp: Option<f64>) -> Start {
        let State { filter, pacing, burst, seed, wall_time, .. } = &self.0;
        let rules = filter.rules();
        let (rate, step) = match pacing {
            Pacing::Rows => (1.0, 1.0),
            _ => (rules.stations[station].rate, rules.step_of(station)),
        };
        // The quotas' slots are spread evenly, so that those which share a link take turns.
        let standing = rules.standing_of(station);
        let offset: f64 = Xoshiro256PlusPlus::seed_from_u64(*seed).random();
        let phase = |quota: usize| {
            offset + (standing.first_quota + quota) as f64 / standing.all_quotas as f64
        };
        Start {
            time: stamp.unwrap_or(*wall_time),
            rate,
            step,
            phases: (0..rules.stations[station].shares().count()).map(phase).collect(),
            burst: *burst,
            seed: seed.wrapping_add(standing.station as u64),
        }
    }
}

fn watched_stations(filter: &Filter) -> usize {
    if filter.alarms().is_empty() { 0 } else { filter.stations().len() }
}

fn counted<R>(sent: Vec<Sent<R>>, run: &mut FilterRun) -> Vec<Sent<R>> {
    sent.iter().for_each(|row| row.count_in(run));
    sent
}

fn pacing(run: &FilterRun, settings: SamplerSettings) -> Result<Pacing, Error> {
    match (settings.wall_clock, run.filter().rules().unit_seconds()) {
        (true, None) => Err(Error::unusable(
            "the wall clock needs a unit of time; give the log a `unit`, such as \"hour\"",
        )),
        (true, Some(_)) => Ok(Pacing::WallClock),
        (false, _) if run.has_timestamps() => Ok(Pacing::Timestamps),
        (false, _) => Ok(Pacing::Rows),
    }
}

impl<'de, R: Clone + Deserialize<'de>> Deserialize<'de> for Sampler<R> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let state = State::<R>::deserialize(from)?;
        let rules = state.filter.rules();
        let suits = |(place, station): (usize, &Option<Station<R>>)| {
            station.iter().all(|station| station.suits(rules, place))
        };
        if state.stations.len() == rules.stations.len()
            && state.watches.len() == watched_stations(&state.filter)
            && state.stations.iter().enumerate().all(suits)
        {
            Ok(Self(state))
        } else {
            Err(de::Error::custom("the sampler's parts do not agree"))
        }
    }
}
