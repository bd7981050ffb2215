//! From a plan's routes to the paper's hop-by-hop rates.

use std::collections::{BTreeMap, HashMap};

use edn_graph::{LinkId, Network, NodeId};

use crate::flow::TreeFlow;
use crate::index::LearnerId;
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
    /// The label of the samples that it is for, which [`Action::Label`] gave them at their source.
    /// `None` for the samples that have none.
    pub tree: Option<i64>,
    /// The rules, node by node. A node's probabilities add up to 1, but in a tree it follows every
    /// one of its rules.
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
    /// Give it the label of this tree, whose table then applies. Only the source's node does.
    Label(i64),
    /// Send a copy over this link, beside whatever else the node does with it.
    Copy(LinkId),
}

impl Action {
    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward(_) => "forward",
            Self::Deliver(_) => "deliver",
            Self::Drop => "drop",
            Self::Label(_) => "label",
            Self::Copy(_) => "copy",
        }
    }
}

/// A forwarding table for each stream that the tree flows use, and after it one for each of its trees.
pub(crate) fn tables(problem: &Problem, mut tree_flows: Vec<TreeFlow>) -> Vec<ForwardingTable> {
    tree_flows.sort_by_key(|tree_flow| tree_flow.stream);
    let mut tables = Vec::new();
    for of_one_stream in tree_flows.chunk_by(|a, b| a.stream == b.stream) {
        let mut forwarded = BTreeMap::new();
        let paths = of_one_stream.iter().filter(|tree_flow| branching_label(tree_flow).is_none());
        for path in paths.filter(|path| path.rate > 0.0) {
            for &link in &path.links {
                *forwarded.entry(link).or_default() += path.rate;
            }
        }
        cancel_cycles(&problem.spec().network, &mut forwarded);
        tables.push(table(problem, of_one_stream, forwarded));
        tables.extend(of_one_stream.iter().filter_map(|tree_flow| tree_table(problem, tree_flow)));
    }
    tables
}

/// The label of a tree that has several learners. One with a single learner is forwarded as any path.
fn branching_label(tree_flow: &TreeFlow) -> Option<i64> {
    tree_flow.label.filter(|_| tree_flow.learners.len() > 1)
}

fn tree_table(problem: &Problem, tree_flow: &TreeFlow) -> Option<ForwardingTable> {
    let label = branching_label(tree_flow)?;
    let onward = |&link: &LinkId| (problem.spec().network.ends(link).0, Action::Forward(link));
    let delivery =
        |&learner: &LearnerId| (problem.learners()[learner].node, Action::Deliver(learner.index()));
    let mut actions: Vec<_> =
        tree_flow.links.iter().map(onward).chain(tree_flow.learners.iter().map(delivery)).collect();
    actions.sort();
    let mut rules = Vec::new();
    for at_one_node in actions.chunk_by(|a, b| a.0 == b.0) {
        for &(node, action) in at_one_node {
            let action = match action {
                Action::Forward(link) if at_one_node.len() > 1 => Action::Copy(link),
                other => other,
            };
            rules.push(Rule { node, action, probability: 1.0, rate: tree_flow.rate });
        }
    }
    let stream = &problem.streams()[tree_flow.stream];
    Some(ForwardingTable {
        source: stream.source.index(),
        experiment: stream.experiment,
        tree: Some(label),
        rules,
    })
}

/// The table of the one stream that `tree_flows` carry, at the rates `forwarded` on each link.
fn table(
    problem: &Problem,
    tree_flows: &[TreeFlow],
    forwarded: BTreeMap<LinkId, f64>,
) -> ForwardingTable {
    let stream = &problem.streams()[tree_flows[0].stream];
    let mut rates = BTreeMap::<(NodeId, Action), f64>::new();
    for (link, rate) in forwarded {
        let (tail, _) = problem.spec().network.ends(link);
        rates.insert((tail, Action::Forward(link)), rate);
    }
    for tree_flow in tree_flows {
        let learner = tree_flow.learners[0];
        let rule = match branching_label(tree_flow) {
            Some(label) => (problem.origin_of(tree_flow.stream), Action::Label(label)),
            None => (problem.learners()[learner].node, Action::Deliver(learner.index())),
        };
        *rates.entry(rule).or_default() += tree_flow.rate;
    }
    let sent: f64 = tree_flows.iter().map(|tree_flow| tree_flow.rate).sum();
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
        tree: None,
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
