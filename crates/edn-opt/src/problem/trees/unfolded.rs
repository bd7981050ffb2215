//! The routing rule, unfolded into a graph in which every way from the root is an allowed path.
//!
//! A *state* is a node, with as much of the path to it as the rule needs to know. A *step* leads from
//! one state to another over a link. A tree enters each node once, so it takes one step for each of its
//! links, and has the same price here as in the network.

use std::collections::BTreeMap;
use std::sync::Arc;

use edn_graph::NodeId;
use index_vec::{IndexVec, index_vec};

use crate::problem::adjacency::{Labels, Lengths};
use crate::problem::model::Problem;
use crate::problem::state_graph::{Graph, Rooted, State, Step, StepId, Unfolding};

/// The most steps that `max_hops` unfolds into, from all of a cohort's origins. A limit that needs more
/// is left out of the graph.
pub(super) const MAX_STEPS: usize = 500_000;

/// The graphs that lead from `origins` to learners at `nodes`.
pub(super) fn unfold(
    problem: &Problem,
    origins: &[NodeId],
    nodes: &[NodeId],
    max_steps: usize,
) -> Unfolding {
    let routing = &problem.spec().routing;
    let by_rule = |&origin: &NodeId| {
        let graph = if routing.has_list() {
            Graph::of_list(problem, origin, nodes)
        } else {
            Graph::of_hops(problem, origin, nodes, routing.max_hops?, max_steps / origins.len())?
        };
        Some((origin, Rooted { graph: Arc::new(graph), root: State::new(0) }))
    };
    origins.iter().map(by_rule).collect::<Option<_>>().unwrap_or_else(|| {
        let graph = Arc::new(Graph::of_network(problem, nodes));
        let rooted = |origin| Rooted { graph: graph.clone(), root: departure(problem, origin) };
        origins.iter().map(|&origin| (origin, rooted(origin))).collect()
    })
}

impl Graph {
    fn new(states: usize, members: usize) -> Self {
        Self {
            steps: IndexVec::new(),
            entering: index_vec![Vec::new(); states],
            leaving: index_vec![Vec::new(); states],
            goals: vec![Vec::new(); members],
            is_network: false,
        }
    }

    /// A state is the start of a listed path. Two paths of a tree that share a link share all before it.
    fn of_list(problem: &Problem, origin: NodeId, nodes: &[NodeId]) -> Self {
        let mut graph = Self::new(1, nodes.len());
        let mut next_states = BTreeMap::new();
        for (member, &node) in nodes.iter().enumerate() {
            for path in problem.router().listed(origin, node) {
                let mut state = State::new(0);
                for link in path {
                    state = *next_states.entry((state, link)).or_insert_with(|| {
                        let to = graph.add_state();
                        graph.add_step(Step { from: state, to, link });
                        to
                    });
                }
                graph.goals[member].push(state);
            }
        }
        graph
    }

    /// A state is a node and the number of links taken, if a learner is still in reach from there.
    fn of_hops(
        problem: &Problem,
        origin: NodeId,
        nodes: &[NodeId],
        max_hops: usize,
        max_steps: usize,
    ) -> Option<Self> {
        let network = &problem.spec().network;
        let max_hops = max_hops.min(network.nodes().len());
        let hops_to_go = hops_to_nearest(problem, nodes);
        let mut graph = Self::new(1, nodes.len());
        let mut layer = vec![None; network.nodes().len()];
        layer[origin.index()] = Some(State::new(0));
        for hops_left in (0..=max_hops).rev() {
            for (goals, node) in graph.goals.iter_mut().zip(nodes) {
                goals.extend(layer[node.index()]);
            }
            let mut next_layer = vec![None; layer.len()];
            let is_in_reach =
                |&node: &NodeId| node != origin && hops_to_go[node.index()] < hops_left as f64;
            for head in network.nodes().filter(is_in_reach) {
                for &(link, tail) in problem.router().adjacency().entering(head) {
                    if let Some(from) = layer[tail.index()]
                        && (tail == origin || problem.router().relays(tail))
                    {
                        let to = *next_layer[head.index()].get_or_insert_with(|| graph.add_state());
                        graph.add_step(Step { from, to, link });
                    }
                }
            }
            if graph.steps.len() > max_steps {
                return None;
            }
            layer = next_layer;
        }
        Some(graph)
    }

    /// A state is a node, or the [`departure`] from one. It serves every origin.
    fn of_network(problem: &Problem, nodes: &[NodeId]) -> Self {
        let network = &problem.spec().network;
        let mut graph = Self::new(2 * network.nodes().len(), 0);
        let arrival = |node: NodeId| State::new(node.index());
        for head in network.nodes() {
            for &(link, tail) in problem.router().adjacency().entering(head) {
                graph.add_step(Step { from: departure(problem, tail), to: arrival(head), link });
            }
        }
        let goals = nodes.iter().map(|&node| vec![arrival(node), departure(problem, node)]);
        Self { goals: goals.collect(), is_network: true, ..graph }
    }

    fn add_state(&mut self) -> State {
        self.entering.push(Vec::new());
        self.leaving.push(Vec::new())
    }

    fn add_step(&mut self, step: Step) {
        let id = self.steps.push(step);
        self.leaving[step.from].push(id);
        self.entering[step.to].push(id);
    }
}

/// The state in the network that a node's links leave. If the node does not relay, no link enters it.
fn departure(problem: &Problem, node: NodeId) -> State {
    let node_count = problem.spec().network.nodes().len();
    State::new(node.index() + if problem.router().relays(node) { 0 } else { node_count })
}

/// The fewest links from each node to any of `nodes`.
fn hops_to_nearest(problem: &Problem, nodes: &[NodeId]) -> Vec<f64> {
    let network = &problem.spec().network;
    let mut labels = Labels::unreached(network.nodes().len());
    nodes.iter().for_each(|node| labels.distances[node.index()] = 0.0);
    let hops = Lengths { base: 1.0, extra: &vec![0.0; network.links().len()] };
    problem.router().adjacency().search(&mut labels, nodes.iter().copied(), hops, |_| true);
    labels.distances
}

/// A way from the root to each state that has been reached.
#[derive(Clone)]
pub(super) struct Ways {
    /// Lower for a state that is better to go to, and infinite where there is no way.
    pub(super) ranks: IndexVec<State, f64>,
    pub(super) last_steps: IndexVec<State, Option<StepId>>,
}

impl Ways {
    pub(super) fn new(Rooted { graph, root }: &Rooted) -> Self {
        let mut ranks = index_vec![f64::INFINITY; graph.leaving.len()];
        ranks[*root] = 0.0;
        Self { ranks, last_steps: index_vec![None; graph.leaving.len()] }
    }

    pub(super) fn reach(&self, state: State) -> bool {
        self.ranks[state].is_finite()
    }

    pub(super) fn way_to(&self, graph: &Graph, state: State) -> Vec<Step> {
        let step_into = |state: State| self.last_steps[state].map(|step| graph.steps[step]);
        let mut way: Vec<Step> =
            std::iter::successors(step_into(state), |step| step_into(step.from)).collect();
        way.reverse();
        way
    }
}
