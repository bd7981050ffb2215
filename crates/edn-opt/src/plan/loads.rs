//! What a plan puts on the links and the shared limits, and what more of each would bring.

use edn_graph::LinkId;

use super::types::{LinkLoad, SharedLoad};
use crate::flow::{TreeFlow, Usage};
use crate::oracle::Prices;
use crate::problem::{Problem, SharedLimit};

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
        let link_load = |link: LinkId| {
            let [from, to] = self.ends(link);
            let capacity = self.problem.spec().network.capacity(link);
            let (load, price) = self.load_and_price(link.index());
            LinkLoad { from, to, capacity, load, price }
        };
        self.links_in_use().map(link_load).collect()
    }

    pub(super) fn of_shared_limits(&self) -> Vec<SharedLoad> {
        let shared_load = |(place, limit): (usize, &SharedLimit)| {
            let (name, capacity) = (limit.name.clone(), limit.capacity);
            let (load, price) = self.load_and_price(self.problem.resources().of_shared(place));
            SharedLoad { name, capacity, load, price, links: Vec::new() }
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

    fn load_and_price(&self, resource: usize) -> (f64, f64) {
        let load = self.usage.loads()[resource];
        // A plan may use only a share of one more unit of capacity.
        let price = self.prices.of_resource(resource) * self.problem.spec().max_utilization;
        (load, price_if_binding(price, load, self.problem.resources().limits()[resource]))
    }
}

/// What is not used up has no price, whatever the noise in the gradient says.
pub(super) fn price_if_binding(price: f64, used: f64, limit: f64) -> f64 {
    if used >= LinkLoad::FULL * limit { price } else { 0.0 }
}
