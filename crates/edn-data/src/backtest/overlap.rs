//! Which rows of a table the log has too. Each row comes as its station, any time, and what the log's model reads.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::log::{Example, Log, fingerprint};

/// Runs of rows are long enough to be known by their values once this share of the log's differ.
const DISTINCT_SHARE: f64 = 0.99;

/// The lengths of run that are tried.
const RUN_LENGTHS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];

pub(super) type KnownRow<'a> = (usize, Option<f64>, Example<'a>);

/// Where a station has one row at a time, that time shows a row of the log, however it was rounded.
pub(super) fn at_logged_times(rows: &[KnownRow], log: &Log) -> Vec<bool> {
    let occasion = |&(station, time, _): &KnownRow| Some((station, time?));
    let own_are_distinct = distinct(rows.iter().filter_map(occasion)).is_some();
    let logged = distinct(log.occasions()).filter(|_| own_are_distinct).unwrap_or_default();
    let is_logged = |(station, time): (usize, f64)| logged.contains(&(station, time.to_bits()));
    rows.iter().map(|row| occasion(row).is_some_and(is_logged)).collect()
}

/// Coarse readings repeat by chance, so rows are known in runs that are too long for that. Each run
/// of the log cancels one that reads the same.
pub(super) fn with_logged_values(rows: &[KnownRow], log: &Log) -> Vec<bool> {
    let logged = log.fingerprints();
    let counts_of_runs = |length: usize| {
        let mut counts = HashMap::<u64, usize>::new();
        logged.windows(length).for_each(|run| *counts.entry(hash(run)).or_default() += 1);
        counts
    };
    let is_telling = |&length: &usize| {
        counts_of_runs(length).len() as f64 >= DISTINCT_SHARE * logged.windows(length).len() as f64
    };
    let length = RUN_LENGTHS.into_iter().find(is_telling).unwrap_or(logged.len());
    // A few such runs still repeat, and almost none of twice the length.
    let length = if length > 1 { (2 * length).min(logged.len()) } else { length };
    let mut in_log = counts_of_runs(length);

    let own =
        Vec::from_iter(rows.iter().map(|&(station, time, it)| fingerprint(station, time, it)));
    let mut is_logged = vec![false; own.len()];
    for (start, run) in own.windows(length).enumerate() {
        if let Some(left @ 1..) = in_log.get_mut(&hash(run)) {
            *left -= 1;
            is_logged[start..start + length].fill(true);
        }
    }
    is_logged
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
