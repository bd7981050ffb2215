//! Trees for many learners, grown one learner at a time. They are good, and not always the best.
//!
//! Every learner that is worth anything is joined, since a trunk that no one of them would pay for
//! may pay for all. The caller prunes the branches that do not.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use edn_graph::{LinkId, NodeId};

use super::shape::Shape;
use crate::problem::adjacency::{Labels, Lengths};
use crate::problem::model::Problem;

/// Takahashi and Matsuyama's rule: the learner that is nearest to the tree joins next, by its shortest
/// way. `ways` has the ways to each of the learners to be joined.
pub(super) fn by_nearest<'a>(problem: &'a Problem, origin: NodeId, ways: &[&Labels]) -> Shape<'a> {
    let network = &problem.spec().network;
    let mut shape = Shape::new(network, origin);
    // Each learner that is still out, with the nearest node of the tree.
    let mut waiting: Vec<(&Labels, NodeId)> = ways.iter().map(|&labels| (labels, origin)).collect();
    let distance = |&(labels, node): &(&Labels, NodeId)| labels.distances[node.index()];
    while let Some(nearest) =
        (0..waiting.len()).min_by(|&a, &b| distance(&waiting[a]).total_cmp(&distance(&waiting[b])))
    {
        let (labels, from) = waiting.swap_remove(nearest);
        let way: Vec<LinkId> = labels.way_from(network, from).collect();
        // Where links cost nothing, the way may cross the tree again.
        let crossing = way.iter().rposition(|&link| shape.has(network.ends(link).1));
        let new_links = &way[crossing.map_or(0, |place| place + 1)..];
        shape.extend(new_links);
        let new_nodes = new_links.iter().map(|&link| network.ends(link).1);
        for node in new_nodes.filter(|&node| problem.router().relays(node)) {
            for entry in &mut waiting {
                if distance(&(entry.0, node)) < distance(entry) {
                    entry.1 = node;
                }
            }
        }
    }
    shape
}

/// Wong's rule: the tree spreads over the links that are free, and then over those that a dual ascent
/// has `paid_off`, the earliest first. It finds the trunks that pay only when shared, which the nearest
/// learner would not choose.
pub(super) fn by_ascent<'a>(
    problem: &'a Problem,
    origin: NodeId,
    prices: &[f64],
    paid_off: &[LinkId],
) -> Shape<'a> {
    let network = &problem.spec().network;
    let is_free = |&link: &LinkId| prices[link.index()] <= 0.0 && network.capacity(link) > 0.0;
    let free = network.links().filter(is_free).map(|link| (0, link));
    let mut leaving = vec![Vec::new(); network.nodes().len()];
    for (turn, link) in free.chain((1_usize..).zip(paid_off.iter().copied())) {
        leaving[network.ends(link).0.index()].push((turn, link));
    }

    let ways_on = |node: NodeId, hops: usize| {
        leaving[node.index()].iter().map(move |&(turn, link)| Reverse((turn, hops, link)))
    };
    let mut shape = Shape::new(network, origin);
    let mut frontier: BinaryHeap<_> = ways_on(origin, 1).collect();
    while let Some(Reverse((_, hops, link))) = frontier.pop() {
        let head = network.ends(link).1;
        if !shape.has(head) {
            shape.extend(&[link]);
            if problem.router().relays(head) {
                frontier.extend(ways_on(head, hops + 1));
            }
        }
    }
    shape
}

/// Under routing rules: each learner in turn joins by whichever of its allowed `paths` fits the tree and
/// adds least. Returns the tree, and whether each learner has joined.
pub(super) fn by_allowed_paths<'a>(
    problem: &'a Problem,
    origin: NodeId,
    paths: &[&[Vec<LinkId>]],
    lengths: Lengths,
) -> (Shape<'a>, Vec<bool>) {
    let mut shape = Shape::new(&problem.spec().network, origin);
    let mut has_joined = Vec::new();
    for own in paths {
        let fitting = own.iter().filter_map(|path| shape.missing_of(path));
        let cheapest = fitting.min_by(|a, b| lengths.of_links(a).total_cmp(&lengths.of_links(b)));
        has_joined.push(cheapest.is_some());
        shape.extend(cheapest.unwrap_or_default());
    }
    (shape, has_joined)
}
