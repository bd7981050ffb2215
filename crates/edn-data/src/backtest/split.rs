//! Rows to train on and rows to test on, none of them from the log.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use edn_text::Frame;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::outcome::Split;
use crate::design::{Cells, check_room, find_column, rows};
use crate::error::Error;
use crate::log::{Example, Log, Reading, fingerprint};
use crate::received::Received;

/// Past this, the fourth powers in a standard error of squared errors would overflow.
const MAX_MAGNITUDE: f64 = 1e50;

/// Runs of rows are long enough to be known by their values once this share of the log's differ.
const DISTINCT_SHARE: f64 = 0.99;

/// The lengths of run that are tried.
const RUN_LENGTHS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];

/// A backtest takes so many copies of its rows' features, in its fits, and so many more numbers for each row.
const COPIES: usize = 5;
const NUMBERS_PER_ROW: usize = 40;

/// A complete row, with standardised features.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    /// Its station's place in the log.
    pub(super) station: usize,
    pub(super) features: Vec<f64>,
    pub(super) label: f64,
    pub(super) exposure: f64,
    /// Its timestamp, if the log has any.
    pub(super) time: f64,
}

impl Sample {
    pub(super) fn example(&self) -> Example<'_> {
        Example { features: &self.features, label: Some(self.label), exposure: self.exposure }
    }
}

/// The rows that a backtest can use, and counts of those that it cannot.
#[derive(Debug, Default)]
pub(super) struct Samples {
    pub(super) usable: Vec<Sample>,
    pub(super) in_log: usize,
    pub(super) incomplete: usize,
    pub(super) unknown: usize,
    /// Whether the table has the columns that a filter adds.
    pub(super) were_sent: bool,
    pub(super) has_times: bool,
}

impl Samples {
    pub(super) fn read(log: &Log, frame: &Frame) -> Result<Self, Error> {
        let schema = log.schema();
        check_room(frame, COPIES * schema.dimension() + NUMBERS_PER_ROW, 0)?;
        let mut reader = schema.reader(frame.headings())?;
        let node_column = find_column(frame.headings(), &schema.node_column)?;
        let clock = schema.clock.as_ref();
        clock.map(|clock| clock.find(frame.headings())).transpose()?;
        let node_codes = schema.codes(&schema.node_column);

        let received = Received::new(frame).for_model(schema.design.formula());
        let were_sent = received.has_plain_weights() || received.has_stands_for();
        let mut samples = Self { has_times: clock.is_some(), were_sent, ..Self::default() };
        for cells in rows(frame) {
            let station = log.find_station(cells.text(node_column));
            match (reader.read(&cells, true)?, station) {
                (
                    Reading::Complete { example, time, has_unknown_level: false, .. },
                    Some(station),
                ) => {
                    check_magnitude(example, cells.line())?;
                    samples.usable.push(Sample {
                        station,
                        features: example.features.to_vec(),
                        label: example.label.unwrap_or_default(),
                        exposure: example.exposure,
                        time: time.unwrap_or_default(),
                    });
                }
                (Reading::Complete { .. }, _) if !node_codes.matches(&cells, node_column) => {
                    samples.unknown += 1;
                }
                _ => samples.incomplete += 1,
            }
        }
        let before = samples.usable.len();
        samples.leave_out_occasions_of(log);
        samples.leave_out_values_of(log);
        samples.in_log = before - samples.usable.len();
        Ok(samples)
    }

    /// Where a station has one row at a time, that time shows a row of the log, however it was rounded.
    fn leave_out_occasions_of(&mut self, log: &Log) {
        let occasion = |sample: &Sample| (sample.station, sample.time);
        if self.has_times
            && let Some(logged) = distinct(log.occasions())
            && distinct(self.usable.iter().map(occasion)).is_some()
        {
            self.usable.retain(|sample| !logged.contains(&(sample.station, sample.time.to_bits())));
        }
    }

    /// Coarse readings repeat by chance, so rows are known in runs that are too long for that. Each run
    /// of the log cancels one that reads the same.
    fn leave_out_values_of(&mut self, log: &Log) {
        let logged = log.fingerprints();
        let counts_of_runs = |length: usize| {
            let mut counts = HashMap::<u64, usize>::new();
            logged.windows(length).for_each(|run| *counts.entry(hash(run)).or_default() += 1);
            counts
        };
        let is_telling = |&length: &usize| {
            counts_of_runs(length).len() as f64
                >= DISTINCT_SHARE * logged.windows(length).len() as f64
        };
        let length = RUN_LENGTHS.into_iter().find(is_telling).unwrap_or(logged.len());
        // A few such runs still repeat, and almost none of twice the length.
        let length = if length > 1 { (2 * length).min(logged.len()) } else { length };
        let mut in_log = counts_of_runs(length);

        let own = Vec::from_iter(self.usable.iter().map(|sample| {
            fingerprint(sample.station, self.has_times.then_some(sample.time), sample.example())
        }));
        let mut is_logged = vec![false; own.len()];
        for (start, run) in own.windows(length).enumerate() {
            if let Some(left @ 1..) = in_log.get_mut(&hash(run)) {
                *left -= 1;
                is_logged[start..start + length].fill(true);
            }
        }
        let mut is_logged = is_logged.into_iter();
        self.usable.retain(|_| is_logged.next() == Some(false));
    }

    /// Sorts the rows by time or, if they have none, shuffles them.
    pub(super) fn put_in_order(&mut self, seed: u64) {
        if self.has_times {
            self.usable.sort_by(|a, b| a.time.total_cmp(&b.time));
        } else {
            self.usable.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        }
    }

    /// The place at which the test rows start, once the rows are in order.
    pub(super) fn split(&self) -> (Split, usize) {
        let middle = self.usable.len() / 2;
        if !self.has_times {
            return (Split::AtRandom, middle);
        }
        // Rows of one instant are alike, so they stay on one side.
        let is_earlier = |sample: &Sample| sample.time < self.usable[middle].time;
        (Split::ByTime, self.usable.partition_point(is_earlier))
    }

    /// The rows that were left out, in words for an error.
    pub(super) fn left_out(&self) -> String {
        let Self { in_log, incomplete, unknown, .. } = self;
        format!(
            "{in_log} that are in the log, {incomplete} with a missing cell and {unknown} of an \
             unknown station or level"
        )
    }
}

fn check_magnitude(example: Example, line: usize) -> Result<(), Error> {
    if example.features.iter().chain(&example.label).any(|value| value.abs() > MAX_MAGNITUDE) {
        return Err(Error::unusable(format!(
            "row {line} has a number too large to compute with; correct it, or list it in the log's \
             `missing`"
        )));
    }
    Ok(())
}

fn hash(run: &[u64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    run.hash(&mut hasher);
    hasher.finish()
}

/// Pairs of a station and the bits of a time, unless one comes twice.
fn distinct(mut occasions: impl Iterator<Item = (usize, f64)>) -> Option<HashSet<(usize, u64)>> {
    let mut seen = HashSet::new();
    occasions.all(|(station, time)| seen.insert((station, time.to_bits()))).then_some(seen)
}
