//! Joining the routes that share a `tree` label, and what keeps them from being one tree.

use edn_graph::LinkId;

use crate::index::{LearnerId, SourceId, StreamId};
use crate::problem::{Problem, Shape};

/// How far two routes' rates may differ and still be the same, as when typed to six digits.
const TYPED_ROUNDING: f64 = 1e-6;

/// What one source sends along some links to some learners.
#[derive(Debug, Clone)]
pub(super) struct Shipment {
    pub(super) source: SourceId,
    /// The streams that have a rate, in rising order.
    pub(super) streams: Vec<(StreamId, f64)>,
    pub(super) learners: Vec<LearnerId>,
    pub(super) links: Vec<LinkId>,
    pub(super) label: Option<i64>,
}

impl Shipment {
    /// Takes in a route with the same label, or says why it cannot carry the same samples.
    pub(super) fn join(&mut self, problem: &Problem, route: &Self) -> Result<(), String> {
        let spec = problem.spec();
        if !spec.multicast {
            return Err(
                "but no node copies samples; set `multicast = true` under `[network]`".into()
            );
        }
        if route.source != self.source {
            return Err(format!(
                "whose source is `{}`; a tree has one",
                spec.sources[self.source.index()].name
            ));
        }
        if !self.has_rates_of(route) {
            return Err("but has other rates; a tree's routes carry the same samples".into());
        }
        if let Some(learner) = route.learners.iter().find(|learner| self.learners.contains(learner))
        {
            return Err(format!("which reaches `{}` already", spec.learners[learner.index()].name));
        }
        let mut shape =
            Shape::among(&spec.network, problem.sources()[self.source].node, self.links.clone());
        let missing =
            shape.missing_of(&route.links).ok_or("but enters one of its nodes by another link")?;
        shape.extend(missing);
        self.links = shape.links().to_vec();
        self.learners.extend(&route.learners);
        self.learners.sort();
        // The higher of two rates, so that rounding hides no overload.
        for ((_, rate), (_, other)) in self.streams.iter_mut().zip(&route.streams) {
            *rate = rate.max(*other);
        }
        Ok(())
    }

    fn has_rates_of(&self, other: &Self) -> bool {
        let is_same = |(&(a, a_rate), &(b, b_rate)): (&(StreamId, f64), &(StreamId, f64))| {
            a == b && (a_rate - b_rate).abs() <= TYPED_ROUNDING * a_rate
        };
        self.streams.len() == other.streams.len()
            && self.streams.iter().zip(&other.streams).all(is_same)
    }
}
