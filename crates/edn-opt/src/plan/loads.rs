//! What a plan puts on the links and the shared limits, and what more of each would bring.

use edn_graph::LinkId;

use super::types::{LinkLoad, SharedLoad};
use crate::flow::{TreeFlow, Usage};
use crate::oracle::Prices;
use crate::problem::{Problem, SharedLimit};
use crate::unit::Unit;

pub(super) struct Loads<'a> {
    problem: &'a Problem,
    usage: Usage<'a>,
    prices: &'a Prices,
}

impl<'a> Loads<'a> {
    pub(super) fn new(problem: &'a Problem, tree_flows: &[TreeFlow], prices: &'a Prices) -> Self {
        Self { problem, usage: TreeFlow::usage(problem, tree_flows), prices }
    }

    /// Of those that carry anything.
    pub(super) fn of_links(&self) -> Vec<LinkLoad> {
        let spec = self.problem.spec();
        let link_load = |link: LinkId| {
            let [from, to] = self.ends(link);
            let unit = spec.unit_of(link).clone();
            let capacity = unit.express(spec.network.capacity(link));
            let (load, price) = self.load_and_price(link.index(), &unit);
            LinkLoad { from, to, capacity, load, price, unit }
        };
        self.links_in_use().map(link_load).collect()
    }

    pub(super) fn of_shared_limits(&self) -> Vec<SharedLoad> {
        let shared_load = |(place, limit): (usize, &SharedLimit)| {
            let (name, unit) = (limit.name.clone(), limit.unit.clone());
            let capacity = unit.express(limit.capacity);
            let resource = self.problem.resources().of_shared(place);
            let (load, price) = self.load_and_price(resource, &unit);
            SharedLoad { name, capacity, load, price, unit, links: Vec::new() }
        };
        let mut loads =
            Vec::from_iter(self.problem.spec().shared.iter().enumerate().map(shared_load));
        for link in self.links_in_use() {
            for &(place, _) in self.problem.shared_limits_of(link) {
                loads[place].links.push(self.ends(link));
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

    fn load_and_price(&self, resource: usize, unit: &Unit) -> (f64, f64) {
        let load = self.usage.loads()[resource];
        // A plan may use only a share of one more unit of capacity.
        let price = self.prices.of_resource(resource) * self.problem.spec().max_utilization;
        let price = price_if_binding(price, load, self.problem.resources().limits()[resource]);
        (unit.express(load), price * unit.scale)
    }
}

/// What is not used up has no price, whatever the noise in the gradient says.
pub(super) fn price_if_binding(price: f64, used: f64, limit: f64) -> f64 {
    if used >= LinkLoad::FULL * limit { price } else { 0.0 }
}
