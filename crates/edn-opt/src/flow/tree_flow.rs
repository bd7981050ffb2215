//! A flow as a plan has it: stream by stream, and tree by tree.

use edn_graph::LinkId;

use super::usage::{Usage, spending};
use crate::index::{ChannelId, LearnerId, StreamId};
use crate::per_channel::PerChannel;
use crate::problem::{Offer, Problem, Use};

/// Part of one stream, on its way down a tree to its learners. With one learner, the tree is a path.
#[derive(Debug, Clone)]
pub(crate) struct TreeFlow {
    /// In rising order.
    pub(crate) learners: Vec<LearnerId>,
    pub(crate) stream: StreamId,
    /// Each leaves the source's node, or one that an earlier link enters.
    pub(crate) links: Vec<LinkId>,
    pub(crate) rate: f64,
    /// The label that a plan gave its tree.
    pub(crate) label: Option<i64>,
}

/// What the learners get, and what it costs: all that the objective depends on.
#[derive(Debug, Clone)]
pub(crate) struct Delivered {
    pub(crate) rates: PerChannel,
    /// The cost over the horizon.
    pub(crate) spent: f64,
}

impl TreeFlow {
    pub(crate) fn delivered(problem: &Problem, tree_flows: &[Self]) -> Delivered {
        let mut rates = problem.per_channel(0.0);
        for tree_flow in tree_flows {
            tree_flow.channels(problem).for_each(|channel| rates[channel] += tree_flow.rate);
        }
        let taken = tree_flows.iter().map(|tree_flow| (tree_flow.stream, tree_flow.rate));
        Delivered { rates, spent: spending(problem, taken) }
    }

    /// The channel that it feeds at each of its learners.
    pub(crate) fn channels(&self, problem: &Problem) -> impl Iterator<Item = ChannelId> {
        self.learners.iter().map(|&learner| problem.channel(learner, self.stream))
    }

    pub(crate) fn offer(&self, problem: &Problem) -> Offer {
        problem.offer(self.stream, self.learners.clone(), self.links.as_slice().into())
    }

    /// What a unit of its rate uses, as [`Problem::uses`] lists it.
    pub(crate) fn uses(&self, problem: &Problem) -> Vec<Use> {
        problem.uses_of(self.stream, &self.links)
    }

    /// Takes what a `rate` along it would use from the `room` of each resource.
    pub(crate) fn reserve(&self, problem: &Problem, rate: f64, room: &mut [f64]) {
        for (resource, amount) in self.uses(problem) {
            room[resource] -= amount * rate;
        }
    }

    pub(crate) fn usage<'a>(problem: &'a Problem, tree_flows: &[Self]) -> Usage<'a> {
        let mut usage = Usage::none(problem.resources());
        for tree_flow in tree_flows {
            usage.add(tree_flow.rate, tree_flow.uses(problem).into_iter());
        }
        usage
    }
}
