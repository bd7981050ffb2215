//! One horizon of rows, and the three ways of choosing among them: by the sampler, at random, and
//! every k-th. Each way is an *arm* of a trial.

use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::outcome::Alarms;
use super::split::{Row, Sample, Samples};
use crate::error::Error;
use crate::filter::{Filter, StationTally};
use crate::log::Log;
use crate::pacing::Pacing;
use crate::sampler::{Driver, Sent};

/// A trial takes turns among at most this many horizons.
const MAX_WINDOWS: usize = 10;

/// A row that a learner gets.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pick<'a> {
    pub(super) row: &'a Row,
    /// That row under the learner's model.
    pub(super) sample: &'a Sample,
    pub(super) weight: f64,
}

/// A learner's name, and the place of its model among the log's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recipient<'a> {
    pub(super) name: &'a str,
    pub(super) model: usize,
}

/// For each station, a share of those of its offered rows that a model can use.
#[derive(Debug)]
pub(super) struct Shares {
    model: usize,
    pub(super) by_station: Vec<f64>,
}

/// Rows in the order in which they reach the sensors, and the clock by which those send them.
#[derive(Debug, Clone)]
pub(super) struct Stream {
    pub(super) rows: Arc<[Row]>,
    pub(super) pacing: Pacing,
}

impl Stream {
    /// Takes the rows of a `table`, once they are in order. Those without a time in the problem's unit
    /// are taken to come evenly, at the log's rate.
    pub(super) fn take_from(table: &mut Samples, log: &Log) -> Self {
        let mut rows = std::mem::take(&mut table.rows);
        if table.has_times && log.unit_seconds().is_some() {
            return Self { rows: rows.into(), pacing: Pacing::Timestamps };
        }
        let rate: f64 = log.stations().iter().map(|station| station.rate).sum();
        let mut usable_before = 0.0;
        for row in &mut rows {
            row.time = usable_before / rate;
            usable_before += f64::from(row.is_usable());
        }
        Self { rows: rows.into(), pacing: Pacing::Rows }
    }

    /// Horizons that do not overlap, spread over the first `count` rows, of which there must be some.
    /// If those cover less than a horizon, they are the one.
    pub(super) fn windows(&self, count: usize, horizon: f64) -> Vec<Window> {
        let rows = &self.rows[..count];
        let (first, last) = (rows[0].time, rows[count - 1].time);
        let steps = rows.chunk_by(|a, b| a.time == b.time).count() - 1;
        // The last instant stands for a step of time, as every other does.
        let span =
            if steps == 0 { horizon } else { (last - first) * (1.0 + (steps as f64).recip()) };
        let count = ((span / horizon) as usize).clamp(1, MAX_WINDOWS);
        let length = horizon.min(span);
        let place = |time: f64| rows.partition_point(|row| row.time < time);
        let window = |number: usize| {
            // Each starts at a row, so that none lies wholly in a gap.
            let row = rows.get(place(first + span * number as f64 / count as f64));
            let start = row.map_or(first, |row| row.time.min(first + span - horizon).max(first));
            let rows = place(start)..place(start + length);
            let is_offered = vec![true; rows.len()];
            Window { stream: self.clone(), rows, is_offered, start, horizon: length }
        };
        (0..count).map(window).collect()
    }
}

/// The rows of one horizon.
#[derive(Debug, Clone)]
pub(super) struct Window {
    stream: Stream,
    rows: Range<usize>,
    /// For each of those rows, whether an arm may choose it.
    is_offered: Vec<bool>,
    start: f64,
    pub(super) horizon: f64,
}

impl Window {
    /// All of its rows, offered or not. A row's place is counted among these.
    pub(super) fn rows(&self) -> &[Row] {
        &self.stream.rows[self.rows.clone()]
    }

    /// The same window, in which no arm sees the rows at these places.
    pub(super) fn without(&self, places: &[usize]) -> Self {
        let mut window = self.clone();
        places.iter().for_each(|&place| window.is_offered[place] = false);
        window
    }

    /// The share of the horizon that has passed at a row.
    pub(super) fn progress(&self, row: &Row) -> f64 {
        (row.time - self.start) / self.horizon
    }

    /// Every row that is offered, and that a `model` can use.
    pub(super) fn offered(&self, model: usize) -> impl Iterator<Item = Pick<'_>> {
        let rows = self.rows().iter().zip(&self.is_offered).filter(|(_, is_offered)| **is_offered);
        rows.filter_map(move |(row, _)| Some(Pick { row, sample: row.sample(model)?, weight: 1.0 }))
    }

    /// What a sensor's sampler sends, to all learners, and what becomes of its alarms. An alarm that is set aside still
    /// takes its slots.
    pub(super) fn sampled(
        &self,
        filter: &Filter,
        seed: u64,
    ) -> Result<(Vec<Sent<&Row>>, Alarms), Error> {
        let mut driver =
            Driver::of_examples(filter, self.stream.pacing == Pacing::Timestamps, seed)?;
        for (place, row) in self.rows().iter().enumerate() {
            let offered = Some(row).filter(|_| self.is_offered[place]);
            let may_be_sent = row.is_usable() || filter.rules().sends_incomplete;
            if (offered.is_some() && may_be_sent) || !row.alarms.is_empty() {
                driver.push_example(
                    (row.station, row.time),
                    (&offered, row.alarms),
                    (place as u64, row),
                );
            }
        }
        driver.flush();
        Ok((driver.take_sent(), alarms_in(driver.run_mut().stations())))
    }

    /// What makes up a learner's rate in a `filter`.
    pub(super) fn shares(&self, filter: &Filter, learner: Recipient) -> Shares {
        let (rules, model) = (&filter.rules().stations, learner.model);
        let learner = filter.place_of(learner.name);
        let mut offered = vec![0.0; rules.len()];
        self.offered(model).for_each(|pick| offered[pick.row.station] += 1.0);
        let shares = rules.iter().zip(offered).map(|(rule, offered)| {
            let planned = learner.map_or(0.0, |learner| rule.rounded_share_of(learner));
            match self.stream.pacing {
                Pacing::Timestamps => planned * rule.rate * self.horizon / f64::max(offered, 1.0),
                _ => planned,
            }
        });
        Shares { model, by_station: shares.collect() }
    }

    /// Rows that are drawn by a `multiple` of their stations' shares. Under one seed, a larger
    /// multiple only adds rows.
    pub(super) fn at_random(&self, shares: &Shares, multiple: f64, seed: u64) -> Vec<Pick<'_>> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let is_drawn =
            |pick: &Pick| rng.random::<f64>() < multiple * shares.by_station[pick.row.station];
        self.offered(shares.model).filter(is_drawn).collect()
    }

    /// Every k-th row of each station, from a random first.
    pub(super) fn at_regular_steps(&self, shares: &Shares, seed: u64) -> Vec<Pick<'_>> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut earned: Vec<f64> = shares.by_station.iter().map(|_| rng.random()).collect();
        let is_due = |pick: &Pick| {
            let station = pick.row.station;
            let sum = earned[station] + shares.by_station[station];
            earned[station] = sum.fract();
            sum >= 1.0
        };
        self.offered(shares.model).filter(is_due).collect()
    }
}

fn alarms_in(stations: &[StationTally]) -> Alarms {
    let sum = |count: fn(&StationTally) -> usize| stations.iter().map(count).sum::<usize>() as f64;
    Alarms { raised: sum(|it| it.alarms), held_back: sum(|it| it.alarms_held_back) }
}

/// Of the rows that were `sent` under a `filter`, those that one learner gets and can use.
pub(super) fn picks_for<'a>(
    learner: Recipient,
    filter: &Filter,
    sent: &[Sent<&'a Row>],
) -> Vec<Pick<'a>> {
    let place = filter.place_of(learner.name);
    let pick = |&Sent { row, ref learners, .. }: &Sent<&'a Row>| {
        let &(_, weight) =
            learners.iter().find(|&&(other, weight)| Some(other) == place && weight > 0.0)?;
        Some(Pick { row, sample: row.sample(learner.model)?, weight })
    };
    sent.iter().filter_map(pick).collect()
}
