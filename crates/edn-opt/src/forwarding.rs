//! From a plan's routes to the paper's hop-by-hop rates.

use std::collections::{BTreeMap, HashMap};

use edn_graph::{LinkId, Network, NodeId};

use crate::audit::Reading;
use crate::plan::Piece;
use crate::{Error, Plan, Problem};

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

/// A forwarding table for each stream that a plan uses.
///
/// The tables deliver the plan's rates. Where routes of one stream would form a cycle, the cycle
/// is cancelled, which can only lower a link's load.
///
/// # Errors
/// The plan does not fit the problem, or breaks one of its constraints.
pub fn forwarding_tables(problem: &Problem, plan: &Plan) -> Result<Vec<ForwardingTable>, Error> {
    let (network, mut pieces) = (&problem.spec.network, Reading::feasible(problem, plan)?);
    pieces.sort_by_key(|piece| piece.stream);
    let table = |pieces: &[Piece]| {
        let (stream, mut loads) = (&problem.streams[pieces[0].stream], Piece::loads(pieces));
        while let Some(cycle) = find_cycle(network, &loads) {
            let least = cycle.iter().map(|link| loads[link]).fold(f64::INFINITY, f64::min);
            loads
                .iter_mut()
                .filter(|(link, _)| cycle.contains(link))
                .for_each(|(_, load)| *load -= least);
            loads.retain(|link, load| *load > 1e-14 * least || !cycle.contains(link));
        }
        let mut rates = BTreeMap::from_iter(
            loads
                .into_iter()
                .map(|(link, load)| ((network.ends(link).0, Action::Forward(link)), load)),
        );
        for piece in pieces {
            *rates
                .entry((problem.learner_node(piece.learner), Action::Deliver(piece.learner)))
                .or_default() += piece.rate;
        }
        let unused = stream.rate - pieces.iter().map(|piece| piece.rate).sum::<f64>();
        rates.extend(
            (unused > 1e-12 * stream.rate)
                .then(|| ((problem.source_node(stream.source), Action::Drop), unused)),
        );

        let mut handled = HashMap::<NodeId, f64>::new();
        rates.iter().for_each(|((node, _), rate)| *handled.entry(*node).or_default() += rate);
        let rule = |((node, action), rate)| Rule {
            node,
            action,
            probability: rate / handled[&node],
            rate,
        };
        ForwardingTable {
            source: stream.source,
            experiment: stream.experiment,
            rules: rates.into_iter().map(rule).collect(),
        }
    };
    Ok(pieces.chunk_by(|a, b| a.stream == b.stream).map(table).collect())
}

/// A cycle among the loaded links, by depth-first search.
fn find_cycle(network: &Network, loads: &BTreeMap<LinkId, f64>) -> Option<Vec<LinkId>> {
    let mut untried = BTreeMap::<NodeId, Vec<LinkId>>::new();
    loads.keys().for_each(|&link| untried.entry(network.ends(link).0).or_default().push(link));
    for start in Vec::from_iter(untried.keys().copied()) {
        let (mut trail, mut node) = (Vec::<LinkId>::new(), start);
        loop {
            if let Some(link) = untried.get_mut(&node).and_then(Vec::pop) {
                trail.push(link);
                node = network.ends(link).1;
                if let Some(first) = trail.iter().position(|&link| network.ends(link).0 == node) {
                    return Some(trail.split_off(first));
                }
            } else if let Some(link) = trail.pop() {
                node = network.ends(link).0;
            } else {
                break;
            }
        }
    }
    None
}
