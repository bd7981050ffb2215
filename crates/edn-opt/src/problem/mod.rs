//! The model. A source emits *streams*. Streams that look alike to a learner share a *channel*. A
//! *take* is one learner's share of one stream, and a *pair* is the two nodes that it must join.

mod build;
mod check;
mod router;
mod spec;

use std::ops::Range;

use edn_estimator::Estimator;
use edn_graph::{LinkId, NodeId};

pub(crate) use self::check::Names;
use self::router::Router;
pub use self::spec::{Experiment, LabelType, Learner, Routing, Source, Spec, Supply};

/// A checked problem, from [`Spec::build`].
///
/// Sources and learners go by their places in the [`spec`](Self::spec); a method that takes one
/// panics if it is out of range.
#[derive(Debug, Clone)]
pub struct Problem {
    pub(crate) spec: Spec,
    pub(crate) emitters: Vec<Emitter>,
    pub(crate) streams: Vec<Stream>,
    pub(crate) receivers: Vec<Receiver>,
    /// In order of learner, then channel.
    pub(crate) takes: Vec<Take>,
    pub(crate) router: Router,
    pub(crate) estimators: Vec<Estimator>,
}

/// What is known of a source once its names are resolved.
#[derive(Debug, Clone)]
pub(crate) struct Emitter {
    pub(crate) node: NodeId,
    pub(crate) streams: Range<usize>,
    noise_variance: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Stream {
    pub(crate) source: usize,
    pub(crate) experiment: Option<usize>,
    pub(crate) rate: f64,
    /// Its channel at every learner of its type.
    pub(crate) channel: usize,
    /// The cost, over the horizon, of a unit of rate.
    pub(crate) cost: f64,
}

/// What is known of a learner once its names are resolved.
#[derive(Debug, Clone)]
pub(crate) struct Receiver {
    pub(crate) node: NodeId,
    pub(crate) takes: Range<usize>,
    /// The channels that can reach it, and can teach it something.
    pub(crate) useful: Vec<usize>,
    /// A bound on each channel's rate, and one on their sum.
    pub(crate) most: Vec<f64>,
    pub(crate) most_in_all: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Take {
    pub(crate) learner: usize,
    pub(crate) channel: usize,
    pub(crate) stream: usize,
    pub(crate) pair: usize,
}

impl Stream {
    /// The most that can be taken of this stream within a budget.
    pub(crate) fn most(&self, budget: Option<f64>) -> f64 {
        budget
            .filter(|_| self.cost > 0.0)
            .map_or(self.rate, |budget| self.rate.min(budget / self.cost))
    }
}

impl Problem {
    /// The description. To vary a problem, clone this, change it and build it again.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The node of a source.
    pub fn source_node(&self, source: usize) -> NodeId {
        self.emitters[source].node
    }

    /// The variance of a source's noise: its own, or else its type's.
    pub fn noise_variance(&self, source: usize) -> f64 {
        self.emitters[source].noise_variance
    }

    /// The node of a learner.
    pub fn learner_node(&self, learner: usize) -> NodeId {
        self.receivers[learner].node
    }

    /// The number of a learner's channels: the distinct pairs of features and noise of its type.
    pub fn channels(&self, learner: usize) -> usize {
        self.estimators[learner].channels()
    }

    /// A learner's estimator, whose channels are those of [`delivered_rates`](Self::delivered_rates).
    pub fn estimator(&self, learner: usize) -> &Estimator {
        &self.estimators[learner]
    }

    /// Whether any sample can reach a learner.
    pub fn is_reachable(&self, learner: usize) -> bool {
        !self.receivers[learner].takes.is_empty()
    }

    /// The most that a plan may put on a link.
    pub(crate) fn limit(&self, link: LinkId) -> f64 {
        self.spec.network.capacity(link) * self.spec.max_utilization
    }

    /// Zero for each channel of each learner.
    pub(crate) fn zeros(&self) -> Vec<Vec<f64>> {
        self.estimators.iter().map(|estimator| vec![0.0; estimator.channels()]).collect()
    }

    /// About the largest rate of a take that is worth its price, where cost has one.
    ///
    /// A learner's utility stops growing faster than the bill once the bill nears the number of
    /// its coefficients (D), or the sum of its prior variances (A and E).
    pub(crate) fn worthwhile(&self, take: Take) -> f64 {
        let (learner, price) = (
            &self.spec.learners[take.learner],
            self.spec.cost_price * self.streams[take.stream].cost,
        );
        match learner.criterion {
            _ if price == 0.0 || learner.weight == 0.0 => f64::INFINITY,
            crate::Criterion::D => learner.weight * learner.prior.dimension() as f64 / price,
            _ => learner.weight * learner.prior.variances().iter().sum::<f64>() / price,
        }
    }
}
