//! What one station sends: its quotas, and each row's chance where rows are drawn one by one.

use serde::{Deserialize, Serialize};

use super::quota::AlarmPrice;
use super::weight::Weighting;
use crate::error::Error;
use crate::log::{Scorer, Station};
use crate::small_set::SmallSet;

/// The relative excess over a station's rate that the rounding in a plan can explain.
pub(super) const ROUNDING: f64 = 1e-6;

/// The set of just the log's model.
const LOGS_MODEL: SmallSet = SmallSet::of(0);

/// One learner's chance of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Chance {
    /// The learner's place in [`Filter::learners`](crate::Filter::learners).
    pub learner: usize,
    /// The probability that the row goes to it.
    pub probability: f64,
    /// The row's weight in its least squares, if it does.
    pub weight: f64,
}

impl Chance {
    /// How many of its station's rows the row represents, if it goes to the learner.
    pub fn stands_for(&self) -> f64 {
        self.probability.recip()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StationRule {
    pub(crate) name: String,
    /// The rate of its rows.
    pub(crate) rate: f64,
    /// `c`.
    pub(super) score_factor: f64,
    /// The sets of learners that it sends to, each with the share of its rows that all of them get.
    pub(super) audiences: Vec<(Vec<usize>, f64)>,
    /// The models of each of those sets, unless the log has only its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) models: Vec<SmallSet>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) are_bytes_scarce: bool,
    #[serde(default, skip_serializing_if = "AlarmPrice::is_default")]
    pub(crate) alarm_price: AlarmPrice,
    /// It has one only in a [part](Filter::part) of a filter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) standing: Option<Standing>,
}

/// Where a station stands in its whole filter. Its luck and the phases of its slots depend on that.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Standing {
    /// Its place among all the stations.
    pub(crate) station: usize,
    /// The place of its first quota among all the stations' quotas, and how many those are.
    pub(crate) first_quota: usize,
    pub(crate) all_quotas: usize,
}

impl StationRule {
    /// That of a station that sends nothing yet.
    pub(super) fn idle(station: &Station) -> Self {
        Self {
            name: station.name.clone(),
            rate: station.rate,
            score_factor: 0.0,
            audiences: Vec::new(),
            models: Vec::new(),
            are_bytes_scarce: false,
            alarm_price: AlarmPrice::default(),
            standing: None,
        }
    }

    pub(super) fn add_quota(&mut self, learners: Vec<usize>, rate: f64) -> Result<(), Error> {
        if !(rate.is_finite() && rate >= 0.0) {
            return Err(Error::unusable(format!("a rate must be zero or more, and one is {rate}")));
        }
        let share = rate / self.rate;
        match self.audiences.iter_mut().find(|(others, _)| *others == learners) {
            Some((_, sum)) => *sum += share,
            None if share > 0.0 => self.audiences.push((learners, share)),
            None => {}
        }
        Ok(())
    }

    /// The share of its rows that it sends.
    pub(crate) fn kept_share(&self) -> f64 {
        self.audiences.iter().map(|&(_, share)| share).sum()
    }

    /// The share of its rows that one learner gets.
    pub(crate) fn share_of(&self, learner: usize) -> f64 {
        let own = self.audiences.iter().filter(|(learners, _)| learners.contains(&learner));
        own.fold(0.0, |sum, &(_, share)| sum + share)
    }

    /// The same, less the solver's rounding where that is all of them.
    pub(crate) fn rounded_share_of(&self, learner: usize) -> f64 {
        Some(self.share_of(learner)).filter(|&share| share < 1.0 - ROUNDING).unwrap_or(1.0)
    }

    /// How a learner weighs the rows of one quota.
    pub(crate) fn weighting(&self, quota: usize, learner: usize) -> Weighting {
        let part = self.audiences[quota].1 / self.share_of(learner);
        Weighting { part, share: self.rounded_share_of(learner) }
    }

    /// Makes it the rule of a station that offers only this share of its rows. Its quotas keep their rates if
    /// those fit. Otherwise several quotas are cut alike, so that a large one does not starve a small one.
    pub(super) fn thin(&mut self, offered: f64) {
        let whole = self.kept_share().max(offered);
        self.audiences.iter_mut().for_each(|(_, share)| *share /= whole);
        // A lone quota starves no other, so it is not cut. A cut one would hold rows back wherever few happen
        // to have been set aside.
        self.rate *= if self.audiences.len() == 1 { whole } else { offered };
    }

    /// The share of its rows in each of its quotas.
    pub(crate) fn shares(&self) -> impl Iterator<Item = f64> {
        self.audiences.iter().map(|&(_, share)| share)
    }

    pub(crate) fn learners_of(&self, quota: usize) -> &[usize] {
        &self.audiences[quota].0
    }

    /// The models that a quota's rows are chosen for.
    pub(crate) fn models_of(&self, quota: usize) -> SmallSet {
        self.models.get(quota).copied().unwrap_or(LOGS_MODEL)
    }

    /// Those of all its quotas. Without any, its rows are counted by the log's own.
    pub(crate) fn all_models(&self) -> SmallSet {
        self.models.iter().copied().reduce(SmallSet::union).unwrap_or(LOGS_MODEL)
    }

    /// By what factor a row with this score is likelier to be sent than the mean row.
    ///
    /// Its weight is the inverse: a learner's share over its probability. That does not make up for the
    /// rows that narrow links hold back, since weighting a few rows up to a whole station would swamp
    /// the others.
    pub(crate) fn preference(&self, score: f64) -> f64 {
        (self.score_factor * score).min(1.0) / self.kept_share()
    }

    /// One learner's chance of a row with this score, if it has any.
    pub(crate) fn chance(&self, learner: usize, score: f64) -> Option<Chance> {
        let share = self.share_of(learner);
        let preference = self.preference(score);
        (share > 0.0).then(|| Chance {
            learner,
            probability: share * preference,
            weight: preference.recip(),
        })
    }

    /// The learners that get a row with this score, by a `draw` that is uniform from 0 to 1.
    pub(crate) fn audience(&self, score: f64, mut draw: f64) -> &[usize] {
        let preference = self.preference(score);
        let drawn = self.audiences.iter().find(|(_, share)| {
            draw -= share * preference;
            draw < 0.0
        });
        drawn.map_or(&[], |(learners, _)| learners)
    }
}

/// The `c` at which the weighted mean of `min(1, c·score)` is `share`. The highest scores reach 1 first,
/// and the rest share what is left in proportion.
pub(super) fn score_factor(mut weighted_scores: Vec<(f64, f64)>, share: f64) -> f64 {
    if share >= 1.0 - ROUNDING {
        return Scorer::saturating_factor();
    }
    weighted_scores.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rows_left = share * weighted_scores.iter().map(|(_, weight)| weight).sum::<f64>();
    let mut score_left: f64 = weighted_scores.iter().map(|(score, weight)| weight * score).sum();
    while let Some((highest, weight)) = weighted_scores.pop()
        && !weighted_scores.is_empty()
        && rows_left * highest > score_left
    {
        rows_left -= weight;
        score_left -= weight * highest;
    }
    rows_left / score_left
}
