//! Checking any routes against a problem, trusting nothing else that their plan says.

use std::collections::hash_map::{Entry, HashMap};

use edn_graph::{LinkId, NodeId};

use super::route::Route;
use super::trees::Shipment;
use crate::error::{Error, Part};
use crate::flow::TreeFlow;
use crate::index::{LearnerId, SourceId, StreamId};
use crate::problem::{Limit, Names, Problem, ResourceKind};
use crate::vector::total;
use crate::violation::Violation;

/// The relative excess over a limit that rounding can explain.
const ROUNDING: f64 = 1e-9;

/// How far a route's rate may be from the sum of its experiments', as when typed to six digits.
const TYPED_ROUNDING: f64 = 1e-6;

/// The largest rate that a problem can have.
const MAX_RATE: f64 = 1e30;

/// Routes in the problem's own terms, and the constraints that they break.
#[derive(Debug)]
pub(crate) struct CheckedRoutes {
    /// Without the routes that cannot deliver.
    pub(crate) tree_flows: Vec<TreeFlow>,
    pub(crate) violations: Vec<Violation>,
}

/// The names that a route can use.
struct RouteNames<'a> {
    sources: Names<'a>,
    learners: Names<'a>,
    experiments: Names<'a>,
}

/// A route whose names are resolved.
struct ResolvedRoute {
    source: SourceId,
    learner: LearnerId,
    nodes: Vec<NodeId>,
    /// The rate in all, as the route states it.
    rate: f64,
    streams: Vec<(StreamId, f64)>,
}

impl CheckedRoutes {
    /// Fails only where a route names something that the problem lacks, or has no proper rate.
    pub(crate) fn new(problem: &Problem, routes: &[Route]) -> Result<Self, Error> {
        let spec = problem.spec();
        let names = RouteNames {
            sources: Names::new("source", spec.sources.iter().map(|source| &source.name)),
            learners: Names::new("learner", spec.learners.iter().map(|learner| &learner.name)),
            experiments: Names::new("experiment", spec.experiments.iter().map(|e| &e.name))
                .with_aliases(spec.experiments.iter().map(|e| e.alias.as_deref())),
        };
        let mut checked = Self { tree_flows: Vec::new(), violations: Vec::new() };
        let mut shipments = Vec::<Shipment>::new();
        let mut labelled = HashMap::<i64, usize>::new();
        for (index, route) in routes.iter().enumerate() {
            let resolved = ResolvedRoute::new(problem, &names, Part::Route(index), route)?;
            let Some(mut shipment) = checked.check_route(problem, index, resolved) else {
                continue;
            };
            match route.tree.map(|label| (label, labelled.entry(label))) {
                None => {}
                Some((label, Entry::Vacant(place))) => {
                    place.insert(shipments.len());
                    shipment.label = Some(label);
                }
                // A route that does not fit its tree is counted as one of its own.
                Some((label, Entry::Occupied(place))) => {
                    match shipments[*place.get()].join(problem, &shipment) {
                        Ok(()) => continue,
                        Err(cause) => checked.violations.push(Violation::Route {
                            index,
                            cause: format!("is part of tree {label}, {cause}"),
                        }),
                    }
                }
            }
            shipments.push(shipment);
        }
        for Shipment { streams, learners, links, label, .. } in shipments {
            let flow = |(stream, rate)| TreeFlow {
                learners: learners.clone(),
                stream,
                links: links.clone(),
                rate,
                label,
            };
            checked.tree_flows.extend(streams.into_iter().map(flow));
        }
        checked.check_limits(problem);
        Ok(checked)
    }

    /// The tree flows, if nothing is broken.
    pub(crate) fn into_feasible(self) -> Result<Vec<TreeFlow>, Error> {
        match self.violations.first() {
            Some(first) => {
                Err(Error::Infeasible { count: self.violations.len(), first: first.clone() })
            }
            None => Ok(self.tree_flows),
        }
    }

    /// Notes what a route breaks by itself. Returns what it sends, unless it cannot deliver.
    fn check_route(
        &mut self,
        problem: &Problem,
        index: usize,
        route: ResolvedRoute,
    ) -> Option<Shipment> {
        let mut report = |cause: String| self.violations.push(Violation::Route { index, cause });
        let sum = total(route.streams.iter().map(|&(_, rate)| rate));
        if (sum - route.rate).abs() > TYPED_ROUNDING * route.rate {
            report(format!("has a rate of {}, and its experiments add up to {sum}", route.rate));
        }
        let links = route.links(problem).map_err(&mut report).ok()?;
        if !problem.router().lists(problem.spec(), route.ends(problem), &links) {
            report("takes a path that the problem's routing does not allow".into());
        }
        let mut streams = route.streams;
        streams.retain(|&(_, rate)| rate > 0.0);
        streams.sort_by_key(|&(stream, _)| stream);
        Some(Shipment {
            source: route.source,
            streams,
            learners: vec![route.learner],
            links,
            label: None,
        })
    }

    fn check_limits(&mut self, problem: &Problem) {
        let resources = problem.resources();
        let usage = TreeFlow::usage(problem, &self.tree_flows);
        for (resource, (&load, &limit)) in usage.loads().iter().zip(resources.limits()).enumerate()
        {
            if load > limit * (1.0 + ROUNDING) {
                self.violations.push(overload(problem, resources.kind(resource), load, limit));
            }
        }
    }
}

/// A resource's `load` over its `limit`, by the names in the problem.
fn overload(problem: &Problem, kind: ResourceKind, load: f64, limit: f64) -> Violation {
    let spec = problem.spec();
    match kind {
        ResourceKind::Network(Limit::Link(link)) if Limit::Link(link).unit(spec).is_plain() => {
            let (from, to) = spec.network.ends(link);
            let [from, to] = [from, to].map(|node| spec.network.name(node).to_owned());
            Violation::Link { from, to, load, limit }
        }
        ResourceKind::Network(overloaded) => {
            let unit = overloaded.unit(spec).clone();
            let [load, limit] = [load, limit].map(|amount| unit.express(amount));
            Violation::Capacity { name: overloaded.name(spec), load, limit, unit }
        }
        ResourceKind::Stream(stream) => {
            let stream = &problem.streams()[stream];
            let source = &spec.sources[stream.source.index()].name;
            let name = match stream.experiment {
                Some(experiment) => format!("{source}: {}", spec.experiments[experiment].name),
                None => source.clone(),
            };
            Violation::Supply { stream: name, rate: load, limit }
        }
        ResourceKind::Budget => Violation::Budget { spent: load, budget: limit },
    }
}

impl ResolvedRoute {
    fn new(
        problem: &Problem,
        names: &RouteNames,
        part: Part,
        route: &Route,
    ) -> Result<Self, Error> {
        let source = SourceId::new(names.sources.find(&route.source, part, "source")?);
        let learner = LearnerId::new(names.learners.find(&route.learner, part, "learner")?);
        let network = &problem.spec().network;
        let nodes: Result<Vec<_>, _> = route.path.iter().map(|name| network.find(name)).collect();
        let nodes = nodes.map_err(|error| part.invalid("path", error))?;

        let first_stream = problem.sources()[source].first_stream;
        let mut streams = Vec::new();
        if problem.streams()[first_stream].experiment.is_some() {
            for (name, rate) in &route.experiments {
                let experiment = names.experiments.find(name, part, "experiments")?;
                streams.push((first_stream + experiment, *rate));
            }
        } else if route.experiments.is_empty() {
            streams.push((first_stream, route.rate));
        } else {
            let cause = "the source draws from a distribution; give the `rate` alone";
            return Err(part.invalid("experiments", cause));
        }

        let mut rates = streams.iter().map(|&(_, rate)| rate).chain([route.rate]);
        if let Some(rate) = rates.find(|rate| !(0.0..=MAX_RATE).contains(rate)) {
            let cause = format!("a rate must be from 0 to {MAX_RATE:e}, and one is {rate}");
            return Err(part.invalid("rate", cause));
        }
        Ok(Self { source, learner, nodes, rate: route.rate, streams })
    }

    /// The nodes of its source and its learner.
    fn ends(&self, problem: &Problem) -> (NodeId, NodeId) {
        (problem.sources()[self.source].node, problem.learners()[self.learner].node)
    }

    /// Its links, or why it cannot deliver anything.
    fn links(&self, problem: &Problem) -> Result<Vec<LinkId>, String> {
        let spec = problem.spec();
        let sent = &spec.sources[self.source.index()].label_type;
        let wanted = &spec.learners[self.learner.index()].label_type;
        if sent != wanted {
            return Err(format!("sends `{sent}` to a learner of `{wanted}`"));
        }
        let links = problem.router().follow(spec, &self.nodes)?;
        let (origin, destination) = self.ends(problem);
        if self.nodes.first() != Some(&origin) || self.nodes.last() != Some(&destination) {
            let [from, to] = [origin, destination].map(|node| spec.network.name(node));
            return Err(format!("must run from `{from}` to `{to}`"));
        }
        Ok(links)
    }
}
