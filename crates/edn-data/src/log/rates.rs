//! Each station's rate: its share of a stated one, or its rows over the time in which it reported.

use super::layout::LogLayout;
use crate::error::Error;

/// A station that starts or ends this many of its own steps from the log's ends was not there.
const ABSENT_STEPS: f64 = 5.0;

/// A silence between its rows must also take this share of the log, which no night or weekend does.
const OUTAGE_SHARE: f64 = 0.1;

/// And it must be this many of its own steps, which rows at random times do not reach by chance.
const OUTAGE_STEPS: f64 = 15.0;

#[derive(Debug)]
pub(super) enum Rates<'a> {
    /// Each reading stands for this much rate.
    Stated(f64),
    Timed {
        /// The time of each row, and all the different times in order.
        times: &'a [f64],
        instants: Vec<f64>,
        /// Whether the rows are a choice among more.
        is_sample: bool,
    },
}

impl<'a> Rates<'a> {
    /// For a log whose rows stand for so many `readings` in all, and may be a sample of those.
    pub(super) fn new(
        layout: &LogLayout,
        times: Option<&'a [f64]>,
        readings: f64,
        is_sample: bool,
    ) -> Result<Self, Error> {
        match (layout.rate, times, layout.unit_seconds) {
            (Some(rate), ..) => Ok(Self::Stated(check_rate(rate)? / readings)),
            (None, Some(times), Some(unit)) if unit.is_finite() && unit > 0.0 => {
                let mut instants = times.to_vec();
                instants.sort_unstable_by(f64::total_cmp);
                instants.dedup();
                if instants.len() < 2 {
                    let cause = "every row has the same time; give a `rate` instead";
                    return Err(Error::unusable(cause));
                }
                Ok(Self::Timed { times, instants, is_sample })
            }
            (None, ..) => {
                Err(Error::unusable("has no rates; give a `rate`, or else a `time` and its `unit`"))
            }
        }
    }

    /// The time that the log covers, if the rates come from its timestamps.
    pub(super) fn duration(&self) -> Option<f64> {
        let Self::Timed { instants, .. } = self else { return None };
        Some(instants[instants.len() - 1] - instants[0] + mean_step(instants))
    }

    /// The mean time between the readings' timestamps that differ, if the rates come from them. A sample
    /// has skipped most of those, and its shortest step comes nearest.
    pub(super) fn time_step(&self) -> Option<f64> {
        let Self::Timed { instants, is_sample, .. } = self else { return None };
        let steps = instants.windows(2).map(|pair| pair[1] - pair[0]);
        Some(if *is_sample { steps.fold(f64::INFINITY, f64::min) } else { mean_step(instants) })
    }

    /// The rate of the station that has these rows, which stand for so many `readings`.
    pub(super) fn of(&self, rows: &[usize], readings: f64) -> f64 {
        let (times, instants, is_sample) = match self {
            Self::Stated(rate_of_a_reading) => return rate_of_a_reading * readings,
            Self::Timed { times, instants, is_sample } => (times, instants, *is_sample),
        };
        let place = |&row: &usize| instants.partition_point(|&instant| instant < times[row]);
        let mut own: Vec<usize> = rows.iter().map(place).collect();
        own.sort_unstable();
        own.dedup();
        // Each instant stands for one step, the last one too: 24 hourly rows cover a day.
        let span = instants.len() as f64 * mean_step(instants);
        readings / (span - time_absent(&own, instants, is_sample))
    }
}

pub(super) fn check_rate(rate: f64) -> Result<f64, Error> {
    if rate.is_finite() && rate > 0.0 {
        Ok(rate)
    } else {
        Err(Error::unusable(format!("`rate` must be above zero, and it is {rate}")))
    }
}

fn mean_step(instants: &[f64]) -> f64 {
    (instants[instants.len() - 1] - instants[0]) / (instants.len() - 1) as f64
}

/// The time in which others reported, and the station at the `own` instants was plainly not at work.
fn time_absent(own: &[usize], instants: &[f64], is_sample: bool) -> f64 {
    let [first, .., last] = *own else { return 0.0 };
    let own_step = (instants[last] - instants[first]) / (own.len() - 1) as f64;
    let ends = [instants[first] - instants[0], instants[instants.len() - 1] - instants[last]];
    let at_the_ends: f64 = ends.iter().filter(|&&time| time > ABSENT_STEPS * own_step).sum();

    let least_gap = OUTAGE_STEPS * (last - first) as f64 / (own.len() - 1) as f64;
    let gaps = own.windows(2).filter(|pair| (pair[1] - pair[0]) as f64 > least_gap);
    let slot = is_sample.then(|| median_step(own, instants));
    let outage = |pair: &[usize]| {
        let chance = match slot {
            Some(slot) => chance_of_outage(instants[pair[1]] - instants[pair[0]], slot, instants),
            None => f64::from((pair[1] - pair[0]) as f64 > OUTAGE_SHARE * instants.len() as f64),
        };
        chance * (instants[pair[1] - 1] - instants[pair[0]])
    };
    at_the_ends + gaps.map(outage).sum::<f64>()
}

/// The chance that a `gap` between two rows of a sample hides an outage. Each of the two lies up to a `slot` from the
/// silence itself. It is measured in time, since a sample's `instants` are sparser while a station is out.
fn chance_of_outage(gap: f64, slot: f64, instants: &[f64]) -> f64 {
    let least_outage = OUTAGE_SHARE * instants.len() as f64 * mean_step(instants);
    ((gap - least_outage) / (2.0 * slot)).clamp(0.0, 1.0)
}

/// That between two or more of a station's `own` instants.
fn median_step(own: &[usize], instants: &[f64]) -> f64 {
    let mut steps =
        Vec::from_iter(own.windows(2).map(|pair| instants[pair[1]] - instants[pair[0]]));
    let middle = steps.len() / 2;
    *steps.select_nth_unstable_by(middle, f64::total_cmp).1
}
