//! The scales and grids that a column's cells suggest.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::book::{Decimal, Scale, patterns_of};
use crate::packet::literal_bits;

/// A column goes by rank only among so many texts, each of so many bytes at most.
const MAX_LEVELS: usize = 1024;
const MAX_LEVEL_BYTES: usize = 256;

/// A scale of numbers is tried with the places that suffice for each of these shares of the cells.
const PLACES_SHARES: [f64; 3] = [0.9, 0.99, 1.0];

/// Texts that a log lacks are taken to be so many times as common in service as they were in its own later half,
/// since a service lasts longer and meets other seasons.
const NOVELTY_IN_SERVICE: f64 = 4.0;

/// The patterns of a column of times are sought in so many of its cells.
const PATTERN_SAMPLES: usize = 8;

/// One way to turn a column into whole numbers.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub(super) scale: Scale,
    /// The units in a step of its grid, and those of one point on it.
    pub(super) step: i64,
    pub(super) anchor: i64,
    /// The bits that a later cell is expected to take beyond what the log's own do, since the scale may lack it.
    pub(super) surprise: f64,
}

impl Candidate {
    pub(super) fn plain(scale: Scale) -> Self {
        Self { scale, step: 1, anchor: 0, surprise: 0.0 }
    }
}

/// For some `cells` of a column, in the order of the log. None of them is empty.
pub(super) fn candidates(cells: &[&str], by_value: bool) -> Vec<Candidate> {
    let mut found = Vec::new();
    for scale in number_scales(cells).into_iter().chain(time_scales(cells)) {
        let units = Vec::from_iter(cells.iter().filter_map(|cell| scale.units_of(cell, by_value)));
        let on_grid =
            |(step, anchor)| Candidate { step, anchor, ..Candidate::plain(scale.clone()) };
        found.extend(grids(&units).into_iter().map(on_grid));
    }
    let surprise = NOVELTY_IN_SERVICE * bits_of_new_levels(cells);
    let by_rank = |levels: Vec<String>| Candidate {
        surprise,
        ..Candidate::plain(Scale::Rank { levels: levels.into() })
    };
    found.extend(rankings(cells).into_iter().map(by_rank));
    found.push(Candidate::plain(Scale::None));
    found
}

fn number_scales(cells: &[&str]) -> Vec<Scale> {
    let numbers = Vec::from_iter(cells.iter().filter_map(|cell| Decimal::parse(cell)));
    let mut needed = Vec::from_iter(numbers.iter().map(|number| number.trimmed(0).places));
    needed.sort_unstable();
    let Some(last) = needed.len().checked_sub(1) else { return Vec::new() };
    // Only a number that ends in a zero, or has no places, shows how many its writer always gives.
    let padded = numbers.iter().filter(|it| it.places == 0 || it.digits % 10 == 0);
    let least_places = commonest(padded.map(|number| number.places)).unwrap_or(0);
    let mut places =
        PLACES_SHARES.map(|it| needed[(it * last as f64) as usize].max(least_places)).to_vec();
    places.dedup();
    places.into_iter().map(|places| Scale::Number { places, least_places }).collect()
}

/// The scales that read the most cells. There may be two, where the day and the month could change places.
fn time_scales(cells: &[&str]) -> Vec<Scale> {
    let samples = cells.iter().step_by(cells.len().div_ceil(PATTERN_SAMPLES).max(1));
    let mut patterns = Vec::<String>::new();
    for pattern in samples.clone().flat_map(|cell| patterns_of(cell)) {
        patterns.extend((!patterns.contains(&pattern)).then_some(pattern));
    }
    let with_places = |pattern: String| {
        let places = if pattern.contains("f") { &[3, 6, Scale::MAX_TIME_PLACES][..] } else { &[0] };
        places.iter().map(move |&places| Scale::Time { pattern: pattern.clone(), places })
    };
    let mut scales = Vec::from_iter(patterns.into_iter().flat_map(with_places));
    let read =
        |scale: &Scale| samples.clone().filter(|it| scale.units_of(it, false).is_some()).count();
    let most = scales.iter().map(read).max().unwrap_or(0);
    scales.retain(|scale| read(scale) == most);
    scales
}

/// The steps that some units may lie on, each with a point of its grid: that which holds them all, and that
/// which parts most neighbours. A thermometer in °C that is logged in °F has steps of 0.18, with a stray here and there.
fn grids(units: &[i64]) -> Vec<(i64, i64)> {
    let mut distinct = units.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    let gaps = Vec::from_iter(distinct.windows(2).filter_map(|pair| pair[1].checked_sub(pair[0])));
    let common_divisor = gaps.iter().copied().reduce(greatest_common_divisor).unwrap_or(1);
    let mut steps = vec![common_divisor, commonest(gaps.into_iter()).unwrap_or(1)];
    steps.dedup();
    let anchor = |step: i64| commonest(units.iter().map(|it| it.rem_euclid(step)));
    steps.into_iter().filter_map(|step| Some((step, anchor(step)?))).collect()
}

/// The commonest texts, in two orders: by value, where neighbours in time have near ranks, and with the
/// commonest in the middle and the rarer ever further out.
fn rankings(cells: &[&str]) -> [Vec<String>; 2] {
    let mut counts = HashMap::<&str, usize>::new();
    for cell in cells.iter().filter(|cell| cell.len() <= MAX_LEVEL_BYTES) {
        *counts.entry(cell).or_default() += 1;
    }
    let mut by_count = Vec::from_iter(counts.keys().map(|&text| text.to_owned()));
    by_count.sort_by_cached_key(|text| (std::cmp::Reverse(counts[&**text]), text.clone()));
    by_count.truncate(MAX_LEVELS);

    let below = by_count.iter().skip(1).step_by(2).rev();
    let from_the_middle = below.chain(by_count.iter().step_by(2)).cloned().collect();
    let value = |text: &String| text.parse().unwrap_or(f64::INFINITY);
    by_count.sort_by(|a, b| value(a).total_cmp(&value(b)));
    [by_count, from_the_middle]
}

/// What a cell in the later half of the log takes, on average, for being unlike all those in the earlier half. A
/// winter's log has few of the summer's temperatures, and this shows that more are to come.
fn bits_of_new_levels(cells: &[&str]) -> f64 {
    let (earlier, later) = cells.split_at(cells.len() / 2);
    let known = HashSet::<_>::from_iter(earlier);
    let bits: usize =
        later.iter().filter(|it| !known.contains(it)).map(|it| literal_bits(it)).sum();
    bits as f64 / later.len().max(1) as f64
}

/// Of several that are equally common, the greatest.
pub(super) fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::<T, usize>::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
