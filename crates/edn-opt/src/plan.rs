//! The plan. Its serde form is the plan file format.

use std::collections::BTreeMap;

use edn_estimator::Estimate;
use edn_graph::LinkId;
use serde::{Deserialize, Serialize};

use crate::certificate::Certificate;
use crate::{Problem, lenient, total};

/// Routes and rates, with what they achieve. Only `routes` is needed to read one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Plan {
    /// The version of the format, [`Plan::FORMAT`].
    #[serde(default = "lenient::first_format", deserialize_with = "lenient::whole")]
    pub format: u32,
    /// The name of the algorithm that made it.
    #[serde(default)]
    pub algorithm: String,
    /// The seed of its estimates.
    #[serde(default, deserialize_with = "lenient::whole")]
    pub seed: u64,
    /// Why the search ended.
    #[serde(default)]
    pub status: Status,
    /// The weighted sum of the learners' utilities.
    #[serde(default)]
    pub utility: Estimate,
    /// The certificate. Every plan from a [`Solver`](crate::Solver) has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
    /// What it spends, if any source has a cost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    /// What each learner gets, in the problem's order.
    #[serde(default)]
    pub learners: Vec<Delivery>,
    /// What is sent, and which way.
    pub routes: Vec<Route>,
    /// The links that carry anything.
    #[serde(default)]
    pub links: Vec<LinkLoad>,
}

/// Why a search ended. The plan is feasible and certified in every case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The certificate shows the gap that was asked for.
    Converged,
    /// No step gains more than a small part of the gap. A- and E-optimal searches end so.
    Stationary,
    /// The algorithm took all its steps.
    #[default]
    Completed,
    /// The gap that was asked for is out of reach of the samples, the steps or double precision.
    Stalled,
    /// The time limit passed.
    TimeLimit,
    /// The search was cancelled.
    Cancelled,
}

/// A statistical bound on the optimum. Where cost has a price, it speaks of [`Cost::net_utility`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Bound {
    /// No feasible plan has a higher utility.
    pub upper: f64,
    /// The share of the optimum that this plan may miss.
    pub gap: f64,
    /// The confidence with which each of those holds.
    pub confidence: f64,
    /// The argument that it rests on.
    #[serde(default)]
    pub kind: BoundKind,
}

/// The argument behind a [`Bound`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundKind {
    /// The utility is concave, and lies under its tangent. Tight at the optimum.
    #[default]
    Tangent,
    /// The criterion at the mean counts is never below the utility. Loose when counts are small.
    Jensen,
}

/// What a plan spends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cost {
    /// The expected cost of the samples sent over the horizon.
    pub spent: f64,
    /// The net utility that one more unit of budget would bring.
    pub budget_price: f64,
    /// The utility, less the price of what is spent.
    pub net_utility: f64,
}

/// What one learner gets.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Delivery {
    /// The learner's name.
    #[serde(deserialize_with = "lenient::name")]
    pub name: String,
    /// The rate of all its samples.
    pub rate: f64,
    /// Its utility, before its weight.
    pub utility: Estimate,
}

/// The samples that one source sends to one learner along one path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Route {
    /// The source's name.
    #[serde(deserialize_with = "lenient::name")]
    pub source: String,
    /// The learner's name.
    #[serde(deserialize_with = "lenient::name")]
    pub learner: String,
    /// The nodes, from the source's to the learner's.
    #[serde(deserialize_with = "lenient::names")]
    pub path: Vec<String>,
    /// The rate in all.
    pub rate: f64,
    /// The name and rate of each experiment. Empty if the source draws from a distribution.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "lenient::as_map")]
    pub experiments: Vec<(String, f64)>,
}

/// What one link carries.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LinkLoad {
    /// The node that it leaves.
    #[serde(deserialize_with = "lenient::name")]
    pub from: String,
    /// The node that it enters.
    #[serde(deserialize_with = "lenient::name")]
    pub to: String,
    /// Its whole capacity.
    pub capacity: f64,
    /// The rate that it carries.
    pub load: f64,
    /// The utility that one more unit of capacity would bring.
    pub price: f64,
}

/// One stream, on its way to one learner along one path.
#[derive(Debug, Clone)]
pub(crate) struct Piece {
    pub(crate) learner: usize,
    pub(crate) stream: usize,
    pub(crate) links: Vec<LinkId>,
    pub(crate) rate: f64,
}

impl Piece {
    /// The rate of each channel of each learner, and the cost.
    pub(crate) fn deliveries(problem: &Problem, pieces: &[Self]) -> (Vec<Vec<f64>>, f64) {
        let mut rates = problem.zeros();
        pieces.iter().for_each(|piece| {
            rates[piece.learner][problem.streams[piece.stream].channel] += piece.rate
        });
        (rates, total(pieces.iter().map(|piece| piece.rate * problem.streams[piece.stream].cost)))
    }

    pub(crate) fn loads<'a>(pieces: impl IntoIterator<Item = &'a Self>) -> BTreeMap<LinkId, f64> {
        let mut loads = BTreeMap::new();
        for piece in pieces {
            piece.links.iter().for_each(|&link| *loads.entry(link).or_default() += piece.rate);
        }
        loads
    }
}

impl LinkLoad {
    /// A link counts as full from this share of its capacity. Its queue then has no steady state,
    /// or none that it would reach in practice.
    pub const FULL: f64 = 0.99;

    /// Whether the link is [full](Self::FULL).
    pub fn is_full(&self) -> bool {
        self.load >= Self::FULL * self.capacity
    }
}

impl Route {
    /// A route for a plan of your own. Its rate is the sum over `experiments`; for a source with a
    /// distribution, give none and set the rate.
    pub fn new(source: &str, learner: &str, path: &[&str], experiments: &[(&str, f64)]) -> Self {
        Self {
            source: source.into(),
            learner: learner.into(),
            path: path.iter().map(|&node| node.into()).collect(),
            rate: total(experiments.iter().map(|&(_, rate)| rate)),
            experiments: experiments.iter().map(|&(name, rate)| (name.into(), rate)).collect(),
        }
    }
}

impl Plan {
    /// The version of the plan format that this crate writes, and the newest that it reads.
    pub const FORMAT: u32 = 1;

    /// A plan of your own, for [`Solver::evaluate`](crate::Solver::evaluate) to judge.
    pub fn from_routes(routes: Vec<Route>) -> Self {
        Self {
            format: Self::FORMAT,
            algorithm: String::new(),
            seed: 0,
            status: Status::default(),
            utility: Estimate::default(),
            bound: None,
            cost: None,
            learners: Vec::new(),
            routes,
            links: Vec::new(),
        }
    }

    pub(crate) fn new(
        problem: &Problem,
        algorithm: &str,
        seed: u64,
        status: Status,
        pieces: &[Piece],
        certificate: &Certificate,
    ) -> Self {
        let (spec, Certificate { utility, spent, prices, .. }) = (&problem.spec, certificate);
        let name = |node| spec.network.name(node).to_owned();
        let mut routes = BTreeMap::new();
        for piece in pieces {
            let stream = &problem.streams[piece.stream];
            let route = routes
                .entry((piece.learner, stream.source, piece.links.len(), &piece.links))
                .or_insert_with(|| {
                    let heads = piece.links.iter().map(|&link| spec.network.ends(link).1);
                    let path = [problem.source_node(stream.source)]
                        .into_iter()
                        .chain(heads)
                        .map(name)
                        .collect();
                    Route {
                        path,
                        ..Route::new(
                            &spec.sources[stream.source].name,
                            &spec.learners[piece.learner].name,
                            &[],
                            &[],
                        )
                    }
                });
            route.rate += piece.rate;
            route
                .experiments
                .extend(stream.experiment.map(|i| (spec.experiments[i].name.clone(), piece.rate)));
        }
        // What is not used up has no price, whatever the noise in the gradient says.
        let if_full = |used: f64, limit: f64, price: f64| {
            if used >= LinkLoad::FULL * limit { price } else { 0.0 }
        };
        let link = |(link, load): (LinkId, f64)| {
            let ((from, to), price) =
                (spec.network.ends(link), prices.links[link.index()] * spec.max_utilization);
            let (capacity, price) =
                (spec.network.capacity(link), if_full(load, problem.limit(link), price));
            LinkLoad { from: name(from), to: name(to), capacity, load, price }
        };
        let delivery = |(i, learner): (usize, &crate::Learner)| Delivery {
            name: learner.name.clone(),
            rate: total(utility.rates[i].iter().copied()),
            utility: utility.learners[i].utility(),
        };
        Self {
            algorithm: algorithm.into(),
            seed,
            status,
            utility: utility.value(),
            bound: Some(certificate.bound),
            cost: spec.has_costs().then(|| Cost {
                spent: *spent,
                budget_price: spec
                    .budget
                    .map_or(0.0, |budget| if_full(*spent, budget, prices.budget)),
                net_utility: utility.value().mean - spec.cost_price * spent,
            }),
            learners: spec.learners.iter().enumerate().map(delivery).collect(),
            links: Piece::loads(pieces).into_iter().map(link).collect(),
            ..Self::from_routes(routes.into_values().collect())
        }
    }
}
