//! One station's part of the sampler: its time, its moments, and a lane for each of its quotas.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::lane::{Candidate, Lane, Sent, Weighing};
use super::models::{PerModel, row_length};
use super::moments::Moments;
use super::pace::Pace;
use super::timeline::{STEADY_STEPS, Stamp, Timeline};
use crate::filter::{Rules, StationRule};
use crate::log::Examples;
use crate::small_set::SmallSet;

/// A station that is to send this share of its rows has no choice to make, and passes them on at once.
const ALL_ROWS: f64 = 0.995;

/// A row that counts for less than this is a fault, and is never sent. No weight would be small enough
/// to keep it from spoiling a fit that is not linear.
const LEAST_TRUST: f64 = 1e-3;

/// A stamp that is this many usual steps ahead is believed only if the next one bears it out.
const DOUBTFUL_STEPS: f64 = 10.0;

/// A clock that has lost its power starts afresh at 0, which is 1970 to a calendar, or else at the year 2000.
const SECONDS_TO_2000: f64 = 946_684_800.0;

/// The multiplier of the 64-bit Fowler–Noll–Vo hash.
const HASH_PRIME: u64 = 0x100_0000_01b3;

/// What a station starts from.
#[derive(Debug)]
pub(super) struct Start {
    pub(super) time: f64,
    /// Its rows in a unit of time.
    pub(super) rate: f64,
    /// The time that one stamp stands for.
    pub(super) step: f64,
    /// The phase of each quota's slots at the time 0.
    pub(super) phases: Vec<f64>,
    pub(super) burst: usize,
    pub(super) seed: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Station<R> {
    /// Its place in the filter.
    place: usize,
    timeline: Timeline,
    /// All the time that has passed since its first row.
    #[serde(default)]
    pub(super) elapsed: f64,
    step: f64,
    /// A row whose stamp leapt ahead, with that stamp. It waits for the next.
    doubted: Option<(f64, Candidate<R>)>,
    /// What else is known of that row.
    #[serde(default, skip_serializing_if = "RowFacts::are_plain")]
    doubted_facts: RowFacts,
    /// The alarms whose stamps leapt ahead, and which have left before time has passed to those.
    #[serde(default)]
    early_alarms: usize,
    moments: PerModel<Moments>,
    lanes: Vec<Lane<R>>,
    rng: Xoshiro256PlusPlus,
    /// The rows that were too wild to send, since this was last taken.
    pub(super) wild_rows: usize,
    /// The conditions of each alarm that the cap held back, likewise.
    #[serde(skip)]
    pub(super) held_alarms: Vec<SmallSet>,
}

impl<R: Clone> Station<R> {
    /// The `first` row is mixed into the seed, so that short runs under one seed differ in their luck.
    pub(super) fn new(rules: &Rules, place: usize, start: &Start, first: &impl Examples) -> Self {
        let first = rules.stations[place].all_models().members().find_map(|model| first.of(model));
        let of_row = first.iter().flat_map(|first| first.features.iter().chain(&first.label));
        let numbers = of_row.chain([&start.time]);
        let mix = |hash: u64, number: &f64| {
            (hash.rotate_left(u64::BITS / 2) ^ number.to_bits()).wrapping_mul(HASH_PRIME)
        };
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(numbers.fold(start.seed, mix));
        let lane = |(share, phase): (f64, &f64)| {
            let rate = share * start.rate;
            // The first stamp stands for a step of time. With a random fraction of a row on top,
            // rounding down sends a part of a slot's row by just the chance that the part has earned.
            let allowance = (rate * start.step).min(1.0) + rng.random::<f64>();
            let mut pace = Pace::new(rate, phase + rate * start.time, allowance, start.burst);
            if let conditions @ 1.. = rules.schema.alarms.len() {
                let (saving, price) = (rules.saving_share(), rules.stations[place].alarm_price);
                pace = pace.with_overdraft(saving, price, conditions, share >= ALL_ROWS);
            }
            Lane::new(pace, share, rules, start.burst)
        };
        Self {
            place,
            timeline: Timeline::starting_at(start.time),
            elapsed: 0.0,
            step: start.step,
            doubted: None,
            doubted_facts: RowFacts::default(),
            early_alarms: 0,
            moments: PerModel::of_log(rules),
            lanes: rules.stations[place].shares().zip(&start.phases).map(lane).collect(),
            rng,
            wild_rows: 0,
            held_alarms: Vec::new(),
        }
    }

    /// Whether it could have come from the rule at this place, as a stored one must show.
    pub(super) fn suits(&self, rules: &Rules, place: usize) -> bool {
        let length = row_length(rules);
        self.place == place
            && self.moments.suit(rules)
            && self.lanes.len() == rules.stations[place].shares().count()
            && self.lanes.iter().all(|lane| lane.suits(rules))
            && self.doubted.iter().all(|(_, candidate)| candidate.numbers.len() == length)
    }

    fn rule<'a>(&self, rules: &'a Rules) -> &'a StationRule {
        &rules.stations[self.place]
    }

    /// How far a stamp is ahead of the station's time.
    pub(super) fn lead_of(&self, stamp: f64) -> f64 {
        self.timeline.lead_of(stamp)
    }

    /// Writes a row's numbers, and returns the models that it does not serve.
    pub(super) fn linearize(
        &self,
        rules: &Rules,
        examples: &impl Examples,
        numbers: &mut Vec<f64>,
    ) -> SmallSet {
        self.moments.linearize(rules, (examples, self.rule(rules).all_models()), numbers)
    }

    /// Takes a row at the time of its own `stamp`.
    pub(super) fn take_stamped(
        &mut self,
        rules: &Rules,
        stamp: f64,
        arrival: Arrival<impl FnOnce() -> R>,
        sent: &mut Vec<Sent<R>>,
    ) {
        self.resolve_doubt(rules, Some(stamp), sent);
        if self.lead_of(stamp) <= DOUBTFUL_STEPS * self.step {
            self.advance_to(rules, stamp, sent);
            self.take(rules, arrival, sent);
        } else if arrival.facts.is_alarm()
            && self.lanes.iter().all(|lane| lane.pace.affords(arrival.facts.alarms))
        {
            // It need not wait for its time to be believed. The next stamps will show that.
            self.early_alarms += 1;
            self.take(rules, arrival, sent);
        } else {
            let Arrival { place, numbers, facts, keep } = arrival;
            let (numbers, came_at) = (numbers.to_vec(), self.elapsed);
            let candidate = Candidate { row: keep(), place, numbers, trust: 1.0, came_at };
            (self.doubted, self.doubted_facts) = (Some((stamp, candidate)), facts);
        }
    }

    /// Takes a row at the present time.
    pub(super) fn take(
        &mut self,
        rules: &Rules,
        arrival: Arrival<impl FnOnce() -> R>,
        sent: &mut Vec<Sent<R>>,
    ) {
        let (rule, Arrival { place, numbers, facts, keep }) = (self.rule(rules), arrival);
        let trust = self.moments.add(numbers, facts.unserved);
        let is_fault = trust < LEAST_TRUST && !passes_all(rule);
        self.wild_rows += usize::from(is_fault);
        let is_served = |lane: usize| !is_fault && facts.serves(rule.models_of(lane));

        let (station, came_at, price) = (self.place, self.elapsed, rule.alarm_price);
        let sent_before = sent.len();
        let mut roles = self.lanes.iter_mut().enumerate().filter_map(|(quota, lane)| {
            let role = if facts.is_alarm() && lane.pace.borrow(facts.alarms) {
                Role::Alarm
            } else if is_served(quota) {
                Role::Candidate(lane.consider(&mut self.rng)?)
            } else {
                (rules.sends_incomplete && !lane.has_candidates()).then_some(Role::StandIn)?
            };
            Some((quota, lane, role))
        });
        let mut give = |(quota, lane, role): (usize, &mut Lane<R>, Role), row: R| {
            let row = Candidate { row, place, numbers: Vec::new(), trust, came_at };
            match role {
                Role::Candidate(place) => lane.admit(place, row, numbers),
                Role::StandIn => lane.set_stand_in(row),
                Role::Alarm => {
                    let rows = if is_served(quota) {
                        lane.pay_alone(&row, numbers, weighing(rule, quota))
                    } else {
                        0.0
                    };
                    let (alarms, extra_slots) =
                        (facts.alarms.members().collect(), price.slots - 1.0);
                    sent.push(Sent {
                        alarms,
                        extra_slots,
                        ..Sent::new((rule, station), quota, row, rows)
                    });
                }
            }
        };
        // Most rows have no role, and most of the rest have one. Only further roles need a clone.
        if let Some(first) = roles.next() {
            let row = keep();
            roles.for_each(|further| give(further, row.clone()));
            give(first, row);
        }
        if facts.is_alarm() && sent.len() - sent_before < self.lanes.len() {
            self.held_alarms.push(facts.alarms);
        }
        if passes_all(rule) {
            let allowance = |&lane: &usize| self.lanes[lane].pace.allowance();
            let served = (0..self.lanes.len()).filter(|&lane| is_served(lane));
            let richest = served.max_by(|a, b| allowance(a).total_cmp(&allowance(b)));
            richest.into_iter().for_each(|lane| self.settle(rule, lane, sent));
        }
    }

    /// Whether any quota has a row that a fit could use.
    pub(super) fn has_candidates(&self) -> bool {
        self.lanes.iter().any(Lane::has_candidates)
    }

    fn advance_to(&mut self, rules: &Rules, time: f64, sent: &mut Vec<Sent<R>>) {
        let longest_step = DOUBTFUL_STEPS * self.step;
        let soon = longest_step + STEADY_STEPS as f64 * self.step;
        let year_2000 = rules.unit_seconds().map_or(0.0, |unit| SECONDS_TO_2000 / unit);
        let may_be_afresh =
            [0.0, year_2000].iter().any(|origin| (0.0..=soon).contains(&(time - origin)));
        let passed = self.timeline.advance_to(Stamp { time, longest_step, may_be_afresh });
        let rule = self.rule(rules);
        self.pass(rule, passed, sent);
        if self.early_alarms > 0 {
            let slots = std::mem::take(&mut self.early_alarms) as f64 * rule.alarm_price.slots;
            self.lanes.iter_mut().for_each(|lane| lane.pace.note_early_alarms(slots));
        }
    }

    /// Takes the time of the machine's clock, which has really passed even if that was set back.
    pub(super) fn tick(&mut self, rule: &StationRule, time: f64, sent: &mut Vec<Sent<R>>) {
        let passed = self.timeline.advance_to(Stamp {
            time,
            longest_step: f64::INFINITY,
            may_be_afresh: true,
        });
        self.pass(rule, passed, sent);
    }

    /// Whether its last stamp has shown that its clock goes over the same time again.
    pub(super) fn starts_to_repeat(&self) -> bool {
        self.timeline.starts_to_repeat()
    }

    /// Lets time pass, and sends the rows of the slots that end in it.
    pub(super) fn pass(&mut self, rule: &StationRule, time: f64, sent: &mut Vec<Sent<R>>) {
        self.elapsed += time;
        for lane in 0..self.lanes.len() {
            let sent_before = sent.len();
            let mut slots = self.lanes[lane].pace.earn(time);
            while self.lanes[lane].holds_rows() && slots >= self.lanes[lane].pace.rest_of_slot() {
                slots -= self.lanes[lane].pace.rest_of_slot();
                self.lanes[lane].pace.end_slot();
                self.settle(rule, lane, sent);
            }
            self.lanes[lane].pace.pass(slots);
            self.lanes[lane].pace.note_departure(sent.len() - sent_before);
        }
    }

    pub(super) fn charge(&mut self, lane: usize, slots: f64) {
        self.lanes[lane].pace.charge(slots);
    }

    /// Sends what the open slots have earned.
    pub(super) fn flush(&mut self, rules: &Rules, sent: &mut Vec<Sent<R>>) {
        self.resolve_doubt(rules, None, sent);
        (0..self.lanes.len()).for_each(|lane| self.settle(self.rule(rules), lane, sent));
    }

    pub(super) fn waiting_rows(&self) -> impl Iterator<Item = &R> {
        let doubted = self.doubted.iter().map(|(_, candidate)| candidate);
        self.lanes.iter().flat_map(Lane::held_rows).chain(doubted).map(|it| &it.row)
    }

    /// Takes the doubted row: at its own stamp, unless the `next` is nearer to the time before it.
    fn resolve_doubt(&mut self, rules: &Rules, next: Option<f64>, sent: &mut Vec<Sent<R>>) {
        let Some((stamp, Candidate { row, place, mut numbers, .. })) = self.doubted.take() else {
            return;
        };
        if next.is_none_or(|next| self.lead_of(next) >= self.lead_of(stamp) / 2.0) {
            self.advance_to(rules, stamp, sent);
        }
        let facts = std::mem::take(&mut self.doubted_facts);
        self.take(rules, Arrival { place, numbers: &mut numbers, facts, keep: || row }, sent);
    }

    /// Sends the rows that are due from one lane.
    fn settle(&mut self, rule: &StationRule, lane: usize, sent: &mut Vec<Sent<R>>) {
        let chosen = if self.lanes[lane].rows_due() > 0 {
            let least_share = rule.shares().fold(1.0, f64::min);
            let mut debts = Vec::from_iter(self.lanes.iter_mut().map(|lane| &mut lane.debt));
            self.moments.absorb(least_share, &mut debts);
            self.lanes[lane].choose(&self.moments, weighing(rule, lane))
        } else {
            let stand_in = self.lanes[lane].take_stand_in(passes_all(rule));
            Vec::from_iter(stand_in.map(|row| (row, 0.0)))
        };
        for (candidate, rows) in chosen {
            self.lanes.iter_mut().for_each(|lane| lane.withdraw(candidate.place));
            sent.push(Sent::new((rule, self.place), lane, candidate, rows));
        }
    }
}

/// What a lane does with a row.
enum Role {
    /// It takes this place among the candidates.
    Candidate(usize),
    /// It is sent if its slot ends with no candidate.
    StandIn,
    /// It is sent at once, and has been paid for.
    Alarm,
}

fn weighing(rule: &StationRule, lane: usize) -> Weighing {
    Weighing {
        heeds_trust: !passes_all(rule),
        are_bytes_scarce: rule.are_bytes_scarce,
        models: rule.models_of(lane),
    }
}

/// A row, as it comes to its station.
pub(super) struct Arrival<'a, Keep> {
    /// Its place in the stream.
    pub(super) place: u64,
    pub(super) numbers: &'a mut [f64],
    pub(super) facts: RowFacts,
    /// Makes a copy of it to keep.
    pub(super) keep: Keep,
}

/// What sets a row apart from one that serves every model, and raises no alarm.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct RowFacts {
    /// The models that cannot use it.
    pub(super) unserved: SmallSet,
    /// The conditions that it has turned true.
    pub(super) alarms: SmallSet,
}

impl RowFacts {
    /// Whether any of these `models` can use the row.
    pub(super) fn serves(self, models: SmallSet) -> bool {
        !models.without(self.unserved).is_empty()
    }

    pub(super) fn is_alarm(self) -> bool {
        !self.alarms.is_empty()
    }

    fn are_plain(&self) -> bool {
        *self == Self::default()
    }
}

fn passes_all(rule: &StationRule) -> bool {
    rule.kept_share() >= ALL_ROWS
}
