//! One quota at work: its slots, its debt, and the candidates for its open slot.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::debt::{Aim, Debt};
use super::models::{JointPayments, PerModel, row_length};
use super::moments::Moments;
use super::pace::Pace;
use crate::filter::{CoarseWeight, FilterRun, Rules, StationRule};
use crate::small_set::SmallSet;
use crate::vector::mean;

/// A slot chooses among half of its rows, within these limits, or as many as it may send if that is more.
const CANDIDATES: (usize, usize) = (64, 256);

/// No score counts as under this share of the mean, so that no weight is huge.
const LEAST_SCORE: f64 = 0.01;

/// A row that the [`Sampler`](crate::Sampler) sends.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sent<R> {
    /// What was kept of the row when it was offered.
    pub row: R,
    /// Its place among all the rows that the sampler has been offered, from 0.
    pub place: u64,
    /// Its station's place in [`Filter::stations`](crate::Filter::stations).
    pub station: usize,
    /// The places in [`Filter::learners`](crate::Filter::learners) of those who get it, each with the
    /// row's weight in that learner's fit. There is one, unless a quota is copied.
    pub learners: Vec<(usize, f64)>,
    /// The place of its quota among its station's, as [`Filter::quota_to`](crate::Filter::quota_to) gives it.
    #[serde(default)]
    pub quota: usize,
    /// How many of its station's rows it stands for in that quota. Each learner's weight follows from that. It is 0
    /// for a row that no fit is to use, which is sent only to show that its station is there.
    #[serde(default)]
    pub rows: f64,
    /// When it was offered, by its station's [steady clock](crate::Sampler::clock_of).
    #[serde(default)]
    pub came_at: f64,
    /// The places in [`Filter::alarms`](crate::Filter::alarms) of the conditions that it has turned true, if it is sent
    /// as an alarm.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub alarms: Vec<usize>,
    /// The slots that its quota has been charged for it, beyond one. Only an alarm has a [price](crate::AlarmPrice).
    #[serde(default)]
    pub extra_slots: f64,
}

impl<R> Sent<R> {
    /// A row that the `station` with this `rule` sends by one `quota`, as standing for so many `rows`.
    pub(super) fn new(
        (rule, station): (&StationRule, usize),
        quota: usize,
        Candidate { row, place, came_at, .. }: Candidate<R>,
        rows: f64,
    ) -> Self {
        let weigh = |&learner: &usize| (learner, rule.weighting(quota, learner).weight(rows));
        let learners = rule.learners_of(quota).iter().map(weigh).collect();
        Self {
            row,
            place,
            station,
            learners,
            quota,
            rows,
            came_at,
            alarms: Vec::new(),
            extra_slots: 0.0,
        }
    }

    pub(super) fn count_in(&self, run: &mut FilterRun) {
        run.count_sent(self.station, self.rows == 0.0);
        run.tally_of(self.station).charged_slots += self.extra_slots;
    }
}

/// A row that may yet be sent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Candidate<R> {
    pub(super) row: R,
    pub(super) place: u64,
    /// Its `z` under each model, shrunk if it is wild.
    pub(super) numbers: Vec<f64>,
    /// The share of a row that it counts for.
    pub(super) trust: f64,
    #[serde(default)]
    pub(super) came_at: f64,
}

/// How candidates are weighed: against the debt, and as the number of rows that each is sent as standing for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weighing {
    /// Whether a wild row stands for fewer. Where every row is sent it does not, and is the learner's to judge.
    pub(super) heeds_trust: bool,
    /// If so, weights are coarse, and the choice aims at the planned model.
    pub(super) are_bytes_scarce: bool,
    /// The models of the quota's learners.
    pub(super) models: SmallSet,
}

impl Weighing {
    /// Learners that have stated several models have said what the rows will be put to.
    fn aim(self) -> Aim {
        if self.are_bytes_scarce || self.models.len() > 1 { Aim::PLANNED_MODEL } else { Aim::BROAD }
    }

    /// The rows that a candidate stands for at about this `weight`, and the exact weight at which it then pays the
    /// debt. Any rounding is thus left in the debt, for later rows to make good.
    fn settle<R>(self, candidate: &Candidate<R>, weight: f64) -> (f64, f64) {
        let trust = if self.heeds_trust { candidate.trust } else { 1.0 };
        if !self.are_bytes_scarce {
            return (weight * trust, weight);
        }
        let rows = CoarseWeight::nearest(weight * trust).rows();
        (rows, rows / trust)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Lane<R> {
    pub(super) pace: Pace,
    pub(super) debt: PerModel<Debt>,
    /// The share of the station's rows that the plan sends this way.
    share: f64,
    /// A uniform sample of the `waiting` rows.
    candidates: Vec<Candidate<R>>,
    capacity: usize,
    /// The rows that have come since the last was sent.
    waiting: u64,
    /// The open slot's latest row that cannot be a candidate. It is sent if no other can be.
    #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
    stand_in: Option<Candidate<R>>,
    /// The memory of dropped candidates' `numbers`, for the next ones.
    #[serde(skip)]
    spare: Vec<Vec<f64>>,
}

impl<R> Lane<R> {
    pub(super) fn new(pace: Pace, share: f64, rules: &Rules, burst: usize) -> Self {
        let debt = PerModel::none(rules);
        let (least, most) = CANDIDATES;
        let capacity = ((0.5 / share) as usize).clamp(least, most).max(burst);
        Self {
            pace,
            debt,
            share,
            candidates: Vec::new(),
            capacity,
            waiting: 0,
            stand_in: None,
            spare: Vec::new(),
        }
    }

    pub(super) fn suits(&self, rules: &Rules) -> bool {
        self.pace.is_valid()
            && self.debt.suit(rules)
            && self.candidates.iter().all(|candidate| candidate.numbers.len() == row_length(rules))
    }

    /// Its candidates, and any stand-in.
    pub(super) fn held_rows(&self) -> impl Iterator<Item = &Candidate<R>> {
        self.candidates.iter().chain(&self.stand_in)
    }

    /// Whether the end of its slot has anything to settle.
    pub(super) fn holds_rows(&self) -> bool {
        self.has_candidates() || self.stand_in.is_some()
    }

    pub(super) fn has_candidates(&self) -> bool {
        !self.candidates.is_empty()
    }

    /// Counts a row, and returns a place among the candidates for it, by the chance that keeps the sample uniform.
    pub(super) fn consider(&mut self, rng: &mut Xoshiro256PlusPlus) -> Option<usize> {
        self.waiting += 1;
        if self.candidates.len() < self.capacity {
            return Some(self.candidates.len());
        }
        Some(rng.random_range(..self.waiting) as usize)
            .filter(|&place| place < self.candidates.len())
    }

    /// Puts a candidate in the place that it was given, with a copy of its `numbers`.
    pub(super) fn admit(&mut self, place: usize, mut candidate: Candidate<R>, numbers: &[f64]) {
        candidate.numbers = self.spare.pop().unwrap_or_default();
        numbers.clone_into(&mut candidate.numbers);
        self.stand_in = None;
        match self.candidates.get_mut(place) {
            Some(old) => self.spare.push(std::mem::replace(old, candidate).numbers),
            None => self.candidates.push(candidate),
        }
    }

    /// Counts a row with these `numbers` as sent outside the slots, for itself alone. Returns the rows that it stands for.
    /// That is 1, unless it is wild.
    pub(super) fn pay_alone(
        &mut self,
        row: &Candidate<R>,
        numbers: &[f64],
        weighing: Weighing,
    ) -> f64 {
        let (rows, weight) = weighing.settle(row, 1.0);
        self.debt.pay(weight, numbers);
        rows
    }

    pub(super) fn set_stand_in(&mut self, row: Candidate<R>) {
        self.stand_in = Some(row);
    }

    /// Gives up its stand-in, and returns it if it can be sent now. If it `yields` to complete rows, it takes only an
    /// allowance that could not be saved up for those.
    pub(super) fn take_stand_in(&mut self, yields: bool) -> Option<Candidate<R>> {
        let has_room =
            if yields { self.pace.has_saved_all() } else { self.pace.allowed_rows() > 0 };
        self.stand_in.take().filter(|_| has_room).inspect(|_| self.pace.spend(1))
    }

    /// Drops a row that another quota has sent.
    pub(super) fn withdraw(&mut self, place: u64) {
        self.stand_in.take_if(|stand_in| stand_in.place == place);
        self.candidates.retain(|candidate| candidate.place != place);
    }

    /// How many rows to send now. Slots that were saved up are spent where the rows are crowded.
    pub(super) fn rows_due(&self) -> usize {
        let planned = (self.share * self.waiting as f64).ceil() as usize;
        planned.min(self.pace.allowed_rows()).min(self.candidates.len())
    }

    /// Takes the rows that are due, each with the number of the station's rows that it stands for,
    /// and drops the other candidates.
    pub(super) fn choose(
        &mut self,
        moments: &PerModel<Moments>,
        weighing: Weighing,
    ) -> Vec<(Candidate<R>, f64)> {
        let due = self.rows_due();
        self.pace.spend(due);
        let rows_each = std::mem::take(&mut self.waiting) as f64 / due as f64;
        let room = Vec::with_capacity(self.candidates.len());
        let candidates = std::mem::replace(&mut self.candidates, room);
        if due < candidates.len() {
            return self.choose_among(candidates, (due, rows_each), moments, weighing);
        }
        let send = |candidate: Candidate<R>| {
            let (rows, weight) = weighing.settle(&candidate, rows_each);
            self.debt.pay(weight, &candidate.numbers);
            (candidate, rows)
        };
        candidates.into_iter().map(send).collect()
    }

    fn choose_among(
        &mut self,
        mut candidates: Vec<Candidate<R>>,
        (due, rows_each): (usize, f64),
        moments: &PerModel<Moments>,
        weighing: Weighing,
    ) -> Vec<(Candidate<R>, f64)> {
        let numbers = Vec::from_iter(candidates.iter().map(|it| &it.numbers[..]));
        let payments = JointPayments::new(&numbers, (moments, weighing.models), weighing.aim());
        let scores = Vec::from_iter((0..candidates.len()).map(|place| payments.score(place)));
        let mean_score = mean(scores.iter().copied()) + f64::MIN_POSITIVE;
        // An unusual row stands for few others, as it would in importance sampling.
        let weigh = |(candidate, score): (&Candidate<R>, f64)| {
            weighing.settle(candidate, rows_each / (score / mean_score).max(LEAST_SCORE))
        };
        let (rows, weights): (Vec<f64>, Vec<f64>) =
            candidates.iter().zip(scores).map(weigh).unzip();

        // The place among those payments of each candidate that is left.
        let mut places = Vec::from_iter(0..candidates.len());
        let mut chosen = Vec::new();
        for _ in 0..due {
            let gains = payments.gains(&self.debt, &weights);
            let best =
                (0..places.len()).max_by(|&a, &b| gains[places[a]].total_cmp(&gains[places[b]]));
            let best = best.expect("fewer rows are due than there are candidates");
            let (candidate, place) = (candidates.swap_remove(best), places.swap_remove(best));
            self.debt.pay(weights[place], &candidate.numbers);
            chosen.push((candidate, rows[place]));
        }
        self.spare.extend(candidates.into_iter().map(|candidate| candidate.numbers));
        chosen
    }
}
