//! The trial within a horizon: how far each arm's fit lies from a fit to all the rows that it chose from.
//! That measures the choice of rows alone, whatever the seasons do.

use edn_design::Family;
use rayon::prelude::*;

use super::fold::{Fold, OFFERED_SHARE, PARTS, Reference};
use super::outcome::{Alarms, AllRows, Excess, Horizons};
use super::student::Student;
use super::window::{Pick, Shares, Stream, Window, picks_for};
use crate::error::Error;
use crate::filter::Filter;
use crate::vector::{mean, standard_error};

/// A fit to all the rows of a horizon is a yardstick once it has this many,
const ENOUGH_ROWS: usize = 50;

/// and this many for each coefficient.
const ENOUGH_ROWS_PER_FEATURE: usize = 10;

/// A fit to all rows is dear, so a horizon gets another fold only if each then serves this many repeats.
const REPEATS_TO_A_FOLD: usize = 4;

/// A model that fits exactly is taken to have this share of its log's noise as its error.
const LEAST_ERROR: f64 = 1e-8;

/// The folds, and the repeats that take turns among them.
#[derive(Debug)]
pub(super) struct ExcessTrial<'a> {
    pub(super) students: Vec<Student<'a>>,
    folds: Vec<Fold>,
    /// For each learner, one in each fold.
    references: Vec<Vec<Reference>>,
    /// One for each repeat.
    seeds: Vec<u64>,
    pub(super) horizons: Horizons,
}

/// One arm's result for one learner.
#[derive(Debug, Clone)]
pub(super) struct Excesses {
    /// The mean number of rows that it got.
    pub(super) rows: f64,
    pub(super) by_repeat: Vec<f64>,
}

/// The horizons of a whole stream. One that a gap has left with too few rows is used only if all are such.
pub(super) fn full_windows(stream: &Stream, students: &[Student], horizon: f64) -> Vec<Window> {
    let mut windows = stream.windows(stream.rows.len(), horizon);
    let has_enough = |window: &Window| fewest_rows(window, students) >= enough_rows(students);
    if windows.iter().any(has_enough) {
        windows.retain(has_enough);
    }
    windows.retain(|window| fewest_rows(window, students) > 0);
    windows
}

/// The rows of a horizon that the worst served of some `students` can use.
pub(super) fn fewest_rows(window: &Window, students: &[Student]) -> usize {
    let usable = |student: &Student| window.offered(student.model).count();
    students.iter().map(usable).min().unwrap_or(window.rows().len())
}

/// The rows that a horizon needs, for a fit to all of them to be a yardstick.
pub(super) fn enough_rows(students: &[Student]) -> usize {
    let features = students.iter().map(|student| student.log.schema().dimension());
    features.map(|features| ENOUGH_ROWS_PER_FEATURE * features).fold(ENOUGH_ROWS, usize::max)
}

impl<'a> ExcessTrial<'a> {
    /// A trial with a repeat for each of the `seeds`.
    pub(super) fn new(
        students: Vec<Student<'a>>,
        windows: &[Window],
        seeds: Vec<u64>,
    ) -> Result<Self, Error> {
        if windows.is_empty() {
            return Err(Error::unusable(
                "the horizon is too short to hold a row for each learner's model; lengthen it",
            ));
        }
        let windows = &windows[..windows.len().min(seeds.len())];
        let parts = (seeds.len() / (REPEATS_TO_A_FOLD * windows.len())).clamp(1, PARTS);
        let fold = |number: usize| {
            let (part, window) = (number / windows.len(), number % windows.len());
            // The complement keeps these draws apart from those of the repeat with that seed.
            Fold::new(&windows[window], part, !seeds[window])
        };
        let folds = Vec::from_iter((0..parts * windows.len()).map(fold));
        if let Some(student) =
            students.iter().find(|it| folds.iter().any(|fold| fold.tests_of(it).is_empty()))
        {
            return Err(student.too_few_rows());
        }
        // A fit to all rows holds several copies of them, so a learner makes one at a time.
        let references = |student| folds.iter().map(|fold| fold.reference(student)).collect();
        Ok(Self {
            references: students.par_iter().map(references).collect::<Result<_, Error>>()?,
            horizons: Horizons {
                count: windows.len(),
                length: windows[0].horizon,
                rows: mean(windows.iter().map(|window| fewest_rows(window, &students) as f64)),
                offered_rows: mean(
                    folds.iter().map(|fold| fewest_rows(&fold.window, &students) as f64),
                ),
                enough_rows: enough_rows(&students),
            },
            students,
            folds,
            seeds,
        })
    }

    pub(super) fn repeats(&self) -> usize {
        self.seeds.len()
    }

    /// The errors that a learner's excess is measured beside.
    pub(super) fn all_rows(&self, learner: usize) -> AllRows {
        let references = &self.references[learner];
        let best_error = mean(references.iter().map(|reference| reference.error));
        let mean_error = mean(references.iter().map(|reference| reference.error_of_mean));
        let log = self.students[learner].log;
        let noise = match log.family() {
            Family::Gaussian => best_error.max(LEAST_ERROR * log.noise_variance().unwrap_or(1.0)),
            // A deviance already counts each squared distance in units of the label's own variance.
            _ => 1.0,
        };
        AllRows { best_error, mean_error, noise }
    }

    /// Each learner's result with the sampler of a `plan`, and what becomes of its alarms, if it has any.
    pub(super) fn sampled(&self, plan: &Filter) -> Result<(Vec<Excesses>, Option<Alarms>), Error> {
        let plan = &plan.thinned(OFFERED_SHARE);
        let by_repeat = self.each_repeat(|fold, seed| {
            let (sent, alarms) = self.folds[fold].window.sampled(plan, seed)?;
            let measure = |(learner, student): (usize, &Student)| {
                self.measure(learner, fold, &picks_for(student.recipient(), plan, &sent))
            };
            let learners: Vec<_> =
                self.students.iter().enumerate().map(measure).collect::<Result<_, _>>()?;
            Ok((learners, alarms))
        })?;
        let of_learner =
            |learner: usize| Excesses::new(by_repeat.iter().map(|(all, _)| all[learner]));
        let alarms = (!plan.alarms().is_empty()).then(|| Alarms {
            raised: mean(by_repeat.iter().map(|(_, alarms)| alarms.raised)),
            held_back: mean(by_repeat.iter().map(|(_, alarms)| alarms.held_back)),
        });
        Ok(((0..self.students.len()).map(of_learner).collect(), alarms))
    }

    /// A learner's result with random rows, at a `multiple` of these `rates`.
    pub(super) fn at_random(
        &self,
        learner: usize,
        rates: &Filter,
        multiple: f64,
    ) -> Result<Excesses, Error> {
        self.blindly(learner, rates, |window, shares, seed| {
            window.at_random(shares, multiple, seed)
        })
    }

    /// A learner's result with every k-th row, at these `rates`.
    pub(super) fn at_regular_steps(
        &self,
        learner: usize,
        rates: &Filter,
    ) -> Result<Excesses, Error> {
        self.blindly(learner, rates, Window::at_regular_steps)
    }

    /// The excess that a learner would have with every row, if each station's counted by its share in these
    /// `rates`. That is what the mix of stations costs, and no choice of rows within them undoes it.
    pub(super) fn of_mix(&self, learner: usize, rates: &Filter) -> Result<f64, Error> {
        let (student, rates) = (&self.students[learner], &rates.thinned(OFFERED_SHARE));
        let excess = |fold: usize| {
            let window = &self.folds[fold].window;
            let shares = window.shares(rates, student.recipient());
            let weighed = window.offered(student.model).filter_map(|pick| {
                let weight = shares.by_station[pick.row.station].min(1.0);
                (weight > 0.0).then_some(Pick { weight, ..pick })
            });
            Ok(self.measure(learner, fold, &Vec::from_iter(weighed))?.1)
        };
        // The first folds are one of each horizon.
        let excesses: Vec<f64> =
            (0..self.horizons.count).into_par_iter().map(excess).collect::<Result<_, Error>>()?;
        Ok(mean(excesses.into_iter()))
    }

    fn blindly(
        &self,
        learner: usize,
        rates: &Filter,
        choose: impl for<'w> Fn(&'w Window, &Shares, u64) -> Vec<Pick<'w>> + Sync,
    ) -> Result<Excesses, Error> {
        let (recipient, rates) =
            (self.students[learner].recipient(), &rates.thinned(OFFERED_SHARE));
        let shares =
            Vec::from_iter(self.folds.iter().map(|fold| fold.window.shares(rates, recipient)));
        let by_repeat = self.each_repeat(|fold, seed| {
            self.measure(learner, fold, &choose(&self.folds[fold].window, &shares[fold], seed))
        })?;
        Ok(Excesses::new(by_repeat.into_iter()))
    }

    /// What `repeat` gives for each seed, in the fold whose turn it is.
    fn each_repeat<T: Send>(
        &self,
        repeat: impl Fn(usize, u64) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let in_turn = |(number, &seed): (usize, &u64)| repeat(number % self.folds.len(), seed);
        self.seeds.par_iter().enumerate().map(in_turn).collect()
    }

    /// The number of some `picks`, and the excess of the learner's fit to them.
    fn measure(&self, learner: usize, fold: usize, picks: &[Pick]) -> Result<(usize, f64), Error> {
        let (student, reference) = (&self.students[learner], &self.references[learner][fold]);
        let distance = self.folds[fold].distance(student, picks, reference)?;
        Ok((picks.len(), distance / self.all_rows(learner).noise))
    }
}

impl Excesses {
    fn new(repeats: impl Iterator<Item = (usize, f64)>) -> Self {
        let (rows, by_repeat): (Vec<usize>, Vec<f64>) = repeats.unzip();
        Self { rows: mean(rows.into_iter().map(|rows| rows as f64)), by_repeat }
    }

    pub(super) fn summary(&self) -> Excess {
        Excess {
            mean: mean(self.by_repeat.iter().copied()),
            stderr: standard_error(&self.by_repeat),
            rows: self.rows,
        }
    }
}

/// Where an excess comes down to a `target`, between two points `(amount, excess)` that lie above and
/// under it. The amount is one of rows or of capacity, and excess is nearly linear in its inverse.
pub(super) fn amount_at(target: f64, above: (f64, f64), under: (f64, f64)) -> f64 {
    if above.0 == 0.0 {
        return under.0;
    }
    let share = (target - under.1) / (above.1 - under.1);
    (share / above.0 + (1.0 - share) / under.0).recip()
}
