//! A plan's routes, as those that topics will stand for.

use std::collections::{BTreeMap, HashMap};

use edn_io::LoadedProblem;
use edn_node::Terms;
use edn_opt::Plan;

use crate::node::Route;

/// Rates that differ by under this share are the same, but for the solver's last digits.
const SAME_RATE: f64 = 0.01;

/// The routes of the sources that come from a log, not yet numbered. Those of one tree are one. `types`
/// gains any name that it lacks.
pub(super) fn of_plan(loaded: &LoadedProblem, plan: &Plan, types: &mut Vec<String>) -> Vec<Route> {
    let network = &loaded.problem.spec().network;
    let own_name =
        |name: &String| network.find(name).map_or(name.clone(), |it| network.name(it).into());
    let mut routes = Vec::<Route>::new();
    let mut trees = HashMap::new();
    for planned in plan.routes.iter().filter(|route| route.rate > 0.0) {
        let path = Vec::from_iter(planned.path.iter().map(own_name));
        let (Some((label_type, station)), Some(origin), Some(end)) =
            (loaded.station_of(&planned.source), path.first(), path.last())
        else {
            continue;
        };
        let place =
            planned.tree.map_or(routes.len(), |label| *trees.entry(label).or_insert(routes.len()));
        if place == routes.len() {
            routes.push(Route {
                number: 0,
                label_type: place_in(types, label_type),
                station: station.into(),
                origin: origin.clone(),
                learners: Vec::new(),
                links: Vec::new(),
                rate: planned.rate,
                is_retired: false,
                terms: Terms::default(),
                editions: Vec::new(),
                secret: None,
            });
        }
        let route = &mut routes[place];
        route.learners.push((planned.learner.clone(), end.clone()));
        route.learners.sort();
        route.links.extend(path.windows(2).map(|ends| (ends[0].clone(), ends[1].clone())));
        route.links.sort();
        route.links.dedup();
    }
    merged(routes)
}

/// Whether two routes carry the same rows over the same links, whatever their rates.
pub(super) fn go_the_same_way(one: &Route, other: &Route) -> bool {
    (one.label_type, &one.station, &one.learners, &one.links)
        == (other.label_type, &other.station, &other.learners, &other.links)
}

/// Whether a learner goes on getting a station's rows of a type, at another rate than `before`.
pub(super) fn have_new_rates(before: &[Route], after: &[Route], label_type: usize) -> bool {
    let (before, after) = (rates(before, label_type), rates(after, label_type));
    let differs = |old: f64, new: f64| (new - old).abs() > SAME_RATE * old;
    after.iter().any(|(pair, &new)| before.get(pair).is_some_and(|&old| differs(old, new)))
}

/// The present rate of one type from each station to each learner.
fn rates(routes: &[Route], label_type: usize) -> BTreeMap<(&str, &str), f64> {
    let mut rates = BTreeMap::new();
    for route in routes.iter().filter(|route| route.label_type == label_type && !route.is_retired) {
        for (learner, _) in &route.learners {
            *rates.entry((route.station.as_str(), learner.as_str())).or_default() += route.rate;
        }
    }
    rates
}

fn merged(routes: Vec<Route>) -> Vec<Route> {
    let mut distinct = Vec::<Route>::new();
    for route in routes {
        match distinct.iter_mut().find(|known| go_the_same_way(known, &route)) {
            Some(known) => known.rate += route.rate,
            None => distinct.push(route),
        }
    }
    distinct
}

fn place_in(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    })
}
