//! The three ways of choosing rows within one horizon: by the sampler, at random, and every k-th.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::split::Sample;
use crate::filter::Filter;
use crate::pacing::Pacing;
use crate::sampler::{Sampler, SamplerSettings, Sent};

/// A learner is scored at these multiples of its rows. Up to 1 they are shares of the horizon. Past
/// that, random rows come at a multiple of their rate, to find how many the plan is worth.
pub(super) const MULTIPLES: [f64; 9] =
    [0.25, 0.25 * SQRT_2, 0.5, 0.5 * SQRT_2, 1.0, SQRT_2, 2.0, 4.0, 8.0];

/// The place of the horizon itself among the [`MULTIPLES`].
pub(super) const AT_HORIZON: usize = 4;

/// A training row that a learner gets.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pick {
    pub(super) row: usize,
    pub(super) weight: f64,
    /// The place among the [`MULTIPLES`] from which the learner has it.
    pub(super) from: usize,
}

/// The training rows of one horizon.
#[derive(Debug)]
pub(super) struct Window<'a> {
    training: &'a [Sample],
    pub(super) rows: Range<usize>,
    start: f64,
    pub(super) horizon: f64,
}

impl<'a> Window<'a> {
    pub(super) fn new(training: &'a [Sample], start: f64, horizon: f64) -> Self {
        let place = |time: f64| training.partition_point(|sample| sample.time < time);
        Self { training, rows: place(start)..place(start + horizon), start, horizon }
    }

    /// The share of the horizon that has passed at a row.
    pub(super) fn progress(&self, row: usize) -> f64 {
        (self.training[row].time - self.start) / self.horizon
    }

    pub(super) fn pick(&self, row: usize, weight: f64) -> Pick {
        let earlier = |&multiple: &f64| multiple <= self.progress(row);
        Pick { row, weight, from: MULTIPLES[..AT_HORIZON].partition_point(earlier) }
    }

    /// What a sensor's sampler sends, to all learners.
    pub(super) fn sampled(&self, filter: &Filter, pacing: Pacing, seed: u64) -> Vec<Sent<usize>> {
        let settings = SamplerSettings { seed, ..SamplerSettings::default() };
        let mut sampler = Sampler::paced(filter, pacing, settings);
        let mut sent = Vec::new();
        for row in self.rows.clone() {
            let sample = &self.training[row];
            let stamp = (pacing == Pacing::Timestamps).then_some(sample.time);
            sampler.take(sample.station, stamp, sample.example(), (row as u64, || row), &mut sent);
        }
        sampler.flush_into(&mut sent);
        sent
    }

    /// For each station, the share of its rows in this window that makes up a learner's rate.
    pub(super) fn shares(
        &self,
        filter: &Filter,
        pacing: Pacing,
        learner: Option<usize>,
    ) -> Vec<f64> {
        let rules = &filter.rules().stations;
        let mut rows = vec![0.0; rules.len()];
        self.rows.clone().for_each(|row| rows[self.training[row].station] += 1.0);
        let shares = rules.iter().zip(rows).map(|(rule, rows)| {
            let planned = learner.map_or(0.0, |learner| rule.rounded_share_of(learner));
            match pacing {
                Pacing::Timestamps => planned * rule.rate * self.horizon / f64::max(rows, 1.0),
                _ => planned,
            }
        });
        shares.collect()
    }

    /// Each row has one uniform number, and is in from the first multiple of its share that exceeds it.
    pub(super) fn at_random(&self, shares: &[f64], seed: u64) -> Vec<Pick> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let pick = |row: usize| {
            let (uniform, share) = (rng.random::<f64>(), shares[self.training[row].station]);
            let from = MULTIPLES.partition_point(|multiple| multiple * share <= uniform);
            match from {
                ..=AT_HORIZON => Some(self.pick(row, 1.0)),
                _ => (from < MULTIPLES.len()).then_some(Pick { row, weight: 1.0, from }),
            }
        };
        self.rows.clone().filter_map(pick).collect()
    }

    /// Every k-th row of each station, from a random first.
    pub(super) fn at_regular_steps(&self, shares: &[f64], seed: u64) -> Vec<Pick> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut earned: Vec<f64> = shares.iter().map(|_| rng.random()).collect();
        let is_due = |&row: &usize| {
            let station = self.training[row].station;
            let sum = earned[station] + shares[station];
            earned[station] = sum.fract();
            sum >= 1.0
        };
        self.rows.clone().filter(is_due).map(|row| self.pick(row, 1.0)).collect()
    }
}
