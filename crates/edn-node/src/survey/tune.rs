//! Choosing the code under which a column's picks are shortest.

use super::scales::{Candidate, commonest};
use crate::bits::{BitWriter, bit_length, zigzag};
use crate::book::{Code, Column, Expectation, FULL_FOLLOW, MAX_ORDER};
use crate::packet::Track;

/// A column rises, as a time or a counter does, if it falls in under this share of its steps.
const RISING_FALLS: f64 = 0.05;

/// Such a column's code allows for a service so many times as long as its log.
const SERVICE_IN_LOGS: u64 = 4;

/// The numbers that may announce an escape. A higher one makes an escape dearer, and the usual values cheaper.
const ESCAPES: [u8; 4] = [0, 2, 6, 14];

/// The share of later cells that are taken to need an escape, beyond those of the log.
const UNFORESEEN_ESCAPES: f64 = 0.01;

/// The orders that are tried lie within so many of the length of the median distance.
const ORDER_REACH: u8 = 3;

/// The best entry for a `column` among these `candidates`. Each of the `runs` has the cells of one packet.
pub(super) fn best_entry(column: &Column, candidates: &[Candidate], runs: &[Vec<&str>]) -> Column {
    let cells: usize = runs.iter().map(Vec::len).sum();
    let tuned = |candidate: &Candidate| {
        let units_of = |run: &Vec<&str>| {
            Vec::from_iter(run.iter().map(|cell| candidate.scale.units_of(cell, column.by_value)))
        };
        let code = best_code(candidate, &Vec::from_iter(runs.iter().map(units_of)));
        let entry = Column { scale: candidate.scale.clone(), code, ..column.clone() };
        (bits_under(&entry, runs) as f64 + candidate.surprise * cells as f64, entry)
    };
    let best = candidates.iter().map(tuned).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or_else(|| column.clone(), |(_, entry)| entry)
}

/// The best code on a `candidate`'s grid, for `runs` of units. A cell that has no units is `None`.
pub(super) fn best_code(candidate: &Candidate, runs: &[Vec<Option<i64>>]) -> Code {
    let (step, all) = (candidate.step, || runs.iter().flatten().flatten().copied());
    let on_grid =
        |units: i64| units.saturating_sub(units.wrapping_sub(candidate.anchor).rem_euclid(step));
    let (Some(least), Some(greatest)) = (all().min(), all().max()) else { return Code::BLANK };
    let pairs = runs.iter().flat_map(|run| run.windows(2));
    let rises = Vec::from_iter(pairs.filter_map(|pair| pair[1]?.checked_sub(pair[0]?)));

    let falls = rises.iter().filter(|&&rise| rise < 0).count();
    let climbs = rises.iter().filter(|&&rise| rise > 0).count();
    if (falls as f64) < RISING_FALLS * climbs as f64 {
        let reach = SERVICE_IN_LOGS.saturating_mul(greatest.abs_diff(least) / step as u64);
        let first_order = (bit_length(reach) as u8).min(MAX_ORDER);
        let (start, stride) = (on_grid(greatest), median(rises).unwrap_or(0) / step);
        let rising = Code { start, step, follow: FULL_FOLLOW, stride, first_order, ..Code::BLANK };
        return with_best_order(rising, runs).1;
    }

    let centres = [median(all().collect()), commonest(all())];
    let codes = centres.into_iter().flatten().map(on_grid).flat_map(|start| {
        let from_start =
            Vec::from_iter(all().map(|units| Some(units.saturating_sub(start) / step)));
        let first_order = best_order(Code::BLANK, &from_start).1;
        (0..=FULL_FOLLOW).map(move |follow| Code {
            start,
            step,
            follow,
            first_order,
            ..Code::BLANK
        })
    });
    let best = codes.map(|code| with_best_order(code, runs)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(Code::BLANK, |(_, code)| code)
}

/// A code with the order and the escape that suit the later values of each run, and the bits that those then take.
fn with_best_order(code: Code, runs: &[Vec<Option<i64>>]) -> (f64, Code) {
    let distances = Vec::from_iter(runs.iter().flat_map(|run| distances(code, run).skip(1)));
    let with_escape = |escape: u8| {
        let (bits, order) = best_order(Code { escape, ..code }, &distances);
        (bits, Code { escape, order, ..code })
    };
    ESCAPES.map(with_escape).into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, code))
}

/// The steps from what is expected to each value of a `run`, or `None` where it needs an escape.
fn distances(code: Code, run: &[Option<i64>]) -> impl Iterator<Item = Option<i64>> {
    let mut expected = Expectation::at_start(code);
    run.iter().map(move |&units| {
        let distance = expected.distance_to(units?)?;
        let steps = expected.steps_in(distance);
        match steps {
            Some(steps) => expected.step_to(steps),
            None => expected.jump_to(distance),
        };
        steps
    })
}

/// The least bits for these distances, and the order that gives them.
fn best_order(code: Code, distances: &[Option<i64>]) -> (f64, u8) {
    let lengths = distances.iter().map(|steps| steps.map_or(0, |it| bit_length(zigzag(it))).into());
    let usual = (median(lengths.collect()).unwrap_or(0) as u8).min(MAX_ORDER - ORDER_REACH);
    let bits_at = |order: u8| {
        let bits: u64 = distances.iter().map(|&steps| u64::from(code.bits(steps, order))).sum();
        let unforeseen =
            UNFORESEEN_ESCAPES * distances.len() as f64 * f64::from(code.bits(None, order));
        (bits as f64 + unforeseen, order)
    };
    let orders = usual.saturating_sub(ORDER_REACH)..=usual + ORDER_REACH;
    orders.map(bits_at).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

fn bits_under(entry: &Column, runs: &[Vec<&str>]) -> usize {
    let mut bits = BitWriter::default();
    for run in runs {
        let mut track = Track::at_start(entry);
        run.iter().for_each(|cell| track.write(entry, cell, &mut bits));
    }
    bits.bits()
}

fn median(mut numbers: Vec<i64>) -> Option<i64> {
    let middle = numbers.len() / 2;
    (!numbers.is_empty()).then(|| *numbers.select_nth_unstable(middle).1)
}
