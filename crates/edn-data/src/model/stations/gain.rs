//! A label that has come to read high or low at one station.
//!
//! Time is cut at each of several places into an earlier period and a later one. In each, a station's labels are held
//! against the other stations', in two ways. Its *level* is its labels over theirs at the same times. Its *fit* is its
//! labels over what the model predicts, once those predictions are corrected by how the others do in that period.
//!
//! A season that moves all stations moves neither. Weather at one station moves its level, and another probe's drift
//! its fit. A new gain multiplies both.

use super::history::{Entry, History};
use crate::model::training::Prediction;
use crate::vector::{mean, weighted_mean};

/// All the time is cut into so many equal blocks, and the later period is some of the last.
const BLOCKS: usize = 36;
const LATER_BLOCKS: std::ops::RangeInclusive<usize> = 4..=27;

/// A station needs so many rows in each period.
const LEAST_ROWS: usize = 60;

/// A gain is worth a word from this factor on, or else if it moves the label by its whole standard deviation. The seasons
/// moved the dust at one of Beijing's stations by 1.2 against the others, and so hid a gain of 1.5 down to about 1.3.
const LEAST_FACTOR: f64 = 1.27;

/// It must also be this many times the root mean square of the other stations' changes. Where seasons move stations
/// apart, as they do ozone, they move several.
const LEAST_CONTRAST: f64 = 3.5;

/// Weather can set one station apart for some weeks. So a later period that is shorter than this needs that contrast.
const LASTING_DAYS: f64 = 60.0;
const BRIEF_CONTRAST: f64 = 7.0;

/// It must also be so many standard errors.
const LEAST_DEVIATIONS: f64 = 3.0;

/// With fewer other stations than this, the contrast may be large by chance, and it takes that many standard errors.
const ENOUGH_OTHERS: usize = 6;
const DEVIATIONS_AMONG_FEW: f64 = 4.0;

/// A station that the model has never fitted has seasons of its own. So its earlier misfit must be under this share of
/// the change.
const EARLIER_MISFIT: f64 = 0.8;

/// A station whose label has a new gain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gain<'a> {
    /// Its place among the histories.
    pub(super) station: usize,
    pub(super) factor: f64,
    /// Its first row in the later period.
    pub(super) first: &'a Entry,
    /// The size of the change, in standard errors.
    deviations: f64,
}

/// A training row.
#[derive(Debug, Clone, Copy)]
struct Point<'a> {
    entry: &'a Entry,
    block: usize,
    prediction: Prediction,
}

/// The rows of the stations that are compared, each with its place among the histories.
type Stations<'a, 'b> = [(usize, &'b [Point<'a>])];

/// The gains among some `histories`, which lie from `start` to `end` and cover so many `days`, if that is known. Only
/// stations that are `sound` so far count.
pub(super) fn gains<'a>(
    histories: &'a [History],
    predictions: &[Prediction],
    (start, end): (f64, f64),
    days: Option<f64>,
    is_sound: impl Fn(usize) -> bool,
) -> Vec<Gain<'a>> {
    let point = |entry: &'a Entry| {
        let block = ((entry.time - start) / (end - start) * BLOCKS as f64) as usize;
        Some(Point { entry, block: block.min(BLOCKS - 1), prediction: predictions[entry.place?] })
    };
    let points: Vec<Vec<Point>> =
        histories.iter().map(|it| it.spaced().filter_map(point).collect()).collect();
    let mut stations = Vec::from_iter(
        points.iter().map(Vec::as_slice).enumerate().filter(|&(it, _)| is_sound(it)),
    );
    let contrast = |later_blocks: usize| {
        let is_lasting =
            days.is_some_and(|days| days * later_blocks as f64 / BLOCKS as f64 >= LASTING_DAYS);
        if is_lasting { LEAST_CONTRAST } else { BRIEF_CONTRAST }
    };
    let mut found = Vec::new();
    loop {
        let at_cuts =
            LATER_BLOCKS.filter_map(|later| gain_at(&stations, BLOCKS - later, contrast(later)));
        let Some(gain) = at_cuts.max_by(|a, b| a.deviations.total_cmp(&b.deviations)) else {
            return found;
        };
        stations.retain(|&(station, _)| station != gain.station);
        found.push(gain);
    }
}

/// The gain of the station that has changed most where the block `cut` starts, if nothing else explains that.
fn gain_at<'a>(stations: &Stations<'a, '_>, cut: usize, contrast: f64) -> Option<Gain<'a>> {
    let shifts = Shift::all(stations, cut);
    let shift = shifts.iter().max_by(|a, b| a.size().abs().total_cmp(&b.size().abs()))?;
    let others =
        Vec::from_iter(stations.iter().copied().filter(|&(station, _)| station != shift.station));
    let least_size = LEAST_FACTOR.ln().min(relative_spread(&others).ln_1p());
    let size = shift.size().abs();

    let moves_both =
        shift.level * shift.fit > 0.0 && shift.level.abs().min(shift.fit.abs()) >= least_size / 2.0;
    let was_usual = shift.earlier_fit.abs() < EARLIER_MISFIT * size;
    let deviations = shift.fit.abs() / shift.standard_error;
    let beyond_chance =
        if shifts.len() > ENOUGH_OTHERS { LEAST_DEVIATIONS } else { DEVIATIONS_AMONG_FEW };
    if !(size >= least_size && moves_both && was_usual && deviations >= beyond_chance) {
        return None;
    }
    let others_shifts = Shift::all(&others, cut);
    let usual_size = mean(others_shifts.iter().map(|other| other.size().powi(2))).sqrt();
    let stands_out = !others_shifts.is_empty() && size >= contrast * usual_size;
    stands_out.then(|| Gain {
        station: shift.station,
        factor: shift.size().exp(),
        first: shift.first,
        deviations,
    })
}

/// The standard deviation of the labels, over their mean size.
fn relative_spread(stations: &Stations) -> f64 {
    let rows = || stations.iter().flat_map(|(_, points)| *points).map(|point| point.prediction);
    let weights = Vec::from_iter(rows().map(|row| row.weight));
    let mean_of =
        |term: &dyn Fn(f64) -> f64| weighted_mean(rows().map(|row| term(row.label)), &weights);
    let centre = mean_of(&|label| label);
    mean_of(&|label| (label - centre).powi(2)).sqrt() / mean_of(&f64::abs)
}

/// How one station has moved against the others, from the earlier period to the later. All are logarithms of factors.
#[derive(Debug)]
struct Shift<'a> {
    station: usize,
    first: &'a Entry,
    level: f64,
    fit: f64,
    /// That of the move in its fit, were its rows independent.
    standard_error: f64,
    /// Its fit itself, in the earlier period.
    earlier_fit: f64,
}

impl<'a> Shift<'a> {
    /// That of each station that has enough rows on both sides of a `cut`.
    fn all(stations: &Stations<'a, '_>, cut: usize) -> Vec<Self> {
        let totals = Sums::by_block(stations.iter().flat_map(|(_, points)| *points));
        let shift = |&(station, points): &(usize, &[Point<'a>])| {
            let (earlier, later) =
                points.split_at(points.partition_point(|point| point.block < cut));
            let [before, after] = [Standing::of(earlier, &totals)?, Standing::of(later, &totals)?];
            Some(Self {
                station,
                first: later[0].entry,
                level: after.level - before.level,
                fit: after.fit - before.fit,
                standard_error: after.standard_error.hypot(before.standard_error),
                earlier_fit: before.fit,
            })
        };
        stations.iter().filter_map(shift).filter(|shift| shift.size().is_finite()).collect()
    }

    fn size(&self) -> f64 {
        self.level.midpoint(self.fit)
    }
}

/// A station's level and fit in one period, as logarithms.
#[derive(Debug)]
struct Standing {
    level: f64,
    fit: f64,
    /// That of its fit.
    standard_error: f64,
}

impl Standing {
    /// That of a station's `points` in one period, where all the stations have these `totals`.
    fn of(points: &[Point], totals: &[Sums; BLOCKS]) -> Option<Self> {
        let own = Sums::by_block(points.iter());
        // The others' sums in each block are scaled to the station's own weight there, since it may have been absent.
        let (mut expected, mut found) = (Sums::default(), Sums::default());
        for (own, total) in
            own.iter().zip(totals).filter(|(own, total)| 0.0 < own.rows && own.rows < total.rows)
        {
            let others = total.plus(-1.0, own);
            expected = expected.plus(own.weight / others.weight, &others);
            found = found.plus(1.0, own);
        }
        if found.rows < LEAST_ROWS as f64 {
            return None;
        }
        // Labels are turned to the sign of their predictions, so that a gain shows in those under zero too.
        let corrected = expected.correction();
        let terms = Vec::from_iter(points.iter().map(|point| {
            let Prediction { label, mean, weight } = point.prediction;
            (weight * label * corrected(mean).signum(), weight * corrected(mean).abs())
        }));
        let predicted: f64 = terms.iter().map(|&(_, predicted)| predicted).sum();
        let ratio = terms.iter().map(|&(label, _)| label).sum::<f64>() / predicted;
        let scatter: f64 =
            terms.iter().map(|&(label, predicted)| (label - ratio * predicted).powi(2)).sum();
        Some(Self {
            level: (found.size / expected.size).ln(),
            fit: ratio.ln(),
            standard_error: scatter.sqrt() / (ratio * predicted),
        })
    }
}

/// Weighted sums over some rows, of their labels `y` and their predictions `p`.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    /// Their number, unweighted.
    rows: f64,
    weight: f64,
    /// Of `|y|`.
    size: f64,
    y: f64,
    p: f64,
    pp: f64,
    py: f64,
}

impl Sums {
    fn by_block<'a>(points: impl Iterator<Item = &'a Point<'a>>) -> [Self; BLOCKS] {
        let mut blocks = [Self::default(); BLOCKS];
        for &Point { block, prediction: Prediction { label: y, mean: p, weight }, .. } in points {
            let row = Self { rows: 0.0, weight: 1.0, size: y.abs(), y, p, pp: p * p, py: p * y };
            blocks[block] = blocks[block].plus(weight, &row);
            blocks[block].rows += 1.0;
        }
        blocks
    }

    /// `self + factor·other`.
    fn plus(&self, factor: f64, other: &Self) -> Self {
        Self {
            rows: self.rows + factor * other.rows,
            weight: self.weight + factor * other.weight,
            size: self.size + factor * other.size,
            y: self.y + factor * other.y,
            p: self.p + factor * other.p,
            pp: self.pp + factor * other.pp,
            py: self.py + factor * other.py,
        }
    }

    /// The line of least squares from a prediction to a label.
    fn correction(&self) -> impl Fn(f64) -> f64 + use<> {
        let (mean_p, mean_y) = (self.p / self.weight, self.y / self.weight);
        let variation = self.pp - mean_p * self.p;
        let slope = if variation > 0.0 { (self.py - mean_y * self.p) / variation } else { 0.0 };
        move |prediction| mean_y + slope * (prediction - mean_p)
    }
}
