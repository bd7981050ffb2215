//! The limits that rows meet on their way, and how full a plan makes them.

use edn_graph::LinkId;
use edn_opt::{Limit, Network, Plan, Problem, Spec};

/// The limits that a row meets on some `links`, each once, with how many times the row counts there.
pub(super) fn along(problem: &Problem, links: &[LinkId]) -> Vec<(Limit, f64)> {
    let mut met = Vec::<(Limit, f64)>::new();
    for (limit, factor) in links.iter().flat_map(|&link| problem.limits_of(link)) {
        match met.iter_mut().find(|(known, _)| *known == limit) {
            Some((_, so_far)) => *so_far += factor,
            None => met.push((limit, factor)),
        }
    }
    met
}

/// The [`fill`] of one limit, under a plan that a solver has made for this problem.
pub(crate) fn fill_of(limit: Limit, spec: &Spec, plan: &Plan) -> f64 {
    let figures = if let Limit::Link(link) = limit {
        let (from, to) = spec.network.ends(link);
        let [from, to] = [from, to].map(|node| spec.network.name(node));
        let found = plan.links.iter().find(|it| it.from == from && it.to == to);
        found.map(|it| (it.load, it.capacity))
    } else {
        let name = limit.name(spec);
        plan.shared.iter().find(|it| it.name == name).map(|it| (it.load, it.capacity))
    };
    figures.map_or(0.0, |(load, capacity)| fill(spec, load, capacity))
}

/// The same for every link and shared limit of the plan.
pub(crate) fn fills(spec: &Spec, plan: &Plan) -> impl Iterator<Item = f64> {
    let of_links = plan.links.iter().map(|it| fill(spec, it.load, it.capacity));
    of_links.chain(plan.shared.iter().map(|it| fill(spec, it.load, it.capacity)))
}

/// A load as a share of what a plan may put on this `capacity`, or 0 if that is no limit.
pub(super) fn fill(spec: &Spec, load: f64, capacity: f64) -> f64 {
    let is_limited = 0.0 < capacity && capacity < Network::UNLIMITED;
    if is_limited { load / (spec.max_utilization * capacity) } else { 0.0 }
}
