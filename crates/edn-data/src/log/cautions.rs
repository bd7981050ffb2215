//! What is odd about a log, and would spoil its rates or its scores without a word.

use std::collections::HashMap;

use edn_text::Frame;

use crate::time::{Clock, packed_pattern};

/// Fewer rows than this say too little of what is usual.
const LEAST_ROWS: usize = 30;

/// So many evenly spaced rows say enough.
const TYPICAL_ROWS: usize = 10_000;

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
    let mut ends = [End::towards(-1.0), End::towards(1.0)];
    for row in 0..frame.height() {
        let Some(number) = frame.value(row, column) else { return Vec::new() };
        ends.iter_mut().for_each(|end| end.note(row, number));
    }
    let spaced = (0..frame.height()).step_by(frame.height().div_ceil(TYPICAL_ROWS));
    let mut typical = Vec::from_iter(spaced.filter_map(|row| frame.value(row, column)));
    typical.sort_by(f64::total_cmp);
    let caution = |end: &End| {
        let place = match end.rows {
            1 => frame.name_rows(&[end.first_row]),
            rows => format!("{rows} rows, from {}", frame.name_rows(&[end.first_row])),
        };
        format!(
            "`{heading}` is {} in {place}, far from all its other values; if that is a fault, or a code \
             for no reading, list it in `missing`",
            frame.text(end.first_row, column),
        )
    };
    ends.iter()
        .filter(|end| typical.len() >= LEAST_ROWS && end.is_wild(&typical))
        .map(caution)
        .collect()
}

/// The number of a column that is furthest in one direction.
struct End {
    sign: f64,
    /// That number and the next that differs, both times the sign.
    extreme: f64,
    next: f64,
    /// The rows that have it, and the first of them.
    rows: usize,
    first_row: usize,
}

impl End {
    fn towards(sign: f64) -> Self {
        Self { sign, extreme: f64::NEG_INFINITY, next: f64::NEG_INFINITY, rows: 0, first_row: 0 }
    }

    fn note(&mut self, row: usize, number: f64) {
        match self.sign * number {
            number if number < self.next => {}
            number if number < self.extreme => self.next = number,
            number if number == self.extreme => self.rows += 1,
            number => {
                *self =
                    Self { extreme: number, next: self.extreme, rows: 1, first_row: row, ..*self }
            }
        }
    }

    /// Judges it by a sorted sample of its column. It is left out of that, lest a code in many rows pass for the usual.
    fn is_wild(&self, sample: &[f64]) -> bool {
        let others =
            Vec::from_iter(sample.iter().map(|it| self.sign * it).filter(|&it| it != self.extreme));
        if 2 * others.len() <= sample.len() {
            return false;
        }
        let decile = |tenths: usize| others[others.len() * tenths / 10];
        let (median, spread) = (decile(5), (decile(9) - decile(1)).abs());
        let is_beyond = |spreads: f64, gap: f64| {
            self.extreme - median > (spreads * spread).max(gap * (self.next - median))
        };
        let varies = || others.chunk_by(|a, b| a == b).count() >= LEAST_OTHER_VALUES;
        let is_code = self.rows >= CODE_REPEATS && is_beyond(CODE_GAP, CODE_GAP) && varies();
        spread > 0.0 && (is_beyond(WILD_SPREADS, WILD_GAP) || is_code)
    }
}

/// A caution, if much of the time over which rates are counted has no rows.
pub(super) fn long_gaps(frame: &Frame, times: &[f64]) -> Option<String> {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.sort_unstable_by(|&a, &b| times[a].total_cmp(&times[b]).then(a.cmp(&b)));
    order.dedup_by_key(|row| times[*row]);
    if order.len() < LEAST_ROWS {
        return None;
    }
    let length = |pair: &[usize]| times[pair[pair.len() - 1]] - times[pair[0]];
    let spaced = order.windows(2).step_by(order.len().div_ceil(TYPICAL_ROWS));
    let mut steps = Vec::from_iter(spaced.map(length));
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

/// A caution, if a factor's column spells one number in two ways, which may be the names of two things.
pub(super) fn merged_levels(frame: &Frame, column: usize, heading: &str) -> Option<String> {
    let mut spellings = HashMap::new();
    for row in 0..frame.height() {
        let text = frame.text(row, column);
        let first = *spellings.entry(frame.value(row, column)?.to_bits()).or_insert(text);
        if first != text {
            return Some(format!(
                "`{first}` and `{text}` are one level of `{heading}`; if they name two things, put a letter before each"
            ));
        }
    }
    None
}

/// A caution, if a station's time goes back and the same rows come again, as in two downloads that overlap.
pub(super) fn copied_rows(
    frame: &Frame,
    station_rows: &[Vec<usize>],
    times: &[f64],
    fingerprint: impl Fn(usize, usize) -> u64,
) -> Option<String> {
    let mut copies = Vec::new();
    for (station, rows) in station_rows.iter().enumerate() {
        if rows.is_sorted_by(|&a, &b| times[a] <= times[b]) {
            continue;
        }
        let mut sorted = rows.clone();
        sorted.sort_unstable_by(|&a, &b| times[a].total_cmp(&times[b]).then(a.cmp(&b)));
        for of_one_time in
            sorted.chunk_by(|&a, &b| times[a] == times[b]).filter(|rows| rows.len() > 1)
        {
            let mut originals = HashMap::new();
            let pairs = of_one_time
                .iter()
                .map(|&row| [*originals.entry(fingerprint(station, row)).or_insert(row), row]);
            copies.extend(pairs.filter(|[original, row]| original != row));
        }
    }
    Some(format!(
        "{} of its rows repeat others, time and all, as do {}; if downloads overlap, remove the copies, which raise the rates",
        copies.len(),
        frame.name_rows(copies.first()?),
    ))
}
