use edn_estimator::Prior;
use edn_graph::{Capacities, Network, NodeId, Topology};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;

use crate::{Error, Learner, MAX_CHANNELS, MAX_STREAMS, Part, Problem, Source, Spec};

/// How many placements are tried before giving up.
const PLACEMENTS: usize = 2000;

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
        }
    }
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
        let nodes = network.nodes().len();
        let usual = |large| if nodes >= 100 { large } else { (nodes / 2).clamp(1, 3) };
        let (sources, learners) =
            (self.sources.unwrap_or(usual(10)), self.learners.unwrap_or(usual(5)));
        let types = self.types.unwrap_or(learners);
        self.check(sources, learners, types)?;

        let mut rng = Xoshiro256PlusPlus::seed_from_u64(edn_estimator::derive_seed(seed, 0));
        let placed = place(&network, sources, learners, &mut rng)?;
        let names: Vec<String> = placed.iter().map(|&node| network.name(node).into()).collect();
        // Counting down from the top keeps a variance above a `low` of zero.
        let mut uniform = |[low, high]: [f64; 2]| high - (high - low) * rng.random::<f64>();
        for link in network.links() {
            network
                .set_capacity(link, uniform(self.capacity))
                .map_err(|error| Part::Settings.invalid("capacity", error))?;
        }

        let in_block =
            |feature: usize, block: usize| feature / (self.features / learners) == block % learners;
        let mut spec = Spec { relay: false, ..Spec::new(network, self.horizon) };
        for i in 0..self.experiments {
            let features = Vec::from_iter(
                (0..self.features).map(|j| if in_block(j, i) { uniform([1.0, 2.0]) } else { 0.0 }),
            );
            spec = spec.experiment(&format!("x{}", i + 1), &features);
        }
        let type_name = |i: usize| format!("t{}", i % types + 1);
        for i in 0..types {
            spec = spec.label_type(&type_name(i), uniform(self.noise_variance));
        }
        for (node, i) in names[..sources].iter().flat_map(|node| (0..types).map(move |i| (node, i)))
        {
            spec = spec.source(Source::new(
                node,
                &type_name(i),
                Vec::from_iter((0..self.experiments).map(|_| uniform(self.rate))),
            ));
        }
        for (i, node) in names[sources..].iter().enumerate() {
            let belief = |j| {
                if in_block(j, i) {
                    (1.0, uniform(self.poorly_known))
                } else {
                    (0.0, uniform(self.well_known))
                }
            };
            let (mean, variances): (Vec<f64>, Vec<f64>) = (0..self.features).map(belief).unzip();
            let prior = Prior::diagonal(&variances).and_then(|prior| prior.with_mean(&mean));
            spec = spec.learner(Learner::new(
                node,
                &type_name(i),
                prior.map_err(|error| Part::Settings.invalid("features", error))?,
            ));
        }
        spec.build()
    }

    fn check(&self, sources: usize, learners: usize, types: usize) -> Result<(), Error> {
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

/// The sources' nodes, then the learners'.
fn place(
    network: &Network,
    sources: usize,
    learners: usize,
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
