//! Which nodes and links the map shows, and where, at no particular scale.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use edn_graph::NodeId;
use edn_opt::{LinkLoad, Plan, Problem};

use super::geometry::Point;
use super::layout::place;
use crate::wording::limits::{Load, bottlenecks};

/// A network with up to this many links and nodes is drawn whole. In a larger one the idle links
/// would hide the plan.
const LARGEST_WHOLE_NETWORK: usize = 400;

#[derive(Debug)]
pub(super) struct Node<'a> {
    pub(super) name: &'a str,
    pub(super) place: Point,
    pub(super) is_source: bool,
    pub(super) is_learner: bool,
}

#[derive(Debug)]
pub(super) struct LoadedLink<'a> {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) figures: &'a LinkLoad,
    pub(super) is_bottleneck: bool,
}

impl LoadedLink<'_> {
    /// Its load, in the measure that all links have in common.
    pub(super) fn traffic(&self) -> f64 {
        self.figures.load * self.figures.unit.scale
    }
}

#[derive(Debug)]
pub(super) struct Scene<'a> {
    pub(super) nodes: BTreeMap<NodeId, Node<'a>>,
    /// The pairs of nodes that are joined in the background. None, unless the network is whole.
    pub(super) background: BTreeSet<(NodeId, NodeId)>,
    /// The links in use. Bottlenecks come last, to be drawn on top.
    pub(super) loaded: Vec<LoadedLink<'a>>,
    pub(super) nodes_left_out: usize,
}

impl<'a> Scene<'a> {
    pub(super) fn new(problem: &'a Problem, plan: &'a Plan) -> Self {
        let spec = problem.spec();
        let network = &spec.network;
        let sources = BTreeSet::from_iter((0..spec.sources.len()).map(|i| problem.source_node(i)));
        let learners =
            BTreeSet::from_iter((0..spec.learners.len()).map(|i| problem.learner_node(i)));
        let loaded = loaded_links(problem, plan);

        let mut shown = learners.clone();
        shown.extend(loaded.iter().flat_map(|link| [link.from, link.to]));
        let mut background = BTreeSet::new();
        if network.links().len().max(network.nodes().len()) <= LARGEST_WHOLE_NETWORK {
            shown.extend(network.nodes());
            background.extend(network.links().map(|link| undirected(network.ends(link))));
        }

        let mut edges = background.clone();
        edges.extend(loaded.iter().map(|link| undirected((link.from, link.to))));
        let positions = Vec::from_iter(shown.iter().map(|&node| network.position(node)));
        let places = place(&positions, &adjacency_lists(&shown, &edges));

        let node = |(&id, place): (&NodeId, Point)| {
            let is_source = sources.contains(&id);
            let is_learner = learners.contains(&id);
            (id, Node { name: network.name(id), place, is_source, is_learner })
        };
        Self {
            nodes: shown.iter().zip(places).map(node).collect(),
            background,
            loaded,
            nodes_left_out: network.nodes().len() - shown.len(),
        }
    }
}

fn loaded_links<'a>(problem: &Problem, plan: &'a Plan) -> Vec<LoadedLink<'a>> {
    let network = &problem.spec().network;
    let bottlenecks: HashSet<_> = bottlenecks(plan).into_iter().flat_map(Load::links).collect();
    let locate = |figures: &'a LinkLoad| {
        Some(LoadedLink {
            from: network.find(&figures.from).ok()?,
            to: network.find(&figures.to).ok()?,
            figures,
            is_bottleneck: bottlenecks.contains(&(&figures.from, &figures.to)),
        })
    };
    let mut links = Vec::from_iter(plan.links.iter().filter_map(locate));
    links.sort_by_key(|link| link.is_bottleneck);
    links
}

fn undirected((from, to): (NodeId, NodeId)) -> (NodeId, NodeId) {
    (from.min(to), from.max(to))
}

/// Each node's neighbours, with the nodes numbered by their order in `nodes`.
fn adjacency_lists(
    nodes: &BTreeSet<NodeId>,
    edges: &BTreeSet<(NodeId, NodeId)>,
) -> Vec<Vec<usize>> {
    let index: BTreeMap<&NodeId, usize> = nodes.iter().zip(0..).collect();
    let mut neighbours = vec![Vec::new(); nodes.len()];
    for (a, b) in edges {
        neighbours[index[a]].push(index[b]);
        neighbours[index[b]].push(index[a]);
    }
    neighbours
}
