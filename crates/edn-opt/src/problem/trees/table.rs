//! The cheapest tree from every node to every set of a few learners, by the recursion of Dreyfus and
//! Wagner (1971): such a tree forks at its root, or goes along one link first.

use edn_graph::{LinkId, NodeId};

use crate::problem::adjacency::{Labels, Lengths};
use crate::problem::model::Problem;

/// A set of a cohort's learners, with a bit for each.
pub(super) type Set = usize;

/// The most learners in a table, and the most steps of arithmetic: some twenty milliseconds.
pub(super) const MAX_MEMBERS: usize = 10;
const MAX_WORK: f64 = 6e7;

/// A step of a search takes about as long as this many of trying a fork.
const SEARCH_WORK: f64 = 10.0;

#[derive(Debug)]
pub(super) struct Table {
    /// For each set. Under `max_hops` there is a layer for each number of links from 0, and a link leads
    /// to the layer before. Otherwise there is one.
    layers: Vec<Vec<Entry>>,
}

#[derive(Debug)]
struct Entry {
    labels: Labels,
    /// At each node where the tree goes along no link first, one side of its fork.
    forks: Vec<u16>,
}

impl Table {
    pub(super) fn is_affordable(problem: &Problem, members: usize) -> bool {
        let network = &problem.spec().network;
        let forks = 3_f64.powi(members as i32) / 2.0 * network.nodes().len() as f64;
        let searches = 2_f64.powi(members as i32) * SEARCH_WORK * network.links().len() as f64;
        // Two learners take three searches, which is no more than any other way.
        members <= 2
            || (members <= MAX_MEMBERS
                && (forks + searches) * layer_count(problem) as f64 <= MAX_WORK)
    }

    /// The table for learners at these `nodes`.
    pub(super) fn new(problem: &Problem, nodes: &[NodeId], lengths: Lengths) -> Self {
        let network = &problem.spec().network;
        let router = problem.router();
        let is_layered = problem.spec().routing.max_hops.is_some();
        let mut layers: Vec<Vec<Entry>> = Vec::new();
        for _ in 0..layer_count(problem) {
            let mut layer = vec![Entry { labels: Labels::unreached(0), forks: Vec::new() }];
            for set in 1..1 << nodes.len() {
                let mut entry = Entry::forking(&layer, set, nodes, network.nodes().len());
                // A node that does not relay is entered only for learners that are all at it.
                let may_enter = |node: NodeId| {
                    router.relays(node) || members_of(set).all(|member| nodes[member] == node)
                };
                if !is_layered {
                    let distances = &entry.labels.distances;
                    let starts: Vec<NodeId> = network
                        .nodes()
                        .filter(|node| distances[node.index()].is_finite())
                        .collect();
                    router.adjacency().search(
                        &mut entry.labels,
                        starts.into_iter(),
                        lengths,
                        may_enter,
                    );
                } else if let Some(shorter) = layers.last() {
                    for node in network.nodes().filter(|&node| may_enter(node)) {
                        let onward = shorter[set].labels.distances[node.index()];
                        for &(link, from) in router.adjacency().entering(node) {
                            entry.labels.lower(from, onward + lengths.of_link(link), link);
                        }
                    }
                }
                layer.push(entry);
            }
            layers.push(layer);
        }
        Self { layers }
    }

    /// The length of the cheapest tree from `origin` to each set; infinite where there is none.
    pub(super) fn lengths_from(&self, origin: NodeId) -> Vec<f64> {
        let entries = &self.layers[self.layers.len() - 1][1..];
        [0.0]
            .into_iter()
            .chain(entries.iter().map(|entry| entry.labels.distances[origin.index()]))
            .collect()
    }

    /// The links of that tree. Where links cost nothing, its branches may run into each other.
    pub(super) fn links(&self, problem: &Problem, origin: NodeId, set: Set) -> Vec<LinkId> {
        let mut links = Vec::new();
        let mut open = vec![(self.layers.len() - 1, set, origin)];
        while let Some((layer, set, node)) = open.pop() {
            let entry = &self.layers[layer][set];
            if let Some(link) = entry.labels.next[node.index()] {
                links.push(link);
                open.push((layer.saturating_sub(1), set, problem.spec().network.ends(link).1));
            } else if !set.is_power_of_two() {
                let side = Set::from(entry.forks[node.index()]);
                open.extend([(layer, side, node), (layer, set ^ side, node)]);
            }
        }
        links
    }
}

impl Entry {
    /// The trees for a set that fork at their roots, from the `smaller` sets' entries.
    fn forking(smaller: &[Self], set: Set, nodes: &[NodeId], node_count: usize) -> Self {
        let mut entry = Self { labels: Labels::unreached(node_count), forks: vec![0; node_count] };
        if set.is_power_of_two() {
            entry.labels.distances[nodes[set.ilog2() as usize].index()] = 0.0;
        }
        // Each fork once: by the side that lacks the set's highest member.
        let others = set ^ (1 << set.ilog2());
        let mut side = others;
        while side > 0 {
            let sides =
                smaller[side].labels.distances.iter().zip(&smaller[set ^ side].labels.distances);
            for ((distance, fork), (one, other)) in
                entry.labels.distances.iter_mut().zip(&mut entry.forks).zip(sides)
            {
                if one + other < *distance {
                    *distance = one + other;
                    *fork = side as u16;
                }
            }
            side = (side - 1) & others;
        }
        entry
    }
}

/// The places in the cohort of a set's learners.
pub(super) fn members_of(set: Set) -> impl Iterator<Item = usize> {
    (0..MAX_MEMBERS).filter(move |member| set >> member & 1 == 1)
}

fn layer_count(problem: &Problem) -> usize {
    let spec = problem.spec();
    spec.routing.max_hops.map_or(1, |hops| 1 + hops.min(spec.network.nodes().len()))
}
