//! Trees for many learners, grown one learner at a time. They are good, and not always the best.
//!
//! Every learner that is worth anything is joined, since a trunk that no one of them would pay for
//! may pay for all. The caller prunes the branches that do not.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use edn_graph::{LinkId, NodeId};

use super::ascent::Ascent;
use super::shape::Shape;
use super::unfolded::Ways;
use crate::problem::adjacency::{Labels, Lengths};
use crate::problem::model::Problem;
use crate::problem::state_graph::{Graph, Rooted, State, Step, StepId};
use crate::vector::smallest;

/// Of two ways that a dual ascent has paid off, the cheaper is shorter by this share of the difference.
const TIE_BREAK: f64 = 0.01;

/// A tree that is not yet pruned, and the places in the cohort of the learners that it may serve.
pub(super) type Grown<'a> = (Shape<'a>, Vec<usize>);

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

/// The trees from one origin that follow a dual ascent. They find the trunks that pay only when shared,
/// which the nearest learner would not choose.
pub(super) struct Guided<'a, 'g> {
    pub(super) problem: &'a Problem,
    pub(super) origin: NodeId,
    pub(super) rooted: &'g Rooted,
    pub(super) worths: &'g [f64],
    pub(super) ascent: Ascent,
}

impl<'a> Guided<'a, '_> {
    /// Wong's rule: each learner joins by the way that was paid off first.
    pub(super) fn by_paid_off(&self) -> Grown<'a> {
        self.join(&mut self.ascent.paid_off.clone(), |_, _| {})
    }

    /// Each learner joins by its shortest way from the tree, at what the ascent left of the prices.
    pub(super) fn by_unspent(&self, lengths: Lengths) -> Grown<'a> {
        let graph = &*self.rooted.graph;
        let length = |step: StepId| {
            self.ascent.unspent[step] + TIE_BREAK * lengths.of_link(graph.steps[step].link)
        };
        let mut ways = Ways::new(self.rooted);
        shorten(graph, &mut ways, [self.rooted.root].into_iter(), length);
        self.join(&mut ways, |ways, way| {
            shorten(graph, ways, way.iter().map(|step| step.to), length);
        })
    }

    /// The learner with the most worth beyond its share joins next, by the best of its `ways` that fits.
    fn join(&self, ways: &mut Ways, on_joining: impl Fn(&mut Ways, &[Step])) -> Grown<'a> {
        let (spec, graph) = (self.problem.spec(), &*self.rooted.graph);
        let mut waiting: Vec<usize> =
            (0..self.worths.len()).filter(|&member| self.worths[member] > 0.0).collect();
        let mut listed = Shape::new(&spec.network, self.origin);
        let mut links = Vec::new();
        let mut members = Vec::new();
        while let Some(next) = self.next_to_join(&waiting, ways) {
            let member = waiting.swap_remove(next);
            let mut goals: Vec<State> =
                graph.goals[member].iter().copied().filter(|&goal| ways.reach(goal)).collect();
            goals.sort_by(|&a, &b| ways.ranks[a].total_cmp(&ways.ranks[b]));
            for goal in goals {
                let way = ways.way_to(graph, goal);
                let path: Vec<LinkId> = way.iter().map(|step| step.link).collect();
                // Where paths meet, only the one with fewer links stays. A list may not have the result.
                if spec.routing.has_list() {
                    let Some(missing) = listed.missing_of(&path) else { continue };
                    listed.extend(missing);
                }
                on_joining(ways, &way);
                links.extend(path);
                members.push(member);
                break;
            }
        }
        (Shape::among(&spec.network, self.origin, links), members)
    }

    fn next_to_join(&self, waiting: &[usize], ways: &Ways) -> Option<usize> {
        let lateness = |&member: &usize| {
            let ranks = self.rooted.graph.goals[member].iter().map(|&goal| ways.ranks[goal]);
            (self.ascent.shares[member] - self.worths[member], smallest(ranks))
        };
        let order = |a: (f64, f64), b: (f64, f64)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
        let first = waiting.iter().map(lateness).enumerate().min_by(|a, b| order(a.1, b.1));
        first.map(|(place, _)| place)
    }
}

/// Dijkstra's search from states that have `joined` the tree. A rank is the distance from the tree.
fn shorten(
    graph: &Graph,
    ways: &mut Ways,
    joined: impl Iterator<Item = State>,
    length: impl Fn(StepId) -> f64,
) {
    // Distances are not negative, so they are ordered as their bits are.
    let mut heap = BinaryHeap::new();
    for state in joined {
        ways.ranks[state] = 0.0;
        heap.push(Reverse((0, state)));
    }
    while let Some(Reverse((bits, state))) = heap.pop() {
        let distance = f64::from_bits(bits);
        if distance > ways.ranks[state] {
            continue;
        }
        for &step in &graph.leaving[state] {
            let (to, further) = (graph.steps[step].to, distance + length(step));
            if further < ways.ranks[to] {
                ways.ranks[to] = further;
                ways.last_steps[to] = Some(step);
                heap.push(Reverse((further.to_bits(), to)));
            }
        }
    }
}
