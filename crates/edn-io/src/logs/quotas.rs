//! What a plan sends from each of a log's stations, and the filter that carries it out.

use std::collections::{HashMap, HashSet};

use edn_data::{Filter, Quota};
use edn_graph::{LinkId, Network};
use edn_opt::{Limit, Plan, Problem, Route, forwarding_tables};

use super::limits;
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
        let sources = &problem.spec().sources;
        let mut quotas = Vec::new();
        let mut met = Vec::new();
        for (station, name) in entry.log.stations().iter().zip(&entry.source_names) {
            let Some(source) = sources.iter().position(|it| Some(&it.name) == name.as_ref()) else {
                continue;
            };
            for routes in trees_from(&sources[source].name, plan) {
                let first = Quota::new(&station.name, &routes[0].learner, routes[0].rate);
                let mut quota = first.with_size(problem.size(source));
                for route in &routes[1..] {
                    quota = quota.copied_to(&route.learner);
                }
                for (limit, factor) in
                    limits::along(problem, &links_of(&problem.spec().network, &routes))
                {
                    quota = quota.over_with_factor(place_in(&mut met, limit), factor);
                }
                quotas.push(quota);
            }
        }
        Ok((quotas, met))
    }
}

/// A source's routes, with those of one tree together, and any other alone.
fn trees_from<'p>(source: &str, plan: &'p Plan) -> Vec<Vec<&'p Route>> {
    let mut trees = Vec::<Vec<&Route>>::new();
    let mut places = HashMap::new();
    for route in plan.routes.iter().filter(|route| route.source == source) {
        let place =
            route.tree.map_or(trees.len(), |label| *places.entry(label).or_insert(trees.len()));
        match trees.get_mut(place) {
            Some(tree) => tree.push(route),
            None => trees.push(vec![route]),
        }
    }
    trees
}

/// The links that the routes of one tree cross, each once.
fn links_of(network: &Network, routes: &[&Route]) -> Vec<LinkId> {
    let link = |ends: &[String]| network.find_link(&ends[0], &ends[1]);
    let mut seen = HashSet::new();
    let hops = routes.iter().flat_map(|route| route.path.windows(2));
    hops.filter_map(link).filter(|&link| seen.insert(link)).collect()
}

/// The place of a limit in a list, to which it is added if it is new.
fn place_in(limits: &mut Vec<Limit>, limit: Limit) -> usize {
    limits.iter().position(|&known| known == limit).unwrap_or_else(|| {
        limits.push(limit);
        limits.len() - 1
    })
}
