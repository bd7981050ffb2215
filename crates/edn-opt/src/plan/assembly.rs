//! From certified tree flows to a plan, in which everything has its name.

use std::collections::BTreeMap;

use edn_estimator::{Criterion, Family};

use super::loads::{Loads, price_if_binding};
use super::sizes::sizes_to_store;
use super::types::{Cost, Delivery, Plan, PredictionError};
use crate::certificate::Certificate;
use crate::flow::TreeFlow;
use crate::index::LearnerId;
use crate::problem::{Problem, path_within};
use crate::routes::Route;
use crate::status::Status;

/// What a search ends with.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub(crate) tree_flows: Vec<TreeFlow>,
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
        let loads = Loads::new(problem, &self.tree_flows, &self.certificate.prices);
        Plan {
            algorithm: algorithm.into(),
            seed,
            status,
            utility: self.certificate.utility.value(),
            bound: Some(self.certificate.bound),
            cost: problem.spec().has_costs().then(|| self.cost(problem)),
            time_unit: problem.spec().time_unit.clone(),
            learners: self.deliveries(problem),
            links: loads.of_links(),
            shared: loads.of_shared_limits(),
            sizes: sizes_to_store(problem),
            ..Plan::from_routes(self.routes(problem))
        }
    }

    /// The routes of each tree, in order of its learners and its source, and with short paths first.
    fn routes(&self, problem: &Problem) -> Vec<Route> {
        let mut trees = BTreeMap::<_, Vec<&TreeFlow>>::new();
        for flow in &self.tree_flows {
            let source = problem.streams()[flow.stream].source;
            let key = (&flow.learners, source, flow.links.len(), &flow.links, flow.label);
            trees.entry(key).or_default().push(flow);
        }
        let mut routes = Vec::new();
        let mut unused_labels = 1..;
        for flows in trees.values() {
            let TreeFlow { learners, label, .. } = flows[0];
            let tree =
                if learners.len() > 1 { label.or_else(|| unused_labels.next()) } else { None };
            routes.extend(
                learners.iter().map(|&learner| Route { tree, ..route_to(problem, flows, learner) }),
            );
        }
        routes
    }

    fn deliveries(&self, problem: &Problem) -> Vec<Delivery> {
        let utility = &self.certificate.utility;
        let mut deliveries = Vec::new();
        for (learner, &rate) in utility.rates.totals().iter_enumerated() {
            let name = problem.spec().learners[learner.index()].name.clone();
            let utility = utility.of_learner(learner);
            let prediction_error = prediction_error(problem, learner, utility.mean);
            deliveries.push(Delivery { name, rate, utility, prediction_error });
        }
        deliveries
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

fn prediction_error(problem: &Problem, learner: LearnerId, gain: f64) -> Option<PredictionError> {
    let estimator = &problem.estimators()[learner];
    let variance = estimator.prior_variance().filter(|_| estimator.criterion() == Criterion::I)?;
    let unit = match problem.family(learner.index()) {
        Family::Logistic => "log-odds",
        Family::Poisson => "the logarithm of the mean count",
        _ => "the label's units",
    };
    let after = (variance - gain).max(0.0).sqrt();
    Some(PredictionError { before: variance.sqrt(), after, unit: unit.into() })
}

/// The route by which `flows` down one tree reach one of its learners.
fn route_to(problem: &Problem, flows: &[&TreeFlow], learner: LearnerId) -> Route {
    let spec = problem.spec();
    let source = problem.streams()[flows[0].stream].source;
    let mut path = vec![spec.network.name(problem.sources()[source].node)];
    for link in path_within(&spec.network, &flows[0].links, problem.learners()[learner].node) {
        let (_, head) = spec.network.ends(link);
        path.push(spec.network.name(head));
    }
    let mut route = Route::new(
        &spec.sources[source.index()].name,
        &spec.learners[learner.index()].name,
        &path,
        &[],
    );
    for flow in flows {
        route.rate += flow.rate;
        if let Some(experiment) = problem.streams()[flow.stream].experiment {
            route.experiments.push((spec.experiments[experiment].name.clone(), flow.rate));
        }
    }
    route
}
