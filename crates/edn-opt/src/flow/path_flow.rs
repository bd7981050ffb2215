//! A flow as a plan has it: stream by stream, and path by path.

use edn_graph::LinkId;

use super::usage::{Usage, spending};
use crate::index::{LearnerId, StreamId};
use crate::per_channel::PerChannel;
use crate::problem::{Offer, Problem};

/// Part of one stream, on its way to one learner along one path.
#[derive(Debug, Clone)]
pub(crate) struct PathFlow {
    pub(crate) learner: LearnerId,
    pub(crate) stream: StreamId,
    pub(crate) links: Vec<LinkId>,
    pub(crate) rate: f64,
}

/// What the learners get, and what it costs: all that the objective depends on.
#[derive(Debug, Clone)]
pub(crate) struct Delivered {
    pub(crate) rates: PerChannel,
    /// The cost over the horizon.
    pub(crate) spent: f64,
}

impl PathFlow {
    pub(crate) fn delivered(problem: &Problem, path_flows: &[Self]) -> Delivered {
        let mut rates = problem.per_channel(0.0);
        for path_flow in path_flows {
            rates[problem.channel(path_flow.learner, path_flow.stream)] += path_flow.rate;
        }
        Delivered { rates, spent: spending(problem, Self::taken(path_flows)) }
    }

    pub(crate) fn offer(&self, problem: &Problem) -> Offer {
        problem.offer(self.stream, vec![self.learner], self.links.as_slice().into())
    }

    pub(crate) fn usage(problem: &Problem, path_flows: &[Self]) -> Usage {
        let carried = path_flows.iter().map(|path_flow| (&path_flow.links[..], path_flow.rate));
        Usage::new(problem, Self::taken(path_flows), carried)
    }

    fn taken(path_flows: &[Self]) -> impl Iterator<Item = (StreamId, f64)> + Clone {
        path_flows.iter().map(|path_flow| (path_flow.stream, path_flow.rate))
    }
}
