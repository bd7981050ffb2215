//! What is odd about a log, and would spoil its rates or its scores without a word.

use std::collections::HashSet;

use edn_text::Frame;

use crate::time::{Clock, packed_pattern};

/// Fewer rows than this say too little of what is usual.
const LEAST_ROWS: usize = 30;

/// A value is wild if it is this many times as far from the median as the middle 80% are wide,
const WILD_SPREADS: f64 = 10.0;

/// and this many times as far as any other value on its side. A long tail has no such gap.
const WILD_GAP: f64 = 5.0;

/// A value that comes so often, to the last digit, is a code if it is only this many times as far as any other,
const CODE_REPEATS: usize = 3;
const CODE_GAP: f64 = 2.5;

/// provided that the others take so many values. Fewer may be the settings of a switch.
const LEAST_OTHER_VALUES: usize = 20;

/// The log's rates are worth a word if this share of its time lies in gaps.
const LONG_GAPS: f64 = 0.3;

/// A gap is this many usual steps, which no night is to hourly rows,
const GAP_STEPS: f64 = 20.0;

/// and this share of the log. Shorter ones are too many to be anything but its routine.
const GAP_SHARE: f64 = 0.02;

/// A caution for the highest and for the lowest number in a column, if it looks like a code for a missing value.
pub(super) fn wild_values(frame: &Frame, column: usize, heading: &str) -> Vec<String> {
    let numbers: Option<Vec<f64>> =
        (0..frame.height()).map(|row| frame.value(row, column)).collect();
    let Some(mut numbers) = numbers.filter(|numbers| numbers.len() >= LEAST_ROWS) else {
        return Vec::new();
    };
    let mut caution = |sign: f64| {
        let (value, rows) = wild_end(&mut numbers, sign)?;
        let first = (0..frame.height()).find(|&row| frame.value(row, column) == Some(value))?;
        let place = match rows {
            1 => frame.name_rows(&[first]),
            rows => format!("{rows} rows, from {}", frame.name_rows(&[first])),
        };
        Some(format!(
            "`{heading}` is {} in {place}, far from all its other values; if that is a fault, or a code \
             for no reading, list it in `missing`",
            frame.text(first, column),
        ))
    };
    [-1.0, 1.0].into_iter().filter_map(&mut caution).collect()
}

/// The number that is furthest in the direction of a `sign`, and how often it comes, if it is wild.
fn wild_end(numbers: &mut [f64], sign: f64) -> Option<(f64, usize)> {
    let furthest =
        |numbers: &[f64]| numbers.iter().fold(f64::NEG_INFINITY, |most, it| most.max(sign * it));
    let extreme = sign * furthest(numbers);
    // The others go to the front, so that a code in many rows does not pass for the usual.
    let mut count = 0;
    for place in 0..numbers.len() {
        numbers.swap(count, place);
        count += usize::from(numbers[count] != extreme);
    }
    let (repeats, others) = (numbers.len() - count, &mut numbers[..count]);
    let next = sign * furthest(others);
    if others.len() <= repeats {
        return None;
    }
    let mut decile =
        |tenths: usize| *others.select_nth_unstable_by(count * tenths / 10, f64::total_cmp).1;
    let median = decile(5);
    let (distance, next_distance) = ((extreme - median).abs(), (next - median).abs());
    if distance <= CODE_GAP * next_distance {
        return None;
    }
    let spread = decile(9) - decile(1);
    let is_wild = distance > (WILD_SPREADS * spread).max(WILD_GAP * next_distance);
    let mut values = HashSet::new();
    let varies =
        others.iter().any(|it| values.insert(it.to_bits()) && values.len() >= LEAST_OTHER_VALUES);
    let is_code = repeats >= CODE_REPEATS && distance > CODE_GAP * spread && varies;
    (spread > 0.0 && (is_wild || is_code)).then_some((extreme, repeats))
}

/// A caution, if much of the time over which rates are counted has no rows.
pub(super) fn long_gaps(frame: &Frame, times: &[f64]) -> Option<String> {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    order.dedup_by_key(|row| times[*row]);
    if order.len() < LEAST_ROWS {
        return None;
    }
    let length = |pair: &[usize]| times[pair[pair.len() - 1]] - times[pair[0]];
    let mut steps = Vec::from_iter(order.windows(2).map(length));
    let (span, middle) = (length(&order), steps.len() / 2);
    let usual_step = *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
    let least_gap = (GAP_STEPS * usual_step).max(GAP_SHARE * span).min(LONG_GAPS * span);
    let gaps = Vec::from_iter(order.windows(2).filter(|pair| length(pair) > least_gap));
    let in_gaps: f64 = gaps.iter().map(|gap| length(gap) - usual_step).sum();
    let longest = gaps.iter().max_by(|a, b| length(a).total_cmp(&length(b)))?;
    let between = format!("between {}", frame.name_rows(longest));
    let place = match gaps.len() {
        1 => between,
        gaps => format!("in {gaps} gaps, the longest {between}"),
    };
    (in_gaps > LONG_GAPS * span).then(|| {
        format!(
            "{:.0}% of the log's time lies {place}, which lowers every rate; at other times it has {:.3} rows in a \
             unit of time, so correct a wrong timestamp, or state that as its `rate`",
            100.0 * in_gaps / span,
            times.len() as f64 / (span + usual_step - in_gaps),
        )
    })
}

/// A caution, if times that are said to count from 1970 all look like dates.
pub(super) fn packed_dates(frame: &Frame, clock: &Clock) -> Option<String> {
    let counts_from_1970 = clock.format.is_a_count() && clock.format.is_dated();
    let column = frame.find_column(clock.columns().next()?).filter(|_| counts_from_1970)?;
    let pattern = packed_pattern((0..frame.height()).map(|row| frame.text(row, column)))?;
    Some(format!(
        "every time, such as `{}`, looks like a date, and is read as a count from 1970; if it is a date, set \
         `time_format` to \"{pattern}\"",
        frame.text(0, column)
    ))
}

/// A caution, if times without a date go round the clock, so that several days count as one.
pub(super) fn wrapping_clock(clock: &Clock, times: &[f64]) -> Option<String> {
    (clock.format.lacks_dates(times) && !times.is_sorted()).then(|| {
        "the times have no date, and they run backwards; if the log covers several days, its rates are \
         too high, so name both columns, as in `time = [\"date\", \"clock\"]`"
            .into()
    })
}
