//! The table of resources: everything that has a limit, and what traffic uses of each.
//!
//! A resource goes by its place in the table, and so do its load and its price. Those of the network come
//! first: the links, each at its own index, and then the shared limits. The streams follow, and the budget is last.
//!
//! *Traffic* is what links carry: a rate of samples, times their size.

use std::iter::once;
use std::ops::Range;

use edn_graph::LinkId;
use index_vec::IndexVec;

use super::limit::Limit;
use super::spec::Spec;
use super::streams::Stream;
use crate::error::{Error, Part};
use crate::index::StreamId;
use crate::vector::{smallest, total};

/// The place of a resource, and how much of it is used.
pub(crate) type Use = (usize, f64);

/// What a resource is.
#[derive(Debug, Clone, Copy)]
pub(crate) enum ResourceKind {
    Network(Limit),
    Stream(StreamId),
    Budget,
}

#[derive(Debug, Clone)]
pub(crate) struct Resources {
    /// The most that a plan may use of each. Without a budget, the last is infinite.
    limits: Vec<f64>,
    links: Vec<LinkId>,
    /// For each link, the places among the shared limits of those that list it, and its factor in each.
    sharing: Vec<Vec<(usize, f64)>>,
    first_stream: usize,
}

// What there is.
impl Resources {
    pub(super) fn new(spec: &Spec, streams: &IndexVec<StreamId, Stream>) -> Result<Self, Error> {
        let links: Vec<LinkId> = spec.network.links().collect();
        let own = links.iter().map(|&link| spec.network.capacity(link));
        let capacities = own.chain(spec.shared.iter().map(|limit| limit.capacity));
        let mut limits: Vec<f64> =
            capacities.map(|capacity| capacity * spec.max_utilization).collect();
        let first_stream = limits.len();
        limits.extend(streams.iter().map(|stream| stream.rate));
        limits.push(spec.budget.unwrap_or(f64::INFINITY));
        Ok(Self { limits, links, sharing: sharing(spec)?, first_stream })
    }

    pub(crate) fn limits(&self) -> &[f64] {
        &self.limits
    }

    pub(crate) fn count(&self) -> usize {
        self.limits.len()
    }

    /// The places of those that crossing a link can use.
    pub(crate) fn of_network(&self) -> Range<usize> {
        0..self.first_stream
    }

    pub(crate) fn of_limit(&self, limit: Limit) -> usize {
        match limit {
            Limit::Link(link) => link.index(),
            Limit::Shared(shared) => self.links.len() + shared,
        }
    }

    pub(crate) fn of_stream(&self, stream: StreamId) -> usize {
        self.first_stream + stream.index()
    }

    pub(crate) fn of_budget(&self) -> usize {
        self.limits.len() - 1
    }

    pub(crate) fn kind(&self, resource: usize) -> ResourceKind {
        if resource < self.links.len() {
            ResourceKind::Network(Limit::Link(self.links[resource]))
        } else if resource < self.first_stream {
            ResourceKind::Network(Limit::Shared(resource - self.links.len()))
        } else if resource < self.of_budget() {
            ResourceKind::Stream(StreamId::new(resource - self.first_stream))
        } else {
            ResourceKind::Budget
        }
    }
}

// What traffic uses.
impl Resources {
    /// See [`Problem::limits_of`](super::Problem::limits_of).
    pub(super) fn limits_of(&self, link: LinkId) -> impl DoubleEndedIterator<Item = (Limit, f64)> {
        let shared = self.sharing[link.index()].iter();
        once((Limit::Link(link), 1.0))
            .chain(shared.map(|&(it, factor)| (Limit::Shared(it), factor)))
    }

    /// What a unit of traffic over a link uses.
    fn over_link(&self, link: LinkId) -> impl Iterator<Item = Use> {
        self.limits_of(link).map(|(limit, factor)| (self.of_limit(limit), factor))
    }

    /// What a unit of rate uses on its way over some links, in samples of this `size`. A shared limit comes once
    /// for each of the links that it lists.
    pub(crate) fn along(&self, links: &[LinkId], size: f64) -> impl Iterator<Item = Use> {
        let uses = links.iter().flat_map(|&link| self.over_link(link));
        uses.map(move |(resource, factor)| (resource, factor * size))
    }

    /// What a unit of a stream's rate uses before it leaves its source.
    pub(crate) fn at_source(&self, id: StreamId, stream: &Stream) -> impl Iterator<Item = Use> {
        let draws_on_budget = stream.cost > 0.0 && self.limits[self.of_budget()].is_finite();
        let spending = draws_on_budget.then_some((self.of_budget(), stream.cost));
        once((self.of_stream(id), 1.0)).chain(spending)
    }

    /// The most traffic that a link could carry, with all its resources to itself.
    pub(crate) fn width(&self, link: LinkId) -> f64 {
        highest_rate(&self.limits, self.over_link(link))
    }

    /// The price of a unit of traffic over each link, at these `prices` of the resources.
    pub(crate) fn link_prices(&self, prices: &[f64]) -> Vec<f64> {
        let price = |(resource, factor): Use| prices[resource] * factor;
        self.links.iter().map(|&link| total(self.over_link(link).map(price))).collect()
    }

    /// The share of its limit that the fullest of a link's resources has, under these `loads`.
    pub(crate) fn utilization(&self, link: LinkId, loads: &[f64]) -> f64 {
        let in_use = self.over_link(link).filter(|&(resource, _)| loads[resource] > 0.0);
        in_use.map(|(resource, _)| loads[resource] / self.limits[resource]).fold(0.0, f64::max)
    }
}

/// The shared limits of each link. Fails where one lists a link that the network lacks, or lists one twice.
fn sharing(spec: &Spec) -> Result<Vec<Vec<(usize, f64)>>, Error> {
    let mut sharing = vec![Vec::<(usize, f64)>::new(); spec.network.links().len()];
    for (shared, limit) in spec.shared.iter().enumerate() {
        for (place, listed) in limit.links.iter().enumerate() {
            let part = Part::SharedLink(shared, place);
            let own = &mut sharing[listed.find_in(&spec.network, part)?.index()];
            if own.last().is_some_and(|&(latest, _)| latest == shared) {
                let cause = "this link is listed already; list it once, and to count it twice, give it `factor = 2`";
                return Err(part.invalid("links", cause));
            }
            own.push((shared, listed.factor));
        }
    }
    Ok(sharing)
}

/// The highest rate at which each of these `uses`, taken alone, fits in the `room` that its resource has.
pub(crate) fn highest_rate(room: &[f64], uses: impl IntoIterator<Item = Use>) -> f64 {
    smallest(uses.into_iter().map(|(resource, amount)| room[resource] / amount))
}
