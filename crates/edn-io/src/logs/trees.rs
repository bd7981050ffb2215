//! A plan's routes as they carry rows: those of one tree together, and any other alone.

use std::collections::{HashMap, HashSet};

use edn_graph::{LinkId, Network};
use edn_opt::{Limit, Plan, Problem, Route};

use super::limits;
use crate::problem::TypeLog;

/// The routes that share their rows. A path is a tree with one learner.
#[derive(Debug)]
pub(crate) struct Tree<'p> {
    /// The place of its source in the problem.
    pub(super) source: usize,
    /// There is at least one.
    pub(super) routes: Vec<&'p Route>,
    /// Those that its rows meet, each with how many times a row counts there.
    pub(super) limits: Vec<(Limit, f64)>,
}

impl Tree<'_> {
    pub(super) fn rate(&self) -> f64 {
        self.routes[0].rate
    }
}

/// The trees of a plan, by the place of their source in the problem.
pub(super) fn by_source<'p>(problem: &Problem, plan: &'p Plan) -> Vec<Vec<Tree<'p>>> {
    let sources = &problem.spec().sources;
    let source_places: HashMap<&String, usize> =
        sources.iter().map(|it| &it.name).zip(0..).collect();
    let mut all = Vec::from_iter(sources.iter().map(|_| Vec::<Tree>::new()));
    let mut places = HashMap::new();
    for route in &plan.routes {
        let Some(&source) = source_places.get(&route.source) else { continue };
        let trees = &mut all[source];
        let place = route
            .tree
            .map_or(trees.len(), |label| *places.entry((source, label)).or_insert(trees.len()));
        match trees.get_mut(place) {
            Some(tree) => tree.routes.push(route),
            None => trees.push(Tree { source, routes: vec![route], limits: Vec::new() }),
        }
    }
    for tree in all.iter_mut().flatten() {
        tree.limits = limits::along(problem, &links_of(&problem.spec().network, &tree.routes));
    }
    all
}

/// Those of a log's stations, each with its station's place.
pub(super) fn of_log<'p>(
    problem: &Problem,
    entry: &TypeLog,
    plan: &'p Plan,
) -> Vec<(usize, Tree<'p>)> {
    let mut all = by_source(problem, plan);
    let mut own = Vec::new();
    for (station, source) in entry.source_places(&problem.spec().sources) {
        own.extend(all[source].drain(..).map(|tree| (station, tree)));
    }
    own
}

/// The links that the routes of one tree cross, each once.
fn links_of(network: &Network, routes: &[&Route]) -> Vec<LinkId> {
    let link = |ends: &[String]| network.find_link(&ends[0], &ends[1]);
    let mut seen = HashSet::new();
    let hops = routes.iter().flat_map(|route| route.path.windows(2));
    hops.filter_map(link).filter(|&link| seen.insert(link)).collect()
}
