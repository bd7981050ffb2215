//! From a plan's routes to the paper's hop-by-hop rates.

use std::collections::{BTreeMap, HashMap};

use edn_graph::{LinkId, Network, NodeId};

use crate::flow::{LinkLoads, PathFlow};
use crate::problem::Problem;

/// What is left on a link after a cycle is cancelled is rounding, if it is under this share of the
/// cycle's rate.
const CANCELLED: f64 = 1e-14;

/// A stream counts as used up if under this share of it is left, so no rule drops mere rounding.
const USED_UP: f64 = 1e-12;

/// How the nodes treat one stream. Its links form no cycle.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ForwardingTable {
    /// The source's place in the problem.
    pub source: usize,
    /// The experiment's place in the problem, or `None` for a source with a distribution.
    pub experiment: Option<usize>,
    /// The rules, node by node. A node's probabilities add up to 1.
    pub rules: Vec<Rule>,
}

/// What a node does with a share of the samples that reach it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Rule {
    /// The node.
    pub node: NodeId,
    /// What it does.
    pub action: Action,
    /// The chance that it does this with a sample.
    pub probability: f64,
    /// The rate at which it does this.
    pub rate: f64,
}

/// What a node can do with a sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Action {
    /// Send it over this link.
    Forward(LinkId),
    /// Hand it to the learner at this place in the problem.
    Deliver(usize),
    /// Leave it unused. Only the source's node does.
    Drop,
}

/// A forwarding table for each stream that the path flows use.
pub(crate) fn tables(problem: &Problem, mut path_flows: Vec<PathFlow>) -> Vec<ForwardingTable> {
    path_flows.sort_by_key(|path_flow| path_flow.stream);
    let mut loads = LinkLoads::new(problem);
    let mut tables = Vec::new();
    for of_one_stream in path_flows.chunk_by(|a, b| a.stream == b.stream) {
        for path_flow in of_one_stream {
            loads.add(&path_flow.links, path_flow.rate);
        }
        let mut forwarded = loads.drain();
        cancel_cycles(&problem.spec().network, &mut forwarded);
        tables.push(table(problem, of_one_stream, forwarded));
    }
    tables
}

/// The table of the one stream that `path_flows` carry, at the rates `forwarded` on each link.
fn table(
    problem: &Problem,
    path_flows: &[PathFlow],
    forwarded: BTreeMap<LinkId, f64>,
) -> ForwardingTable {
    let stream = &problem.streams()[path_flows[0].stream];
    let mut rates = BTreeMap::<(NodeId, Action), f64>::new();
    for (link, rate) in forwarded {
        let (tail, _) = problem.spec().network.ends(link);
        rates.insert((tail, Action::Forward(link)), rate);
    }
    for path_flow in path_flows {
        let node = problem.learners()[path_flow.learner].node;
        let action = Action::Deliver(path_flow.learner.index());
        *rates.entry((node, action)).or_default() += path_flow.rate;
    }
    let sent: f64 = path_flows.iter().map(|path_flow| path_flow.rate).sum();
    let unused = stream.rate - sent;
    if unused > USED_UP * stream.rate {
        rates.insert((problem.sources()[stream.source].node, Action::Drop), unused);
    }

    let mut throughput = HashMap::<NodeId, f64>::new();
    for (&(node, _), rate) in &rates {
        *throughput.entry(node).or_default() += rate;
    }
    let rule =
        |((node, action), rate)| Rule { node, action, probability: rate / throughput[&node], rate };
    ForwardingTable {
        source: stream.source.index(),
        experiment: stream.experiment,
        rules: rates.into_iter().map(rule).collect(),
    }
}

/// Takes off each cycle's least load until no cycle is left. What each node nets stays the same.
fn cancel_cycles(network: &Network, loads: &mut BTreeMap<LinkId, f64>) {
    while let Some(cycle) = find_cycle(network, loads) {
        let least = cycle.iter().map(|link| loads[link]).fold(f64::INFINITY, f64::min);
        for link in cycle {
            let left = loads[&link] - least;
            if left > CANCELLED * least {
                loads.insert(link, left);
            } else {
                loads.remove(&link);
            }
        }
    }
}

/// A cycle among the loaded links, by depth-first search.
fn find_cycle(network: &Network, loads: &BTreeMap<LinkId, f64>) -> Option<Vec<LinkId>> {
    let tail = |link: LinkId| network.ends(link).0;
    let mut untried = BTreeMap::<NodeId, Vec<LinkId>>::new();
    for &link in loads.keys() {
        untried.entry(tail(link)).or_default().push(link);
    }
    let starts: Vec<NodeId> = untried.keys().copied().collect();
    for start in starts {
        let mut trail = Vec::<LinkId>::new();
        let mut node = start;
        loop {
            if let Some(link) = untried.get_mut(&node).and_then(Vec::pop) {
                trail.push(link);
                node = network.ends(link).1;
                if let Some(first) = trail.iter().position(|&link| tail(link) == node) {
                    return Some(trail.split_off(first));
                }
            } else if let Some(link) = trail.pop() {
                node = tail(link);
            } else {
                break;
            }
        }
    }
    None
}
