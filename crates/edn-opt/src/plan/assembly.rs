//! From certified path flows to a plan, in which everything has its name.

use std::collections::BTreeMap;

use super::types::{Cost, Delivery, LinkLoad, Plan};
use crate::certificate::Certificate;
use crate::flow::PathFlow;
use crate::problem::Problem;
use crate::routes::Route;
use crate::status::Status;

/// What a search ends with.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub(crate) path_flows: Vec<PathFlow>,
    pub(crate) certificate: Certificate,
}

impl Outcome {
    pub(crate) fn to_plan(
        &self,
        problem: &Problem,
        algorithm: &str,
        seed: u64,
        status: Status,
    ) -> Plan {
        Plan {
            algorithm: algorithm.into(),
            seed,
            status,
            utility: self.certificate.utility.value(),
            bound: Some(self.certificate.bound),
            cost: problem.spec().has_costs().then(|| self.cost(problem)),
            learners: self.deliveries(problem),
            links: self.link_loads(problem),
            ..Plan::from_routes(self.routes(problem))
        }
    }

    /// One route for each learner, source and path, in that order and with short paths first.
    fn routes(&self, problem: &Problem) -> Vec<Route> {
        let mut routes = BTreeMap::new();
        for path_flow in &self.path_flows {
            let stream = &problem.streams()[path_flow.stream];
            let key = (path_flow.learner, stream.source, path_flow.links.len(), &path_flow.links);
            let route = routes.entry(key).or_insert_with(|| empty_route(problem, path_flow));
            route.rate += path_flow.rate;
            if let Some(experiment) = stream.experiment {
                let name = problem.spec().experiments[experiment].name.clone();
                route.experiments.push((name, path_flow.rate));
            }
        }
        routes.into_values().collect()
    }

    fn deliveries(&self, problem: &Problem) -> Vec<Delivery> {
        let utility = &self.certificate.utility;
        let mut deliveries = Vec::new();
        for (learner, &rate) in utility.rates.totals().iter_enumerated() {
            let name = problem.spec().learners[learner.index()].name.clone();
            deliveries.push(Delivery { name, rate, utility: utility.of_learner(learner) });
        }
        deliveries
    }

    fn link_loads(&self, problem: &Problem) -> Vec<LinkLoad> {
        let spec = problem.spec();
        let mut link_loads = Vec::new();
        for (link, load) in PathFlow::usage(problem, &self.path_flows).links.loaded() {
            let (from, to) = spec.network.ends(link);
            // A plan may use only a share of one more unit of capacity.
            let price = self.certificate.prices.of_link(link) * spec.max_utilization;
            link_loads.push(LinkLoad {
                from: spec.network.name(from).into(),
                to: spec.network.name(to).into(),
                capacity: spec.network.capacity(link),
                load,
                price: price_if_binding(price, load, spec.link_limit(link)),
            });
        }
        link_loads
    }

    fn cost(&self, problem: &Problem) -> Cost {
        let spec = problem.spec();
        let spent = self.certificate.spent;
        let price = self.certificate.prices.of_budget();
        Cost {
            spent,
            budget_price: spec.budget.map_or(0.0, |budget| price_if_binding(price, spent, budget)),
            net_utility: self.certificate.utility.value().mean - spec.cost_price * spent,
        }
    }
}

/// The route that a path flow belongs to, with no rate yet.
fn empty_route(problem: &Problem, path_flow: &PathFlow) -> Route {
    let spec = problem.spec();
    let source = problem.streams()[path_flow.stream].source;
    let mut path = vec![spec.network.name(problem.sources()[source].node)];
    for &link in &path_flow.links {
        let (_, head) = spec.network.ends(link);
        path.push(spec.network.name(head));
    }
    let learner = &spec.learners[path_flow.learner.index()];
    Route::new(&spec.sources[source.index()].name, &learner.name, &path, &[])
}

/// What is not used up has no price, whatever the noise in the gradient says.
fn price_if_binding(price: f64, used: f64, limit: f64) -> f64 {
    if used >= LinkLoad::FULL * limit { price } else { 0.0 }
}
