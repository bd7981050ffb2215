//! What a plan sends from each of a log's stations, and the filter that carries it out.

use edn_data::{Filter, Quota};
use edn_opt::{Limit, Plan, Problem, forwarding_tables};

use super::alarms;
use super::trees::{self, Tree};
use crate::error::Error;
use crate::problem::{LoadedProblem, TypeLog};

impl LoadedProblem {
    /// The filter that carries a plan out on one type's rows. The type may be left out where only
    /// one has a log.
    ///
    /// # Errors
    /// The type has no log, or the plan is not feasible.
    pub fn filter(&self, plan: &Plan, label_type: Option<&str>) -> Result<Filter, Error> {
        let entry = self.choose_log(label_type)?;
        let (quotas, _) = self.quotas(&self.problem, entry, plan)?;
        Filter::new(&entry.log, &quotas).map_err(|error| self.error(error))
    }

    /// What a feasible plan for a `problem` sends from each of a log's stations to each learner, or down each
    /// tree, and the limits that those quotas meet.
    pub(crate) fn quotas(
        &self,
        problem: &Problem,
        entry: &TypeLog,
        plan: &Plan,
    ) -> Result<(Vec<Quota>, Vec<Limit>), Error> {
        let problem = &problem.with_sizes_of(plan).map_err(|error| self.error(error))?;
        // Only a feasible plan has forwarding tables.
        forwarding_tables(problem, plan).map_err(|error| self.error(error))?;
        let (mut met, alarm_prices) = (Vec::new(), alarms::prices(problem, entry, plan));
        let quota = |(station, tree): &(usize, Tree)| {
            let mut quota = quota_of(entry, *station, tree, tree.rate())
                .with_size(problem.size(tree.source))
                .with_alarm_price(alarm_prices.get(station).copied().unwrap_or_default());
            for &(limit, factor) in &tree.limits {
                quota = quota.over_with_factor(place_in(&mut met, limit), factor);
            }
            quota
        };
        Ok((trees::of_log(problem, entry, plan).iter().map(quota).collect(), met))
    }
}

/// The quota that sends a `station`'s rows down a `tree` at some `rate`.
pub(super) fn quota_of(entry: &TypeLog, station: usize, tree: &Tree, rate: f64) -> Quota {
    let first = Quota::new(&entry.log.stations()[station].name, &tree.routes[0].learner, rate);
    let to_all =
        tree.routes[1..].iter().fold(first, |quota, route| quota.copied_to(&route.learner));
    to_all.for_scarce_bytes(entry.framings[station].is_some())
}

/// The place of a limit in a list, to which it is added if it is new.
fn place_in(limits: &mut Vec<Limit>, limit: Limit) -> usize {
    limits.iter().position(|&known| known == limit).unwrap_or_else(|| {
        limits.push(limit);
        limits.len() - 1
    })
}
