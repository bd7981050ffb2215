//! The plan. Its serde form is the plan file format.

use edn_estimator::Estimate;
use serde::{Deserialize, Serialize};

use crate::certificate::Bound;
use crate::lenient;
use crate::routes::Route;
use crate::status::Status;
use crate::unit::Unit;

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
    /// The numerical failure that cut a `stalled` search short, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// The weighted sum of the learners' utilities.
    #[serde(default)]
    pub utility: Estimate,
    /// The certificate. Every plan from a [`Solver`](crate::Solver) has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
    /// What it spends, if any source has a cost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    /// What it took to agree on, if a protocol made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exchange: Option<Exchange>,
    /// The unit of time of its rates, if the problem names one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// What each learner gets, in the problem's order.
    #[serde(default)]
    pub learners: Vec<Delivery>,
    /// What is sent, and which way.
    pub routes: Vec<Route>,
    /// The links that carry anything.
    #[serde(default)]
    pub links: Vec<LinkLoad>,
    /// Each of the problem's shared limits.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shared: Vec<SharedLoad>,
    /// The name of each source, and the size of its samples that the plan was made for. It is
    /// [judged](crate::Problem::with_sizes_of) by these. There are none if every size is 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "lenient::as_map")]
    pub sizes: Vec<(String, f64)>,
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

/// The rounds and messages of a protocol.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Exchange {
    /// The rounds played.
    #[serde(deserialize_with = "lenient::whole")]
    pub rounds: usize,
    /// The messages sent, the lost ones included.
    #[serde(deserialize_with = "lenient::whole")]
    pub messages: u64,
}

impl Exchange {
    /// So many rounds and messages.
    pub fn new(rounds: usize, messages: u64) -> Self {
        Self { rounds, messages }
    }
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
    /// Under the I criterion, how well it predicts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prediction_error: Option<PredictionError>,
}

/// The root mean square error of a learner's predictions, besides the noise on a label.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PredictionError {
    /// With its prior alone.
    pub before: f64,
    /// After the plan's samples.
    pub after: f64,
    /// Its units: `the label's units`, `log-odds` or `the logarithm of the mean count`.
    pub unit: String,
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
    /// What it carries: the rates of the samples, times their sizes.
    pub load: f64,
    /// The utility that one more unit of capacity would bring.
    pub price: f64,
    /// The unit of those three.
    #[serde(default, skip_serializing_if = "Unit::is_plain")]
    pub unit: Unit,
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

/// What the links of one shared limit carry together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SharedLoad {
    /// The limit's name.
    #[serde(deserialize_with = "lenient::name")]
    pub name: String,
    /// Its whole capacity.
    pub capacity: f64,
    /// The loads of its links, each times its factor.
    pub load: f64,
    /// The utility that one more unit of capacity would bring.
    pub price: f64,
    /// The unit of those three.
    #[serde(default, skip_serializing_if = "Unit::is_plain")]
    pub unit: Unit,
    /// The ends of those of its links that carry anything.
    #[serde(default)]
    pub links: Vec<[String; 2]>,
}

impl SharedLoad {
    /// Whether it carries anything, and is [full](LinkLoad::FULL).
    pub fn is_full(&self) -> bool {
        self.load > 0.0 && self.load >= LinkLoad::FULL * self.capacity
    }
}

impl Plan {
    /// The version of the plan format that this crate writes, and the newest that it reads.
    pub const FORMAT: u32 = 1;

    /// The number of its trees that reach several learners.
    pub fn tree_count(&self) -> usize {
        let mut labels: Vec<i64> = self.routes.iter().filter_map(|route| route.tree).collect();
        labels.sort_unstable();
        labels.chunk_by(|a, b| a == b).filter(|routes| routes.len() > 1).count()
    }

    /// A plan of your own, for [`Solver::evaluate`](crate::Solver::evaluate) to judge.
    pub fn from_routes(routes: Vec<Route>) -> Self {
        Self {
            format: Self::FORMAT,
            algorithm: String::new(),
            seed: 0,
            status: Status::default(),
            failure: None,
            utility: Estimate::default(),
            bound: None,
            cost: None,
            exchange: None,
            time_unit: None,
            learners: Vec::new(),
            routes,
            links: Vec::new(),
            shared: Vec::new(),
            sizes: Vec::new(),
        }
    }
}
