//! Rows to train on and rows to test on, none of them from the log.

use std::collections::{HashMap, HashSet};

use edn_text::Frame;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::outcome::Split;
use crate::design::{Cells, find_column, rows};
use crate::error::Error;
use crate::log::{Log, Reading, fingerprint};

/// Past this, the fourth powers in a standard error of squared errors would overflow.
const MAX_MAGNITUDE: f64 = 1e50;

/// A complete row, with standardised features.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    /// Its station's place in the log.
    pub(super) station: usize,
    pub(super) features: Vec<f64>,
    pub(super) label: f64,
    time: Option<f64>,
}

/// The rows that a backtest can use, and counts of those that it cannot.
#[derive(Debug, Default)]
pub(super) struct Samples {
    pub(super) usable: Vec<Sample>,
    pub(super) in_log: usize,
    pub(super) incomplete: usize,
    pub(super) unknown: usize,
}

impl Samples {
    pub(super) fn read(log: &Log, frame: &Frame) -> Result<Self, Error> {
        let schema = log.schema();
        let mut reader = schema.reader(frame.headings())?;
        let node_column = find_column(frame.headings(), &schema.node_column)?;
        let clock = match &schema.clock {
            Some(clock) => Some((clock, find_column(frame.headings(), &clock.column)?)),
            None => None,
        };

        let mut samples = Self::default();
        for cells in rows(frame) {
            let lacks_time = clock.is_some_and(|(_, column)| schema.is_missing(&cells, column));
            if lacks_time || schema.is_missing(&cells, node_column) {
                samples.incomplete += 1;
                continue;
            }
            match (reader.read(&cells)?, log.find_station(cells.text(node_column))) {
                (Reading::Incomplete | Reading::Complete { label: None, .. }, _) => {
                    samples.incomplete += 1
                }
                (Reading::UnknownLevel, _) | (_, None) => samples.unknown += 1,
                (Reading::Complete { features, label: Some(label) }, Some(station)) => {
                    let time =
                        clock.map(|(clock, column)| clock.read(&cells, column)).transpose()?;
                    if features.iter().chain([&label]).any(|value| value.abs() > MAX_MAGNITUDE) {
                        return Err(Error::unusable(format!(
                            "row {} has a number too large to compute with; correct it, or list it in \
                             the log's `missing`",
                            cells.line()
                        )));
                    }
                    samples.usable.push(Sample {
                        station,
                        features: features.to_vec(),
                        label,
                        time,
                    });
                }
            }
        }
        samples.leave_out_log(log);
        Ok(samples)
    }

    /// Each row of the log cancels one that reads the same, since readings can also repeat by chance.
    /// Where a station has one row at a time, that time is enough, however the numbers were rounded.
    fn leave_out_log(&mut self, log: &Log) {
        let mut in_log = HashMap::<u64, usize>::new();
        for fingerprint in log.fingerprints() {
            *in_log.entry(fingerprint).or_default() += 1;
        }
        let before = self.usable.len();
        let own = self.usable.iter().filter_map(|sample| Some((sample.station, sample.time?)));
        if let (Some(logged), Some(_)) = (distinct(log.occasions()), distinct(own)) {
            self.usable.retain(|Sample { station, time, .. }| {
                time.is_none_or(|time| !logged.contains(&(*station, time.to_bits())))
            });
        }
        self.usable.retain(|Sample { station, features, label, time }| {
            match in_log.get_mut(&fingerprint(*station, *time, features, Some(*label))) {
                Some(left) if *left > 0 => {
                    *left -= 1;
                    false
                }
                _ => true,
            }
        });
        self.in_log = before - self.usable.len();
    }

    /// Puts the rows in order, and returns the place at which the test rows start.
    pub(super) fn split(&mut self, seed: u64) -> (Split, usize) {
        let middle = self.usable.len() / 2;
        if let Some(first_test_time) = self.sort_by_time(middle) {
            // Rows of one instant are alike, so they stay on one side.
            let earlier = self.usable.partition_point(|sample| sample.time < Some(first_test_time));
            return (Split::ByTime, earlier);
        }
        self.usable.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        (Split::AtRandom, middle)
    }

    /// Sorts the rows, and returns the time at `place` if they have times.
    fn sort_by_time(&mut self, place: usize) -> Option<f64> {
        self.usable
            .sort_by(|a, b| a.time.unwrap_or_default().total_cmp(&b.time.unwrap_or_default()));
        self.usable.get(place)?.time
    }
}

/// Pairs of a station and the bits of a time, unless one comes twice.
fn distinct(mut occasions: impl Iterator<Item = (usize, f64)>) -> Option<HashSet<(usize, u64)>> {
    let mut seen = HashSet::new();
    occasions.all(|(station, time)| seen.insert((station, time.to_bits()))).then_some(seen)
}
