//! What a plan puts on the links and the shared limits, and what more of each would bring.

use edn_graph::LinkId;

use super::types::{LinkLoad, SharedLoad};
use crate::flow::{TreeFlow, Usage};
use crate::oracle::Prices;
use crate::problem::{Limit, Problem};
use crate::unit::Unit;

pub(super) struct Loads<'a> {
    problem: &'a Problem,
    usage: Usage<'a>,
    prices: &'a Prices,
}

/// Those of one limit, in its own unit.
struct Figures {
    capacity: f64,
    load: f64,
    price: f64,
    unit: Unit,
}

impl<'a> Loads<'a> {
    pub(super) fn new(problem: &'a Problem, tree_flows: &[TreeFlow], prices: &'a Prices) -> Self {
        Self { problem, usage: TreeFlow::usage(problem, tree_flows), prices }
    }

    /// Of those that carry anything.
    pub(super) fn of_links(&self) -> Vec<LinkLoad> {
        let link_load = |link: LinkId| {
            let [from, to] = self.ends(link);
            let Figures { capacity, load, price, unit } = self.figures(Limit::Link(link));
            LinkLoad { from, to, capacity, load, price, unit }
        };
        self.links_in_use().map(link_load).collect()
    }

    pub(super) fn of_shared_limits(&self) -> Vec<SharedLoad> {
        let spec = self.problem.spec();
        let shared_load = |limit: Limit| {
            let Figures { capacity, load, price, unit } = self.figures(limit);
            SharedLoad { name: limit.name(spec), capacity, load, price, unit, links: Vec::new() }
        };
        let mut loads = Vec::from_iter((0..spec.shared.len()).map(Limit::Shared).map(shared_load));
        for link in self.links_in_use() {
            for (limit, _) in self.problem.limits_of(link) {
                if let Limit::Shared(place) = limit {
                    loads[place].links.push(self.ends(link));
                }
            }
        }
        loads
    }

    fn links_in_use(&self) -> impl Iterator<Item = LinkId> {
        self.problem.spec().network.links().filter(|link| self.usage.loads()[link.index()] > 0.0)
    }

    fn ends(&self, link: LinkId) -> [String; 2] {
        let network = &self.problem.spec().network;
        let (from, to) = network.ends(link);
        [from, to].map(|node| network.name(node).into())
    }

    fn figures(&self, limit: Limit) -> Figures {
        let (spec, resources) = (self.problem.spec(), self.problem.resources());
        let (resource, unit) = (resources.of_limit(limit), limit.unit(spec));
        let load = self.usage.loads()[resource];
        // A plan may use only a share of one more unit of capacity.
        let price = self.prices.of_resource(resource) * spec.max_utilization;
        Figures {
            capacity: unit.express(limit.capacity(spec)),
            load: unit.express(load),
            price: unit.scale * price_if_binding(price, load, resources.limits()[resource]),
            unit: unit.clone(),
        }
    }
}

/// What is not used up has no price, whatever the noise in the gradient says.
pub(super) fn price_if_binding(price: f64, used: f64, limit: f64) -> f64 {
    if used >= LinkLoad::FULL * limit { price } else { 0.0 }
}
