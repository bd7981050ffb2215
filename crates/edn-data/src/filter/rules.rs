//! The filter: a plan's rates, with all that a sensor has to know of the log.

use serde::{Deserialize, Serialize};

use super::quota::Quota;
use super::station_rule::{ROUNDING, Standing, StationRule, score_factor};
use crate::error::Error;
use crate::formula::Condition;
use crate::log::{Log, RowFormat, RowShape, Schema, Scorer};
use crate::received::Received;
use crate::small_set::SmallSet;

/// Where a log has alarms, a quota saves up only this share of its burst. At one row a day, a winter of smog in
/// Beijing borrows over half of the default burst.
const SAVING_BESIDE_ALARMS: f64 = 0.25;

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
    /// Those of the log's model.
    pub(crate) schema: Schema,
    pub(crate) scorer: Scorer,
    /// Those of the models that learners have in its place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) own_models: Vec<(Schema, Scorer)>,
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
    /// Whether a slot without a complete row sends another.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) sends_incomplete: bool,
}

impl Filter {
    /// The filter that sends these rates, on rows like the log's.
    ///
    /// # Errors
    /// A quota names no station of the log or is negative, or a station's add up to over its rate.
    pub fn new(log: &Log, quotas: &[Quota]) -> Result<Self, Error> {
        let own_model = |log: &Log| (log.schema().clone(), log.scorer().clone());
        let mut rules = Rules {
            schema: log.schema().clone(),
            scorer: log.scorer().clone(),
            own_models: log.models().skip(1).map(own_model).collect(),
            learners: Vec::new(),
            stations: log.stations().iter().map(StationRule::idle).collect(),
            time_step: log.time_step(),
            unit_seconds: log.unit_seconds(),
            adds_stands_for: log.adds_stands_for(),
            sends_incomplete: log.sends_incomplete(),
        };
        for Quota { station, learners, rate, are_bytes_scarce, alarm_price, .. } in quotas {
            let station = rules.find_station(station).ok_or_else(|| rules.no_station(station))?;
            let mut learners: Vec<usize> =
                learners.iter().map(|name| rules.place_of_learner(name)).collect();
            learners.sort_unstable();
            learners.dedup();
            rules.stations[station].add_quota(learners, *rate)?;
            rules.stations[station].are_bytes_scarce |= are_bytes_scarce;
            rules.stations[station].alarm_price = *alarm_price;
        }
        for (place, station) in rules.stations.iter_mut().enumerate() {
            station.score_factor = score_factor(log.scores_of(place), station.kept_share());
            if !rules.own_models.is_empty() {
                let model_of = |&learner: &usize| log.model_place(&rules.learners[learner]);
                let audiences = station.audiences.iter();
                station.models =
                    audiences.map(|(all, _)| all.iter().map(model_of).collect()).collect();
            }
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
        let mut shape = self.0.schema.shape_with(self.0.schemas().skip(1));
        shape.options.joining.takes_half_rows |= self.0.sends_incomplete;
        shape
    }

    /// Whether any model has the station among its features.
    pub fn models_stations(&self) -> bool {
        self.0.schemas().any(|it| it.design.formula().columns().contains(&it.node_column))
    }

    /// The conditions of its log's [alarms](Log::set_alarms).
    pub fn alarms(&self) -> &[Condition] {
        &self.0.schema.alarms
    }

    /// What a sent row says under `alarm`, if it has raised those at these `places`.
    ///
    /// # Panics
    /// It has no alarm at one of them.
    pub fn alarm_cell(&self, places: &[usize]) -> String {
        Received::alarm_cell(places.iter().map(|&place| &self.alarms()[place]))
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

    /// Whether `other` has the same models, and sends the same rates. It may read rows in another format.
    ///
    /// How they score rows is not compared, since that rests on a fit of the log, which another version of
    /// this crate may make a little differently.
    pub(crate) fn has_same_plan(&self, other: &Self) -> bool {
        let (own, other) = (&self.0, &other.0);
        let are_alike = |(a, b): (&StationRule, &StationRule)| {
            a.name == b.name
                && a.rate == b.rate
                && a.audiences == b.audiences
                && a.models == b.models
                && a.alarm_price == b.alarm_price
        };
        own.own_models.len() == other.own_models.len()
            && own.schemas().zip(other.schemas()).all(|(a, b)| a.has_same_model(b))
            && own.learners == other.learners
            && own.sends_incomplete == other.sends_incomplete
            && (own.time_step, own.unit_seconds) == (other.time_step, other.unit_seconds)
            && own.stations.len() == other.stations.len()
            && own.stations.iter().zip(&other.stations).all(are_alike)
    }

    /// Takes the rows to have this `format` too, in place of the log's where they differ.
    pub fn adopt(&mut self, format: &RowFormat) {
        self.0.schema.adopt(format);
        self.0.own_models.iter_mut().for_each(|(schema, _)| schema.adopt(format));
    }

    /// The least burst with which a sampler can send every rate. It is large where many slots share one
    /// timestamp.
    pub fn least_burst(&self) -> usize {
        let rates = self.0.stations.iter().flat_map(|it| it.shares().map(|share| share * it.rate));
        let slots_to_a_stamp = self.0.time_step.unwrap_or(0.0) * rates.fold(0.0, f64::max);
        (slots_to_a_stamp.round() / self.0.saving_share()) as usize + 1
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.0
    }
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
    /// That of each model: the log's own, and then the learners'.
    pub(crate) fn schemas(&self) -> impl Iterator<Item = &Schema> {
        std::iter::once(&self.schema).chain(self.own_models.iter().map(|(schema, _)| schema))
    }

    /// In the same order.
    pub(crate) fn scorers(&self) -> impl Iterator<Item = &Scorer> {
        std::iter::once(&self.scorer).chain(self.own_models.iter().map(|(_, scorer)| scorer))
    }

    /// A filter that was saved without its unit has it in its clock, if that gave the rates.
    pub(crate) fn unit_seconds(&self) -> Option<f64> {
        let clock = self.time_step.and(self.schema.clock.as_ref());
        self.unit_seconds.or(clock.map(|clock| clock.format.unit_seconds()))
    }

    /// The share of its burst that a quota may save up. Alarms borrow the rest.
    pub(crate) fn saving_share(&self) -> f64 {
        if self.schema.alarms.is_empty() { 1.0 } else { SAVING_BESIDE_ALARMS }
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
        if self.schemas().count().max(self.schema.alarms.len()) > SmallSet::LIMIT {
            return false;
        }
        let all_models = SmallSet::under(self.schemas().count());
        let are_known =
            |models: &SmallSet| !models.is_empty() && models.without(all_models).is_empty();
        let agree = |(schema, scorer): (&Schema, &Scorer)| {
            let dimension = schema.dimension();
            scorer.suits(dimension, schema.design.formula().has_response())
                && schema.standardization.centres().len() == dimension
                && schema.standardization.scales().len() == dimension
        };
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
                && station.alarm_price.slots >= 1.0
                && station.alarm_price.extra_burst >= 0.0
                && station.audiences.iter().all(is_share)
                && [0, station.audiences.len()].contains(&station.models.len())
                && station.models.iter().all(are_known)
                && station.standing.is_none_or(stands_among_quotas)
        };
        self.schemas().zip(self.scorers()).all(agree)
            && self.stations.is_sorted_by(|a, b| a.name < b.name)
            && self.stations.iter().all(is_valid)
    }
}
