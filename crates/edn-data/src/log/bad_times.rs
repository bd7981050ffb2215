//! Leaving out the rows of a log whose times cannot be read.

use edn_text::Frame;

use super::layout::RowFormat;
use crate::cells::rows;
use crate::error::Error;
use crate::time::Clock;

/// So many evenly spaced rows show how times are spelt.
const SAMPLE_ROWS: usize = 1000;

/// If more than one in so many of them is bad, it is the spelling that is not understood.
const ROWS_PER_BAD_TIME: usize = 4;

/// Drops such rows, if the `format` skips them and most times can be read. It returns how many there were.
pub(super) fn drop_bad_times(frame: &mut Frame, format: &RowFormat) -> usize {
    let has_work = format.skips_bad_times && !format.time.is_empty() && frame.height() > 0;
    let Some(clock) = has_work.then(|| usual_clock(frame, format)).flatten() else { return 0 };
    let Ok(places) = clock.find(frame.headings()) else { return 0 };
    let is_good = Vec::from_iter(rows(frame).map(|cells| clock.read(&cells, &places).is_ok()));
    let bad_rows = is_good.iter().filter(|&&is_good| !is_good).count();
    if bad_rows * ROWS_PER_BAD_TIME > frame.height() {
        return 0;
    }
    frame.retain_rows(|row| is_good[row]);
    bad_rows
}

/// The clock that fits a sample of the rows, but for a few.
fn usual_clock(frame: &Frame, format: &RowFormat) -> Option<Clock> {
    let (mut sample, step) = (frame.clone(), frame.height().div_ceil(SAMPLE_ROWS));
    sample.retain_rows(|row| row % step == 0);
    for _ in 0..=sample.height() / ROWS_PER_BAD_TIME {
        // Any unit of time will do.
        match Clock::infer(&sample, &format.time, format.time_format.as_deref(), 1.0) {
            Err(Error::Cell { line, .. }) => {
                let bad = (0..sample.height()).find(|&row| sample.line(row) == line)?;
                sample.retain_rows(|row| row != bad);
            }
            outcome => return outcome.ok(),
        }
    }
    None
}
