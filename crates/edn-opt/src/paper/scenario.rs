//! The random problems of the paper's experiments.

use edn_estimator::Prior;
use edn_graph::{Capacities, Network, NodeId, Topology};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;

use crate::error::{Error, Part};
use crate::limits::{MAX_CHANNELS, MAX_STREAMS};
use crate::problem::{Learner, Problem, Source, Spec};

/// How many placements are tried before giving up.
const PLACEMENTS: usize = 2000;

/// From this many nodes, a network is one of the paper's synthetic graphs and not a backbone.
const LARGE_NETWORK: usize = 100;

/// The range of an experiment's features within its block.
const FEATURE_RANGE: [f64; 2] = [1.0, 2.0];

/// The paper's random problem. The defaults give its Table I.
///
/// With `L` learners the features form blocks of `⌊features/L⌋`. Experiment `i` is uniform on (1, 2)
/// in block `i mod L`, and zero elsewhere. Learner `ℓ` knows block `ℓ` poorly, with prior mean 1,
/// and the rest well, with mean 0. Every source node emits every type, and no source or learner
/// relays. Each range is `[low, high]`, and is drawn from uniformly.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Scenario {
    /// The number of source nodes; by default 10 from 100 nodes up, and at most 3 below.
    pub sources: Option<usize>,
    /// The number of learners; by default 5 from 100 nodes up, and at most 3 below.
    pub learners: Option<usize>,
    /// The number of label types, which the learners take in turn; by default one each.
    pub types: Option<usize>,
    /// The number of experiments; 20.
    pub experiments: usize,
    /// The number of features; 100.
    pub features: usize,
    /// The horizon; 10.
    pub horizon: f64,
    /// The capacity of each direction of a link; 5 to 10. The paper's text says 50 to 100.
    pub capacity: [f64; 2],
    /// A source's rate for each experiment and type; 2 to 5.
    pub rate: [f64; 2],
    /// A type's noise variance; 0.5 to 1.
    pub noise_variance: [f64; 2],
    /// The prior variance of a well-known feature; 0 to 0.01.
    pub well_known: [f64; 2],
    /// The prior variance of a poorly known feature; 100 to 200.
    pub poorly_known: [f64; 2],
    /// Whether nodes may copy samples; not in the paper.
    pub multicast: bool,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            sources: None,
            learners: None,
            types: None,
            experiments: 20,
            features: 100,
            horizon: 10.0,
            capacity: [5.0, 10.0],
            rate: [2.0, 5.0],
            noise_variance: [0.5, 1.0],
            well_known: [0.0, 0.01],
            poorly_known: [100.0, 200.0],
            multicast: false,
        }
    }
}

/// The numbers of source nodes, learners and types, once the defaults are filled in.
#[derive(Debug, Clone, Copy)]
struct Counts {
    sources: usize,
    learners: usize,
    types: usize,
}

impl Scenario {
    /// Draws a problem on a topology, whose own capacities it replaces. A placement that leaves a
    /// learner out of every source's reach is drawn again.
    ///
    /// # Errors
    /// A size or a range is out of bounds, or no placement reaches every learner.
    pub fn draw(&self, topology: &Topology, seed: u64) -> Result<Problem, Error> {
        let capacities = Capacities::new().default_capacity(1.0).bits_per_sample(1.0);
        let mut network = topology
            .to_network(capacities)
            .map_err(|error| Part::Settings.invalid("topology", error))?;
        let counts = self.counts(network.nodes().len());
        self.check(counts)?;

        let mut rng = Xoshiro256PlusPlus::seed_from_u64(edn_estimator::derive_seed(seed, 0));
        let placed = place(&network, counts, &mut rng)?;
        let names: Vec<String> = placed.iter().map(|&node| network.name(node).into()).collect();
        let (source_nodes, learner_nodes) = names.split_at(counts.sources);

        let mut drawing = Drawing { scenario: self, counts, rng };
        drawing.set_capacities(&mut network)?;
        let mut spec =
            Spec { relay: false, multicast: self.multicast, ..Spec::new(network, self.horizon) };
        spec = drawing.add_experiments(spec);
        spec = drawing.add_types(spec);
        spec = drawing.add_sources(spec, source_nodes);
        drawing.add_learners(spec, learner_nodes)?.build()
    }

    fn counts(&self, nodes: usize) -> Counts {
        let usual =
            |if_large| if nodes >= LARGE_NETWORK { if_large } else { (nodes / 2).clamp(1, 3) };
        let sources = self.sources.unwrap_or(usual(10));
        let learners = self.learners.unwrap_or(usual(5));
        Counts { sources, learners, types: self.types.unwrap_or(learners) }
    }

    fn check(&self, Counts { sources, learners, types }: Counts) -> Result<(), Error> {
        let within = |field, value: usize, least: usize, most: usize| {
            Part::Settings.require(
                field,
                value as f64,
                (least..=most).contains(&value),
                &format!("from {least} to {most}"),
            )
        };
        within("learners", learners, 1, edn_design::MAX_FEATURES)?;
        within("features", self.features, learners, edn_design::MAX_FEATURES)?;
        within("types", types, 1, learners)?;
        within("experiments", self.experiments, 1, MAX_CHANNELS.min(MAX_STREAMS / self.features))?;
        within("sources", sources, 1, MAX_STREAMS / (self.experiments * learners))?;
        for (field, [low, high]) in [
            ("capacity", self.capacity),
            ("rate", self.rate),
            ("noise_variance", self.noise_variance),
            ("well_known", self.well_known),
            ("poorly_known", self.poorly_known),
        ] {
            Part::Settings.positive(field, high)?;
            Part::Settings.require(
                field,
                low,
                (0.0..=high).contains(&low),
                "a range whose low end is from 0 to its high end",
            )?;
        }
        Ok(())
    }
}

/// One draw of a scenario in progress. The order of its phases fixes what a seed gives.
struct Drawing<'a> {
    scenario: &'a Scenario,
    counts: Counts,
    rng: Xoshiro256PlusPlus,
}

impl Drawing<'_> {
    /// Counting down from the top keeps a variance above a `low` of zero.
    fn uniform(&mut self, [low, high]: [f64; 2]) -> f64 {
        high - (high - low) * self.rng.random::<f64>()
    }

    /// Whether a feature is in the block of the experiment or the learner at this place.
    fn is_in_block(&self, feature: usize, place: usize) -> bool {
        let block_size = self.scenario.features / self.counts.learners;
        feature / block_size == place % self.counts.learners
    }

    fn type_name(&self, place: usize) -> String {
        format!("t{}", place % self.counts.types + 1)
    }

    fn set_capacities(&mut self, network: &mut Network) -> Result<(), Error> {
        for link in network.links() {
            let capacity = self.uniform(self.scenario.capacity);
            network
                .set_capacity(link, capacity)
                .map_err(|error| Part::Settings.invalid("capacity", error))?;
        }
        Ok(())
    }

    fn add_experiments(&mut self, mut spec: Spec) -> Spec {
        let scenario = self.scenario;
        for i in 0..scenario.experiments {
            let feature =
                |j| if self.is_in_block(j, i) { self.uniform(FEATURE_RANGE) } else { 0.0 };
            let features: Vec<f64> = (0..scenario.features).map(feature).collect();
            spec = spec.experiment(&format!("x{}", i + 1), &features);
        }
        spec
    }

    fn add_types(&mut self, mut spec: Spec) -> Spec {
        for i in 0..self.counts.types {
            let noise_variance = self.uniform(self.scenario.noise_variance);
            spec = spec.label_type(&self.type_name(i), noise_variance);
        }
        spec
    }

    fn add_sources(&mut self, mut spec: Spec, nodes: &[String]) -> Spec {
        let scenario = self.scenario;
        for node in nodes {
            for i in 0..self.counts.types {
                let rates: Vec<f64> =
                    (0..scenario.experiments).map(|_| self.uniform(scenario.rate)).collect();
                spec = spec.source(Source::new(node, &self.type_name(i), rates));
            }
        }
        spec
    }

    fn add_learners(&mut self, mut spec: Spec, nodes: &[String]) -> Result<Spec, Error> {
        let scenario = self.scenario;
        for (i, node) in nodes.iter().enumerate() {
            let belief = |j| {
                if self.is_in_block(j, i) {
                    (1.0, self.uniform(scenario.poorly_known))
                } else {
                    (0.0, self.uniform(scenario.well_known))
                }
            };
            let (mean, variances): (Vec<f64>, Vec<f64>) =
                (0..scenario.features).map(belief).unzip();
            let prior = Prior::diagonal(&variances)
                .and_then(|prior| prior.with_mean(&mean))
                .map_err(|error| Part::Settings.invalid("features", error))?;
            spec = spec.learner(Learner::new(node, &self.type_name(i), prior));
        }
        Ok(spec)
    }
}

/// The sources' nodes, then the learners'.
fn place(
    network: &Network,
    Counts { sources, learners, .. }: Counts,
    rng: &mut Xoshiro256PlusPlus,
) -> Result<Vec<NodeId>, Error> {
    let mut linked: Vec<NodeId> =
        network.links().flat_map(|link| <[_; 2]>::from(network.ends(link))).collect();
    linked.sort();
    linked.dedup();
    let count = sources + learners;
    let tries = if count <= linked.len() { PLACEMENTS } else { 0 };
    for _ in 0..tries {
        let placed = linked.partial_shuffle(rng, count).0.to_vec();
        let is_reached = |&learner: &NodeId| {
            let open = |head| head == learner || !placed.contains(&head);
            let paths =
                network.paths_to(learner, None, |link| open(network.ends(link).1).then_some(1.0));
            placed[..sources].iter().any(|&source| paths.distance(source).is_finite())
        };
        if placed[sources..].iter().all(is_reached) {
            return Ok(placed);
        }
    }
    let cause = format!(
        "{sources} sources and {learners} learners do not fit on {} linked nodes with every learner in reach; ask for fewer",
        linked.len()
    );
    Err(Part::Settings.invalid("learners", cause))
}
