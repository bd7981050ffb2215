//! What is odd about a log, and would spoil its rates or its scores without a word.

use edn_text::Frame;

use crate::time::Clock;

/// Fewer rows than this say too little of what is usual.
const LEAST_ROWS: usize = 30;

/// A value is wild if it is this many times as far from the median as the middle 80% are wide,
const WILD_SPREADS: f64 = 10.0;

/// and this many times as far as any other value on its side. A long tail has no such gap.
const WILD_GAP: f64 = 5.0;

/// A gap between timestamps is worth a word if it is this share of the whole log.
const LONG_GAP: f64 = 0.3;

/// A caution, if the highest or lowest number in a column looks like a code for a missing value.
pub(super) fn wild_value(frame: &Frame, column: usize, heading: &str) -> Option<String> {
    let number = |row: usize| Some((frame.number(row, column).ok()?, row));
    let mut cells: Vec<(f64, usize)> = (0..frame.height()).map(number).collect::<Option<_>>()?;
    if cells.len() < LEAST_ROWS {
        return None;
    }
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let decile = |tenths: usize| cells[cells.len() * tenths / 10].0;
    let (median, spread) = (decile(5), decile(9) - decile(1));
    let wild_end = |from_the_end: &mut dyn Iterator<Item = &(f64, usize)>| {
        let &(extreme, row) = from_the_end.next()?;
        let next = from_the_end.map(|cell| cell.0).find(|&value| value != extreme)?;
        let usual = (WILD_SPREADS * spread).max(WILD_GAP * (next - median).abs());
        (spread > 0.0 && (extreme - median).abs() > usual).then_some(row)
    };
    let row = wild_end(&mut cells.iter()).or_else(|| wild_end(&mut cells.iter().rev()))?;
    Some(format!(
        "`{heading}` is {} in row {}, far from all its other values; if that is a fault, or a code \
         for no reading, list it in `missing`",
        frame.text(row, column),
        frame.line(row)
    ))
}

/// A caution, if much of the time over which rates are counted has no rows.
pub(super) fn long_gap(frame: &Frame, times: &[f64]) -> Option<String> {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    order.dedup_by_key(|row| times[*row]);
    let length = |pair: &[usize]| times[pair[pair.len() - 1]] - times[pair[0]];
    let longest = order.windows(2).max_by(|a, b| length(a).total_cmp(&length(b)))?;
    let share = length(longest) / length(&order);
    (order.len() >= LEAST_ROWS && share > LONG_GAP).then(|| {
        format!(
            "{:.0}% of the log's time lies between rows {} and {}, which lowers every rate; correct \
             a wrong timestamp, or give a `rate` in place of the `unit`",
            100.0 * share,
            frame.line(longest[0]),
            frame.line(longest[1])
        )
    })
}

/// A caution, if times without a date go round the clock, so that several days count as one.
pub(super) fn wrapping_clock(clock: &Clock, times: &[f64]) -> Option<String> {
    (clock.format.lacks_dates(times) && !times.is_sorted()).then(|| {
        "the times have no date, and they run backwards; if the log covers several days, its rates are \
         too high, so name both columns, as in `time = [\"date\", \"clock\"]`"
            .into()
    })
}
