//! What the sampler's rows put on each link, over time.

use std::collections::HashMap;

use super::outcome::LinkScore;
use super::split::Row;
use super::window::Window;
use crate::filter::{Filter, Quota};
use crate::sampler::Sent;

/// The horizon is cut into at most this many periods,
const MAX_PERIODS: usize = 24;

/// in each of which the link can carry this many rows. In shorter ones, a single row would count
/// for too much.
const ROWS_TO_A_PERIOD: f64 = 25.0;

#[derive(Debug, Clone)]
pub(super) struct Link {
    pub(super) name: String,
    pub(super) capacity: f64,
}

/// The links that a quota's rows cross, each with what a row takes of it on average.
type Crossings = Vec<(usize, f64)>;

/// Measures the loads of a plan's links.
#[derive(Debug)]
pub(super) struct Meter<'a> {
    links: &'a [Link],
    /// For each link, the most that one row takes of it, if any crosses it.
    largest_rows: Vec<Option<f64>>,
    /// For each station and set of learners.
    crossings: HashMap<(usize, Vec<usize>), Crossings>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(links: &'a [Link], quotas: &[Quota], filter: &Filter) -> Self {
        let mut crossings = HashMap::new();
        for (station, rule) in filter.rules().stations.iter().enumerate() {
            for learners in (0..rule.shares().count()).map(|quota| rule.learners_of(quota)) {
                let names =
                    Vec::from_iter(learners.iter().map(|&at| filter.learners()[at].as_str()));
                let own =
                    Vec::from_iter(quotas.iter().filter(|quota| quota.joins(&rule.name, &names)));
                let total: f64 = own.iter().map(|quota| quota.rate).sum();
                let amounts = own.iter().flat_map(|quota| {
                    uses(quota, links)
                        .map(move |(link, amount)| (link, amount * quota.rate / total))
                });
                crossings.insert((station, learners.to_vec()), amounts.collect());
            }
        }
        let mut largest_rows = vec![None::<f64>; links.len()];
        for (link, amount) in quotas.iter().flat_map(|quota| uses(quota, links)) {
            largest_rows[link] = Some(amount.max(largest_rows[link].unwrap_or(0.0)));
        }
        Self { links, largest_rows, crossings }
    }

    /// Each link's load in each of its periods, as a share of its capacity.
    pub(super) fn loads(&self, sent: &[Sent<&Row>], window: &Window) -> Vec<Vec<f64>> {
        let room = |link: usize| self.links[link].capacity * window.horizon;
        let rows = |link: usize| room(link) / self.largest_rows[link].unwrap_or(1.0);
        let periods = |link| ((rows(link) / ROWS_TO_A_PERIOD) as usize).clamp(1, MAX_PERIODS);
        let mut loads = Vec::from_iter((0..self.links.len()).map(|link| vec![0.0; periods(link)]));
        for row in sent {
            let learners = row.learners.iter().map(|&(learner, _)| learner).collect();
            for &(link, amount) in &self.crossings[&(row.station, learners)] {
                let periods = loads[link].len();
                let period = (window.progress(row.row) * periods as f64) as usize;
                loads[link][period.min(periods - 1)] +=
                    (1.0 + row.extra_slots) * amount * periods as f64 / room(link);
            }
        }
        loads
    }

    /// Each link's score, from its loads in the repeat with the highest peak.
    pub(super) fn scores(&self, repeats: &[&[Vec<f64>]]) -> Vec<LinkScore> {
        let peak = |loads: &[f64]| loads.iter().copied().fold(0.0, f64::max);
        let score = |(place, link): (usize, &Link)| {
            let own = repeats.iter().map(|loads| &loads[place]);
            let loads = own.max_by(|a, b| peak(a).total_cmp(&peak(b))).cloned().unwrap_or_default();
            let (name, capacity) = (link.name.clone(), link.capacity);
            LinkScore { name, capacity, unit: None, peak_load: peak(&loads), loads }
        };
        self.links.iter().enumerate().map(score).collect()
    }
}

/// What one of a quota's rows takes of each of the `links` that it crosses.
fn uses(quota: &Quota, links: &[Link]) -> impl Iterator<Item = (usize, f64)> {
    let known = quota.links.iter().filter(|&&(link, _)| link < links.len());
    known.map(|&(link, factor)| (link, factor * quota.size))
}
