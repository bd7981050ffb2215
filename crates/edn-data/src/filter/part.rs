//! What one node needs of a filter.

use super::rules::{Filter, Rules};
use super::station_rule::{Standing, StationRule};
use super::weight::Weighting;

impl Rules {
    pub(crate) fn standing_of(&self, station: usize) -> Standing {
        let quotas = |rules: &[StationRule]| rules.iter().map(|it| it.audiences.len()).sum();
        self.stations[station].standing.unwrap_or_else(|| Standing {
            station,
            first_quota: quotas(&self.stations[..station]),
            all_quotas: quotas(&self.stations),
        })
    }
}

impl Filter {
    /// The filter of just those of these `stations` that it has. Of their rows, it sends the same as the whole does.
    pub fn part<'a>(&self, stations: impl IntoIterator<Item = &'a str>) -> Self {
        let whole = self.rules();
        let mut places =
            Vec::from_iter(stations.into_iter().filter_map(|it| whole.find_station(it)));
        places.sort_unstable();
        places.dedup();
        let audiences = places.iter().flat_map(|&place| &whole.stations[place].audiences);
        let mut learners = Vec::from_iter(audiences.flat_map(|(learners, _)| learners).copied());
        learners.sort_unstable();
        learners.dedup();

        let own_rule = |&place: &usize| {
            let mut rule = whole.stations[place].clone();
            rule.standing = Some(whole.standing_of(place));
            for learner in rule.audiences.iter_mut().flat_map(|(learners, _)| learners) {
                *learner = learners.partition_point(|other| other < learner);
            }
            rule
        };
        Self(Rules {
            schema: whole.schema.clone(),
            scorer: whole.scorer.clone(),
            own_models: whole.own_models.clone(),
            learners: learners.iter().map(|&learner| whole.learners[learner].clone()).collect(),
            stations: places.iter().map(own_rule).collect(),
            ..*whole
        })
    }

    /// How a learner would weigh a station's rows if it got them at this `rate`, by one quota.
    pub fn weighting_at(&self, station: &str, rate: f64) -> Option<Weighting> {
        let rule = &self.rules().stations[self.rules().find_station(station)?];
        Some(Weighting { part: 1.0, share: (rate / rule.rate).min(1.0) })
    }

    /// The place, among a station's quotas, of that to just these `learners`, and how each of them weighs its rows.
    pub fn quota_to(&self, station: &str, learners: &[&str]) -> Option<(usize, Vec<Weighting>)> {
        let rule = &self.rules().stations[self.rules().find_station(station)?];
        let places: Vec<usize> =
            learners.iter().map(|name| self.place_of(name)).collect::<Option<_>>()?;
        let is_theirs = |(audience, _): &(Vec<usize>, f64)| {
            audience.iter().all(|it| places.contains(it))
                && places.iter().all(|it| audience.contains(it))
        };
        let quota = rule.audiences.iter().position(is_theirs)?;
        Some((quota, places.iter().map(|&learner| rule.weighting(quota, learner)).collect()))
    }
}
