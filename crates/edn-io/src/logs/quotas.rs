//! What a plan sends from each of a log's stations, and the filter that carries it out.

use std::collections::HashMap;

use edn_data::{Filter, Quota};
use edn_opt::{Plan, Problem, forwarding_tables};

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
    /// tree, and the ends of the links that those quotas cross.
    pub(crate) fn quotas<'p>(
        &self,
        problem: &Problem,
        entry: &TypeLog,
        plan: &'p Plan,
    ) -> Result<(Vec<Quota>, Vec<&'p [String]>), Error> {
        // Only a feasible plan has forwarding tables.
        forwarding_tables(problem, plan).map_err(|error| self.error(error))?;
        let mut quotas = Vec::<Quota>::new();
        let mut links = Vec::new();
        for (station, source) in entry.log.stations().iter().zip(&entry.source_names) {
            let mut trees = HashMap::new();
            for route in plan.routes.iter().filter(|route| Some(&route.source) == source.as_ref()) {
                let place = route
                    .tree
                    .map_or(quotas.len(), |label| *trees.entry(label).or_insert(quotas.len()));
                match quotas.get_mut(place) {
                    Some(quota) => *quota = quota.clone().copied_to(&route.learner),
                    None => quotas.push(Quota::new(&station.name, &route.learner, route.rate)),
                }
                for ends in route.path.windows(2) {
                    let link = links.iter().position(|&known| known == ends).unwrap_or_else(|| {
                        links.push(ends);
                        links.len() - 1
                    });
                    quotas[place] = quotas[place].clone().over(link);
                }
            }
        }
        Ok((quotas, links))
    }
}
