//! A station's sums and a quota's debts, for several models at once.
//!
//! A row's *numbers* are its `z` under each model, one after the other. Under a model that cannot use the row they are
//! zeros, which add to no sum and pay no debt.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::debt::{Aim, Debt, Payments};
use super::moments::Moments;
use crate::filter::Rules;
use crate::log::{Examples, Scorer};
use crate::small_set::SmallSet;
use crate::vector::add_scaled;

/// Moments and debts fade over this many slots for each feature, so that no fault or season lasts.
const MEMORY_SLOTS_PER_FEATURE: f64 = 200.0;

/// One value for each of a filter's models. That of an only model is stored alone, and not in a list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum PerModel<T> {
    One(T),
    Several(Vec<T>),
}

impl<T> PerModel<T> {
    fn new(rules: &Rules, value_of: impl Fn(&Scorer) -> T) -> Self {
        match <[T; 1]>::try_from(Vec::from_iter(rules.scorers().map(value_of))) {
            Ok([only]) => Self::One(only),
            Err(all) => Self::Several(all),
        }
    }

    fn all(&self) -> &[T] {
        match self {
            Self::One(only) => std::slice::from_ref(only),
            Self::Several(all) => all,
        }
    }

    fn all_mut(&mut self) -> &mut [T] {
        match self {
            Self::One(only) => std::slice::from_mut(only),
            Self::Several(all) => all,
        }
    }

    fn all_suit(&self, rules: &Rules, suits: impl Fn(&T, &Scorer) -> bool) -> bool {
        self.all().len() == rules.scorers().count()
            && self.all().iter().zip(rules.scorers()).all(|(value, scorer)| suits(value, scorer))
    }
}

/// How many numbers a row has.
pub(super) fn row_length(rules: &Rules) -> usize {
    rules.scorers().map(Scorer::row_length).sum()
}

/// Where the next model's `z`, which has this `length`, lies among a row's numbers. `end` is where the last one's ended.
fn next_span(end: &mut usize, length: usize) -> Range<usize> {
    *end += length;
    *end - length..*end
}

impl PerModel<Moments> {
    pub(super) fn of_log(rules: &Rules) -> Self {
        Self::new(rules, Moments::of_log)
    }

    /// Whether they could be those of these rules, as stored ones must show.
    pub(super) fn suit(&self, rules: &Rules) -> bool {
        self.all_suit(rules, Moments::suits)
    }

    /// Writes a row's numbers for those of the `wanted` models that can use it, and returns the ones that cannot.
    pub(super) fn linearize(
        &self,
        rules: &Rules,
        (examples, wanted): (&impl Examples, SmallSet),
        numbers: &mut Vec<f64>,
    ) -> SmallSet {
        numbers.clear();
        let mut unserved = SmallSet::EMPTY;
        for (model, (scorer, moments)) in rules.scorers().zip(self.all()).enumerate() {
            if let Some(example) = examples.of(model).filter(|_| wanted.contains(model)) {
                scorer.linearize(example, moments.shift(), numbers);
            } else {
                numbers.resize(numbers.len() + scorer.row_length(), 0.0);
                unserved.insert(model);
            }
        }
        unserved
    }

    /// Adds a row to all but the `unserved` models, after shrinking it if it is wild under any. Returns the share of
    /// a row that it counts for.
    pub(super) fn add(&mut self, numbers: &mut [f64], unserved: SmallSet) -> f64 {
        let (mut trust, mut end) = (1.0_f64, 0);
        for moments in self.all_mut() {
            trust =
                trust.min(moments.trust_in(&numbers[next_span(&mut end, moments.row_length())]));
        }
        if trust < 1.0 {
            numbers.iter_mut().for_each(|number| *number *= trust.sqrt());
        }
        let mut end = 0;
        for (model, moments) in self.all_mut().iter_mut().enumerate() {
            let span = next_span(&mut end, moments.row_length());
            if !unserved.contains(model) {
                moments.add(&numbers[span]);
            }
        }
        trust
    }

    /// Moves the fresh rows into the sums, and adds them to the `debts` of each of the station's quotas. The slowest of
    /// those sends this `share` of the rows.
    pub(super) fn absorb(&mut self, share: f64, debts: &mut [&mut PerModel<Debt>]) {
        for (model, moments) in self.all_mut().iter_mut().enumerate() {
            let memory = MEMORY_SLOTS_PER_FEATURE * moments.features() as f64 / share;
            moments.absorb(memory, |sums, kept| {
                debts.iter_mut().for_each(|debts| debts.all_mut()[model].charge(sums, kept));
            });
        }
    }
}

impl PerModel<Debt> {
    pub(super) fn none(rules: &Rules) -> Self {
        Self::new(rules, |scorer| Debt::none(scorer.row_length()))
    }

    /// Whether they could be those of these rules, as stored ones must show.
    pub(super) fn suit(&self, rules: &Rules) -> bool {
        self.all_suit(rules, |debt, scorer| debt.has_size(scorer.row_length()))
    }

    pub(super) fn pay(&mut self, weight: f64, numbers: &[f64]) {
        let mut rest = numbers;
        for debt in self.all_mut() {
            rest = debt.pay(weight, rest);
        }
    }
}

/// Candidate rows, as the models of one quota see them together.
///
/// A model's figures grow with its number of features, so each is divided by that, and no model outweighs another.
/// They are then multiplied by the first model's number, which changes no choice.
#[derive(Debug)]
pub(super) struct JointPayments<'a>(Vec<ModelPayments<'a>>);

#[derive(Debug)]
struct ModelPayments<'a> {
    model: usize,
    moments: &'a Moments,
    payments: Payments,
    /// What its figures are multiplied by.
    factor: f64,
}

impl<'a> JointPayments<'a> {
    /// For the numbers of some `rows`, and one or more `models`.
    pub(super) fn new(
        rows: &[&[f64]],
        (moments, models): (&'a PerModel<Moments>, SmallSet),
        aim: Aim,
    ) -> Self {
        let (mut all, mut end) = (Vec::<ModelPayments>::new(), 0);
        for (model, moments) in moments.all().iter().enumerate() {
            let span = next_span(&mut end, moments.row_length());
            if models.contains(model) {
                let own = Vec::from_iter(rows.iter().map(|row| &row[span.clone()]));
                let first = all.first().map_or(moments, |first| first.moments);
                let factor = first.features() as f64 / moments.features() as f64;
                all.push(ModelPayments {
                    model,
                    moments,
                    payments: Payments::new(&own, moments, aim),
                    factor,
                });
            }
        }
        Self(all)
    }

    /// How unusual the row at this `place` is.
    pub(super) fn score(&self, place: usize) -> f64 {
        let squares = self.0.iter().map(|it| it.factor * it.payments.rows[place].squared_score);
        squares.sum::<f64>().sqrt()
    }

    /// What sending each row gains against these `debts`, at these `weights`.
    pub(super) fn gains(&self, debts: &PerModel<Debt>, weights: &[f64]) -> Vec<f64> {
        let mut gains = vec![0.0; weights.len()];
        for ModelPayments { model, moments, payments, factor } in &self.0 {
            add_scaled(&mut gains, *factor, &debts.all()[*model].gains(payments, weights, moments));
        }
        gains
    }
}
