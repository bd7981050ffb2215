//! The graph on which greedy trees grow. Its states are nodes, with what a routing rule remembers.

use std::collections::BTreeMap;
use std::sync::Arc;

use edn_graph::{LinkId, NodeId};
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub(super) struct State = u32; }
define_index_type! { pub(super) struct StepId = u32; }

/// The graph of each origin, and its root there.
pub(super) type Unfolding = BTreeMap<NodeId, Rooted>;

#[derive(Debug, Clone)]
pub(super) struct Rooted {
    pub(super) graph: Arc<Graph>,
    pub(super) root: State,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub(super) from: State,
    pub(super) to: State,
    pub(super) link: LinkId,
}

#[derive(Debug)]
pub(super) struct Graph {
    pub(super) steps: IndexVec<StepId, Step>,
    pub(super) entering: IndexVec<State, Vec<StepId>>,
    pub(super) leaving: IndexVec<State, Vec<StepId>>,
    /// For each learner of the cohort, the states at which it is served.
    pub(super) goals: Vec<Vec<State>>,
    /// Whether it is the network itself, which knows of no rule but `relay`.
    pub(super) is_network: bool,
}
