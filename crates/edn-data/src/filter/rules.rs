//! From a plan's rates to each row's chance of being sent, and its weight if it is.

use serde::{Deserialize, Serialize};

use super::quota::Quota;
use super::weight::Weighting;
use crate::error::Error;
use crate::log::{Log, RowFormat, RowShape, Schema, Scorer, Station};

/// The relative excess over a station's rate that the rounding in a plan can explain.
const ROUNDING: f64 = 1e-6;

/// One learner's chance of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Chance {
    /// The learner's place in [`Filter::learners`].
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

/// Which rows a sensor sends, to whom, and with what weight.
///
/// A [`Sampler`](crate::Sampler) sends its rates under a hard cap. Rows can also be drawn one by one:
/// a station then keeps a row with probability `min(1, c·score)`, where `c` gives the planned rate on the
/// log, and gives it to one of its quotas in proportion to their rates. The weight undoes the
/// preference for high scores, so a weighted fit aims at the same model as a fit to random rows.
///
/// A filter serialises, and holds none of the log's rows.
///
/// ```
/// use edn_data::{Filter, Formula, FrameRow, Log, LogLayout, Quota};
///
/// let rows = edn_text::Frame::parse("site,x,y\nroof,0,0.1\nroof,1,0.8\nroof,2,2.3\nroof,9,8.7\n")?;
/// let log = Log::fit(&rows, &LogLayout::new(Formula::parse("y ~ x")?, "site").rate(4.0))?;
/// let filter = Filter::new(&log, &[Quota::new("roof", "lab", 1.0)])?;
///
/// let mut run = filter.start(rows.headings().unwrap(), None, 0)?;
/// let mut expected = 0.0;
/// for row in 0..rows.height() {
///     expected += run.chances(&FrameRow::new(&rows, row))?[0].probability;
/// }
/// assert!((expected - 1.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Rules", into = "Rules")]
pub struct Filter(pub(super) Rules);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub(crate) schema: Schema,
    pub(crate) scorer: Scorer,
    pub(crate) learners: Vec<String>,
    /// In the order of their names, as in the log.
    pub(crate) stations: Vec<StationRule>,
    /// The mean time between timestamps that differ, if the rates come from them.
    pub(crate) time_step: Option<f64>,
    /// The seconds in the unit of the rates, if the log has a unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) unit_seconds: Option<f64>,
    /// Whether sent rows gain the column `stands_for`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) adds_stands_for: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StationRule {
    pub(crate) name: String,
    /// The rate of its rows.
    pub(crate) rate: f64,
    /// `c`.
    score_factor: f64,
    /// The sets of learners that it sends to, each with the share of its rows that all of them get.
    pub(super) audiences: Vec<(Vec<usize>, f64)>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) are_bytes_scarce: bool,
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
    fn thin(&mut self, offered: f64) {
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

impl Filter {
    /// The filter that sends these rates, on rows like the log's.
    ///
    /// # Errors
    /// A quota names no station of the log or is negative, or a station's add up to over its rate.
    pub fn new(log: &Log, quotas: &[Quota]) -> Result<Self, Error> {
        let idle = |station: &Station| StationRule {
            name: station.name.clone(),
            rate: station.rate,
            score_factor: 0.0,
            audiences: Vec::new(),
            are_bytes_scarce: false,
            standing: None,
        };
        let mut rules = Rules {
            schema: log.schema().clone(),
            scorer: log.scorer().clone(),
            learners: Vec::new(),
            stations: log.stations().iter().map(idle).collect(),
            time_step: log.time_step(),
            unit_seconds: log.unit_seconds(),
            adds_stands_for: log.adds_stands_for(),
        };
        for Quota { station, learners, rate, are_bytes_scarce, .. } in quotas {
            let station = rules.find_station(station).ok_or_else(|| rules.no_station(station))?;
            let mut learners: Vec<usize> =
                learners.iter().map(|name| rules.place_of_learner(name)).collect();
            learners.sort_unstable();
            learners.dedup();
            add_quota(&mut rules.stations[station], learners, *rate)?;
            rules.stations[station].are_bytes_scarce |= are_bytes_scarce;
        }
        for (place, station) in rules.stations.iter_mut().enumerate() {
            station.score_factor = score_factor(log.scores_of(place), station.kept_share());
        }
        rules.try_into()
    }

    /// The learners' names, in the order of their first quotas.
    pub fn learners(&self) -> &[String] {
        &self.0.learners
    }

    /// A learner's place among those, if it has any quota.
    pub(crate) fn place_of(&self, learner: &str) -> Option<usize> {
        self.0.learners.iter().position(|name| name == learner)
    }

    /// The rate that a learner gets, from all stations.
    pub(crate) fn rate_to(&self, learner: &str) -> f64 {
        let Some(learner) = self.place_of(learner) else { return 0.0 };
        self.0.stations.iter().map(|rule| rule.rate * rule.share_of(learner)).sum()
    }

    /// The filter for a [`Sampler`](crate::Sampler) that is `offered` only a random share of the rows.
    pub(crate) fn thinned(&self, offered: f64) -> Self {
        let mut rules = self.0.clone();
        rules.stations.iter_mut().for_each(|station| station.thin(offered));
        Self(rules)
    }

    /// The stations' names, in sorted order.
    pub fn stations(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.stations.iter().map(|station| station.name.as_str())
    }

    /// The first heading of the timestamps, if the rates are in their unit.
    pub fn time_column(&self) -> Option<&str> {
        self.0
            .unit_seconds()
            .and(self.0.schema.clock.as_ref())
            .and_then(|clock| clock.columns().next())
    }

    /// The seconds in the unit of its rates, if the log has one.
    pub fn unit_seconds(&self) -> Option<f64> {
        self.0.unit_seconds()
    }

    /// What a reader has to know of the rows.
    pub fn shape(&self) -> RowShape {
        self.0.schema.shape()
    }

    /// Whether the model has the station among its features.
    pub fn models_stations(&self) -> bool {
        self.0.schema.design.formula().columns().contains(&self.0.schema.node_column)
    }

    /// Whether its log asks for the column `stands_for` in the rows that are sent.
    pub fn adds_stands_for(&self) -> bool {
        self.0.adds_stands_for
    }

    /// Whether sent rows have to name their station, since a fit weighs each station's `stands_for` apart.
    pub fn weighs_stations_apart(&self) -> bool {
        self.0.adds_stands_for && self.0.stations.len() > 1
    }

    /// How many of its station's rows a [sent](crate::Sent) row represents, from its `weight` for one learner.
    ///
    /// Weights average 1 under every plan. This number keeps its meaning from one plan to the next.
    ///
    /// # Panics
    /// There is no station at this place in [`stations`](Self::stations).
    pub fn stands_for(&self, station: usize, learner: usize, weight: f64) -> f64 {
        weight / self.0.stations[station].rounded_share_of(learner)
    }

    /// Whether `other` has the same model, and sends the same rates. It may read rows in another format.
    ///
    /// How they score rows is not compared, since that rests on a fit of the log, which another version of
    /// this crate may make a little differently.
    pub(crate) fn has_same_plan(&self, other: &Self) -> bool {
        let (own, other) = (&self.0, &other.0);
        let are_alike = |(a, b): (&StationRule, &StationRule)| {
            a.name == b.name && a.rate == b.rate && a.audiences == b.audiences
        };
        own.schema.has_same_model(&other.schema)
            && own.learners == other.learners
            && (own.time_step, own.unit_seconds) == (other.time_step, other.unit_seconds)
            && own.stations.len() == other.stations.len()
            && own.stations.iter().zip(&other.stations).all(are_alike)
    }

    /// Takes the rows to have this `format` too, in place of the log's where they differ.
    pub fn adopt(&mut self, format: &RowFormat) {
        self.0.schema.adopt(format);
    }

    /// The least burst with which a sampler can send every rate. It is large where many slots share one
    /// timestamp.
    pub fn least_burst(&self) -> usize {
        let rates = self.0.stations.iter().flat_map(|it| it.shares().map(|share| share * it.rate));
        let slots_to_a_stamp = self.0.time_step.unwrap_or(0.0) * rates.fold(0.0, f64::max);
        slots_to_a_stamp.round() as usize + 1
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.0
    }
}

fn add_quota(station: &mut StationRule, learners: Vec<usize>, rate: f64) -> Result<(), Error> {
    if !(rate.is_finite() && rate >= 0.0) {
        return Err(Error::unusable(format!("a rate must be zero or more, and one is {rate}")));
    }
    let share = rate / station.rate;
    match station.audiences.iter_mut().find(|(others, _)| *others == learners) {
        Some((_, sum)) => *sum += share,
        None if share > 0.0 => station.audiences.push((learners, share)),
        None => {}
    }
    Ok(())
}

/// The `c` at which the weighted mean of `min(1, c·score)` is `share`. The highest scores reach 1 first,
/// and the rest share what is left in proportion.
fn score_factor(mut weighted_scores: Vec<(f64, f64)>, share: f64) -> f64 {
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

impl From<Filter> for Rules {
    fn from(filter: Filter) -> Self {
        filter.0
    }
}

impl TryFrom<Rules> for Filter {
    type Error = Error;

    fn try_from(rules: Rules) -> Result<Self, Error> {
        if let Some(station) =
            rules.stations.iter().find(|station| station.kept_share() > 1.0 + ROUNDING)
        {
            let (name, rate) = (&station.name, station.rate);
            return Err(Error::unusable(format!(
                "more is asked of `{name}` than its rate of {rate}; plan again"
            )));
        }
        if !rules.is_consistent() {
            return Err(Error::unusable("the filter's parts do not agree; save it again"));
        }
        Ok(Self(rules))
    }
}

impl Rules {
    /// A filter that was saved without its unit has it in its clock, if that gave the rates.
    pub(crate) fn unit_seconds(&self) -> Option<f64> {
        let clock = self.time_step.and(self.schema.clock.as_ref());
        self.unit_seconds.or(clock.map(|clock| clock.format.unit_seconds()))
    }

    /// The time that one of a station's stamps stands for.
    pub(crate) fn step_of(&self, station: usize) -> f64 {
        self.stations[station].rate.recip().max(self.time_step.unwrap_or(0.0))
    }

    pub(crate) fn find_station(&self, name: &str) -> Option<usize> {
        self.stations.binary_search_by(|station| station.name.as_str().cmp(name)).ok()
    }

    pub(crate) fn no_station(&self, name: &str) -> Error {
        let hint =
            edn_text::suggest(name, self.stations.iter().map(|station| station.name.as_str()));
        Error::unusable(format!("the log has no station `{name}`; {hint}"))
    }

    /// A learner that is new is added.
    fn place_of_learner(&mut self, name: &str) -> usize {
        self.learners.iter().position(|learner| learner == name).unwrap_or_else(|| {
            self.learners.push(name.into());
            self.learners.len() - 1
        })
    }

    fn is_consistent(&self) -> bool {
        let dimension = self.schema.dimension();
        let standardization = &self.schema.standardization;
        let is_valid = |station: &StationRule| {
            let is_share = |(learners, share): &(Vec<usize>, f64)| {
                learners.iter().all(|&learner| learner < self.learners.len())
                    && *share > 0.0
                    && station.score_factor > 0.0
            };
            let stands_among_quotas = |it: Standing| {
                it.first_quota.saturating_add(station.audiences.len()) <= it.all_quotas
            };
            station.rate > 0.0
                && station.audiences.iter().all(is_share)
                && station.standing.is_none_or(stands_among_quotas)
        };
        self.scorer.suits(dimension, self.schema.design.formula().has_response())
            && standardization.centres().len() == dimension
            && standardization.scales().len() == dimension
            && self.stations.is_sorted_by(|a, b| a.name < b.name)
            && self.stations.iter().all(is_valid)
    }
}
