//! The paper's view of a network, in which sources and learners do not relay.

use petgraph::graph::DiGraph;

use crate::network::{LinkId, Network, NodeId};

/// A network as the paper models it: no link enters a source, and none leaves a learner.
///
/// The paper assumes that what is left has no cycle. On most real maps it still does.
#[derive(Debug, Clone)]
pub struct DagView {
    graph: DiGraph<(), LinkId>,
}

impl Network {
    /// This network without the links into `sources` and out of `learners`.
    pub fn dag_view(&self, sources: &[NodeId], learners: &[NodeId]) -> DagView {
        let keep = |link| {
            let (from, to) = self.ends(link);
            (!sources.contains(&to) && !learners.contains(&from)).then_some(link)
        };
        DagView { graph: self.graph.filter_map(|_, _| Some(()), |edge, _| keep(LinkId(edge))) }
    }
}

impl DagView {
    /// The links that remain.
    pub fn links(&self) -> impl Iterator<Item = LinkId> {
        self.graph.edge_weights().copied()
    }

    /// Whether no cycle remains.
    pub fn is_acyclic(&self) -> bool {
        self.topological_order().is_some()
    }

    /// The nodes in an order that every link follows, or `None` if there is a cycle.
    pub fn topological_order(&self) -> Option<Vec<NodeId>> {
        let order = petgraph::algo::toposort(&self.graph, None).ok()?;
        Some(order.into_iter().map(NodeId).collect())
    }
}
