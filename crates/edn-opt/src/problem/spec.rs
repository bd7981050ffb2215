//! A problem as its author states it, before any check.

use std::collections::BTreeMap;

use edn_estimator::{Criterion, Distribution, Family, Matrix, Prior};
use edn_graph::{LinkId, Network};

use super::shared::SharedLimit;
use crate::unit::Unit;

/// The description of a problem. [`build`](Self::build) checks it.
///
/// Rates are in samples per unit of time. So are capacities, unless samples have a
/// [`size`](LabelType::size): they are then in whatever that is in, such as bytes, per unit of time.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spec {
    /// The time for which the learners collect samples.
    pub horizon: f64,
    /// The nodes and links.
    pub network: Network,
    /// The limits that several links share.
    pub shared: Vec<SharedLimit>,
    /// Whether a path may cross the node of a source or a learner. The paper's may not.
    pub relay: bool,
    /// Whether a node may copy a sample, so that it reaches several learners down a tree.
    pub multicast: bool,
    /// The share of each link, and of each shared limit, that a plan may fill.
    pub max_utilization: f64,
    /// Limits on the paths.
    pub routing: Routing,
    /// The experiments that sources without a distribution can run.
    pub experiments: Vec<Experiment>,
    /// The kinds of label.
    pub types: Vec<LabelType>,
    /// The sources.
    pub sources: Vec<Source>,
    /// The learners.
    pub learners: Vec<Learner>,
    /// The most that the samples sent over the whole horizon may cost.
    pub budget: Option<f64>,
    /// The utility given up for each unit of cost.
    pub cost_price: f64,
    /// The name of the unit of time, such as `hour`, for summaries to use.
    pub time_unit: Option<String>,
    /// The unit in which plans give the figures of links. The network's own capacities are never in it.
    pub capacity_unit: Unit,
    /// The links that have another such unit.
    pub link_units: BTreeMap<LinkId, Unit>,
}

/// A named feature vector.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// Its name.
    pub name: String,
    /// Its features.
    pub features: Vec<f64>,
    /// Another name by which a plan may call it, unless an experiment has that name itself.
    pub alias: Option<String>,
}

/// A kind of label, such as temperature.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LabelType {
    /// Its name.
    pub name: String,
    /// The variance of the noise on a label, at sources that state none of their own. Only
    /// Gaussian labels have one, and for others it is 1.
    pub noise_variance: f64,
    /// Whether its labels are measurements, yes or no, or counts.
    pub family: Family,
    /// What one sample takes of a link, at sources that state no size of their own; 1 by default.
    pub size: f64,
}

/// A sensor that emits samples with one type of label.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// Its name; `node/type` by default.
    pub name: String,
    /// The name, id or label of its node.
    pub node: String,
    /// The name of its label type.
    pub label_type: String,
    /// What it can emit.
    pub supply: Supply,
    /// The variance of its noise, in place of the type's.
    pub noise_variance: Option<f64>,
    /// The cost of each sample that a plan takes from it.
    pub cost: f64,
    /// What one of its samples takes of a link, in place of the type's size.
    pub size: Option<f64>,
    /// Whether that size was measured, and so may differ from plan to plan with the source's rate.
    pub has_measured_size: bool,
}

/// What a source can emit. A number converts to `Uniform`, and a vector to `PerExperiment`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Supply {
    /// Every experiment, each at this rate.
    Uniform(f64),
    /// A rate for each experiment.
    PerExperiment(Vec<f64>),
    /// Features drawn from a distribution, at this rate in all.
    Drawn(Distribution, f64),
}

/// A Bayesian linear or generalised linear model of one type of label.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Learner {
    /// Its name; `node/type` by default.
    pub name: String,
    /// The name, id or label of its node.
    pub node: String,
    /// The name of its label type.
    pub label_type: String,
    /// What it believes before any sample arrives.
    pub prior: Prior,
    /// Its weight in the total utility; 1 by default.
    pub weight: f64,
    /// How its gain is measured; D by default.
    pub criterion: Criterion,
    /// Under the I criterion, the features at which it predicts, one point to a row. By default they are
    /// what the sources of its type emit.
    pub predict_at: Option<Matrix>,
    /// What it reads from its type's samples, if that is not their own features and label.
    pub own_model: Option<OwnModel>,
}

/// Other features and another label, which one learner reads from the samples of its type.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OwnModel {
    /// The kind of its label.
    pub family: Family,
    /// The variance of that label's noise, at every source. For other families than the Gaussian it is 1.
    pub noise_variance: f64,
    /// The features of each source's samples, by the source's name. Those of any other source tell it nothing.
    pub features: BTreeMap<String, Distribution>,
}

impl OwnModel {
    /// A model of this `family`, with a noise variance of 1, which no source serves yet.
    pub fn new(family: Family) -> Self {
        Self { family, noise_variance: 1.0, features: BTreeMap::new() }
    }
}

/// Limits on the paths that a plan may use. The default has none.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Routing {
    /// Only this many paths between a source and a learner: those with the fewest links.
    pub k_shortest: Option<usize>,
    /// Only paths of at most this many links.
    pub max_hops: Option<usize>,
    /// Only these paths, each a list of nodes from a source's to a learner's.
    pub paths: Option<Vec<Vec<String>>>,
}

impl Routing {
    /// Whether the allowed paths are a list.
    pub(crate) fn has_list(&self) -> bool {
        self.k_shortest.is_some() || self.paths.is_some()
    }
}

impl Spec {
    /// A problem on `network` with nothing in it yet. Nodes relay, and links may be filled.
    pub fn new(network: Network, horizon: f64) -> Self {
        Self {
            horizon,
            network,
            shared: Vec::new(),
            relay: true,
            multicast: false,
            max_utilization: 1.0,
            routing: Routing::default(),
            experiments: Vec::new(),
            types: Vec::new(),
            sources: Vec::new(),
            learners: Vec::new(),
            budget: None,
            cost_price: 0.0,
            time_unit: None,
            capacity_unit: Unit::default(),
            link_units: BTreeMap::new(),
        }
    }

    /// Adds a limit that several links share.
    #[must_use]
    pub fn shared_limit(mut self, limit: SharedLimit) -> Self {
        self.shared.push(limit);
        self
    }

    /// Adds an experiment.
    #[must_use]
    pub fn experiment(mut self, name: &str, features: &[f64]) -> Self {
        self.experiments.push(Experiment {
            name: name.into(),
            features: features.into(),
            alias: None,
        });
        self
    }

    /// Adds a label type.
    #[must_use]
    pub fn label_type(mut self, name: &str, noise_variance: f64) -> Self {
        self.types.push(LabelType { noise_variance, ..LabelType::new(name, Family::Gaussian) });
        self
    }

    /// Adds a label type of some family. If that is Gaussian, its noise variance is 1.
    #[must_use]
    pub fn label_family(mut self, name: &str, family: Family) -> Self {
        self.types.push(LabelType::new(name, family));
        self
    }

    /// Adds a source.
    #[must_use]
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Adds a learner.
    #[must_use]
    pub fn learner(mut self, learner: Learner) -> Self {
        self.learners.push(learner);
        self
    }

    /// The sources of a learner's type.
    pub(super) fn sources_for(&self, learner: &Learner) -> Vec<&Source> {
        self.sources.iter().filter(|source| source.label_type == learner.label_type).collect()
    }

    /// Whether any source's samples cost anything.
    pub(crate) fn has_costs(&self) -> bool {
        self.sources.iter().any(|source| source.cost > 0.0)
    }
}

impl LabelType {
    fn new(name: &str, family: Family) -> Self {
        Self { name: name.into(), noise_variance: 1.0, family, size: 1.0 }
    }
}

impl Source {
    /// A source with its type's noise and size, whose samples cost nothing.
    pub fn new(node: &str, label_type: &str, supply: impl Into<Supply>) -> Self {
        Self {
            name: format!("{node}/{label_type}"),
            node: node.into(),
            label_type: label_type.into(),
            supply: supply.into(),
            noise_variance: None,
            cost: 0.0,
            size: None,
            has_measured_size: false,
        }
    }

    /// This source under another name.
    #[must_use]
    pub fn with_name(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// This source with a noise of its own.
    #[must_use]
    pub fn with_noise_variance(self, noise_variance: f64) -> Self {
        Self { noise_variance: Some(noise_variance), ..self }
    }

    /// This source with a cost for each sample.
    #[must_use]
    pub fn with_cost(self, cost: f64) -> Self {
        Self { cost, ..self }
    }

    /// This source with a size of its own for each sample.
    #[must_use]
    pub fn with_size(self, size: f64) -> Self {
        Self { size: Some(size), ..self }
    }
}

impl Learner {
    /// A learner of weight 1 under the D criterion.
    pub fn new(node: &str, label_type: &str, prior: Prior) -> Self {
        let name = format!("{node}/{label_type}");
        Self {
            name,
            node: node.into(),
            label_type: label_type.into(),
            prior,
            weight: 1.0,
            criterion: Criterion::D,
            predict_at: None,
            own_model: None,
        }
    }

    /// This learner under another name.
    #[must_use]
    pub fn with_name(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// This learner with another weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// This learner under another criterion.
    #[must_use]
    pub fn with_criterion(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// This learner under the I criterion, for predictions at the rows of `points`.
    #[must_use]
    pub fn predicting_at(self, points: Matrix) -> Self {
        Self { criterion: Criterion::I, predict_at: Some(points), ..self }
    }
}

impl Supply {
    /// The rate of the experiment at this place in the problem; zero if it is not emitted.
    pub fn rate_of(&self, experiment: usize) -> f64 {
        match self {
            Self::Uniform(rate) => *rate,
            Self::PerExperiment(rates) => rates.get(experiment).copied().unwrap_or(0.0),
            Self::Drawn(..) => 0.0,
        }
    }
}

impl From<f64> for Supply {
    fn from(rate: f64) -> Self {
        Self::Uniform(rate)
    }
}

impl From<Vec<f64>> for Supply {
    fn from(rates: Vec<f64>) -> Self {
        Self::PerExperiment(rates)
    }
}
