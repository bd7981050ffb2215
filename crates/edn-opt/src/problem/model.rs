//! The checked problem, and the phases that build it from a description.

use edn_estimator::{Distribution, Estimator, Family};
use edn_graph::{LinkId, NodeId};
use index_vec::IndexVec;
use rayon::prelude::*;

use super::allocations::{Allocation, ResolvedLearner, Surroundings};
use super::check::check;
use super::cohort::Cohort;
use super::limit::Limit;
use super::placement::Placement;
use super::resources::Resources;
use super::router::{Demands, Pair, Router};
use super::spec::{Learner, Spec, Supply};
use super::streams::{Emissions, ResolvedSource, Stream, check_entries};
use crate::error::{Error, Part};
use crate::index::{AllocationId, ChannelId, LearnerId, PairId, SourceId, StreamId};
use crate::limits::MAX_STREAMS;
use crate::per_channel::PerChannel;
use crate::vector::largest;

/// An estimator must cope with this multiple of the highest rates, since flows are rounded.
const ROUNDING_MARGIN: f64 = 1.001;

/// A checked problem, from [`Spec::build`].
///
/// Sources and learners go by their places in the [`spec`](Self::spec); a method that takes one
/// panics if it is out of range.
#[derive(Debug, Clone)]
pub struct Problem {
    spec: Spec,
    sources: IndexVec<SourceId, ResolvedSource>,
    largest_size: f64,
    streams: IndexVec<StreamId, Stream>,
    learners: IndexVec<LearnerId, ResolvedLearner>,
    /// In order of learner, then channel.
    allocations: IndexVec<AllocationId, Allocation>,
    cohorts: Vec<Cohort>,
    resources: Resources,
    router: Router,
    estimators: IndexVec<LearnerId, Estimator>,
}

impl Spec {
    /// Checks the description, and prepares it for solving.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first fault and its place: an unknown name, a wrong length, a
    /// number out of range, settings that contradict each other, or a size past a limit.
    pub fn build(self) -> Result<Problem, Error> {
        check(&self)?;
        let placement = Placement::new(&self)?;
        let emissions = Emissions::new(&self, &placement)?;
        check_size(&self, &placement, &emissions)?;
        let resources = Resources::new(&self, &emissions.streams)?;
        let router = build_router(&self, &resources, &placement, &emissions)?;
        let estimators = build_estimators(&self, &placement, &emissions)?;

        let mut allocations = IndexVec::new();
        let mut learners = IndexVec::new();
        for (id, &site) in placement.learners.iter_enumerated() {
            let surroundings = Surroundings {
                spec: &self,
                emissions: &emissions,
                resources: &resources,
                router: &router,
            };
            let learner = ResolvedLearner::new(surroundings, id, site, &mut allocations);
            check_precision(id, &learner, &estimators[id])?;
            learners.push(learner);
        }
        let cohorts = Cohort::all(&self, &placement, &emissions);
        let Emissions { sources, streams, .. } = emissions;
        Ok(Problem {
            spec: self,
            largest_size: largest(sources.iter().map(|source| source.size)),
            sources,
            streams,
            learners,
            allocations,
            cohorts,
            resources,
            router,
            estimators,
        })
    }
}

/// Refuses a problem whose allocations or estimators would not fit in memory.
fn check_size(spec: &Spec, placement: &Placement, emissions: &Emissions) -> Result<(), Error> {
    let mut allocations = 0;
    let mut entries = 0;
    for (learner, site) in spec.learners.iter().zip(&placement.learners) {
        let supply = &emissions.types[site.label_type];
        allocations += supply.streams.len();
        entries += supply.channels.len() * learner.prior.dimension();
    }
    if allocations > MAX_STREAMS {
        let cause = format!("learners × their streams is past the limit of {MAX_STREAMS}");
        return Err(Part::Problem.invalid("learners", cause));
    }
    check_entries(entries)
}

fn build_router(
    spec: &Spec,
    resources: &Resources,
    placement: &Placement,
    emissions: &Emissions,
) -> Result<Router, Error> {
    let mut demands = Demands::new();
    for site in &placement.learners {
        demands.entry(site.node).or_default().extend(&emissions.types[site.label_type].origins);
    }
    let sites = placement.sources.iter().chain(&placement.learners);
    let endpoints: Vec<NodeId> = sites.map(|site| site.node).collect();
    Router::new(spec, resources, &endpoints, &demands)
}

fn build_estimators(
    spec: &Spec,
    placement: &Placement,
    emissions: &Emissions,
) -> Result<IndexVec<LearnerId, Estimator>, Error> {
    let estimator = |(i, learner): (usize, &Learner)| {
        let supply = &emissions.types[placement.learners[i].label_type];
        // Each source that draws from a distribution has one channel, in the order of the sources.
        let own_channels = learner.own_model.as_ref().map(|model| {
            let channel = |source| model.channel(source, learner.prior.dimension());
            Vec::from_iter(spec.sources_for(learner).into_iter().map(channel))
        });
        let channels = own_channels.as_ref().unwrap_or(&supply.channels);
        let estimator = Estimator::new(&learner.prior, channels, spec.horizon, learner.criterion)
            .map_err(|error| Part::Learner(i).invalid("prior_variance", error))?;
        match &learner.predict_at {
            Some(points) => estimator
                .predicting_at(points)
                .map_err(|error| Part::Learner(i).invalid("predict_at", error)),
            None => Ok(estimator),
        }
    };
    // Collected in two steps, so that the error is the first learner's at any number of threads.
    let estimators: Vec<_> = spec.learners.par_iter().enumerate().map(estimator).collect();
    estimators.into_iter().collect()
}

/// Refuses a learner whose highest rates would be beyond double precision.
fn check_precision(
    id: LearnerId,
    learner: &ResolvedLearner,
    estimator: &Estimator,
) -> Result<(), Error> {
    let rates: Vec<f64> = learner.max_rates.iter().map(|rate| rate * ROUNDING_MARGIN).collect();
    estimator.check_rates(&rates).map_err(|error| match error {
        edn_estimator::Error::MeanCount { .. } => Part::Problem.invalid("horizon", error),
        _ => Part::Learner(id.index()).invalid("prior_variance", error),
    })
}

impl Problem {
    /// The description. To vary a problem, clone this, change it and build it again.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The node of a source.
    pub fn source_node(&self, source: usize) -> NodeId {
        self.sources[source].node
    }

    /// The variance of a source's noise: its own, or else its type's.
    pub fn noise_variance(&self, source: usize) -> f64 {
        self.sources[source].noise_variance
    }

    /// The same for one learner, which may have a model of its own.
    pub fn noise_variance_for(&self, learner: usize, source: usize) -> f64 {
        let own_model = self.spec.learners[learner].own_model.as_ref();
        own_model.map_or(self.noise_variance(source), |model| model.noise_variance)
    }

    /// The distribution of the features that a learner reads from a source's samples. There is none if the source runs
    /// experiments, or does not serve the learner's own model.
    pub fn distribution_for(&self, learner: usize, source: usize) -> Option<&Distribution> {
        let source = &self.spec.sources[source];
        match (&self.spec.learners[learner].own_model, &source.supply) {
            (Some(model), _) => model.features.get(&source.name),
            (None, Supply::Drawn(distribution, _)) => Some(distribution),
            (None, _) => None,
        }
    }

    /// What one of a source's samples takes of a link: its own size, or else its type's.
    pub fn size(&self, source: usize) -> f64 {
        self.sources[source].size
    }

    /// What limits a link, with how many times its traffic counts there: first its own capacity, and then each
    /// shared limit that lists it.
    pub fn limits_of(&self, link: LinkId) -> impl DoubleEndedIterator<Item = (Limit, f64)> {
        self.resources.limits_of(link)
    }

    /// The node of a learner.
    pub fn learner_node(&self, learner: usize) -> NodeId {
        self.learners[learner].node
    }

    /// The family of a learner's labels.
    pub fn family(&self, learner: usize) -> Family {
        let Learner { label_type: name, own_model, .. } = &self.spec.learners[learner];
        let label_type = self.spec.types.iter().find(|label_type| label_type.name == *name);
        let own = own_model.as_ref().map(|model| model.family);
        own.or(label_type.map(|label_type| label_type.family)).unwrap_or_default()
    }

    /// The number of a learner's channels: the distinct pairs of features and noise of its type.
    pub fn channels(&self, learner: usize) -> usize {
        self.estimators[learner].channels()
    }

    /// A learner's estimator, whose channels are those of [`delivered_rates`](Self::delivered_rates).
    pub fn estimator(&self, learner: usize) -> &Estimator {
        &self.estimators[learner]
    }

    /// The channel on which the learners of a source's type get one of its experiments or, for
    /// `None`, its distribution.
    pub fn channel_of(&self, source: usize, experiment: Option<usize>) -> usize {
        self.streams[self.sources[source].first_stream + experiment.unwrap_or(0)].channel
    }

    /// Whether any sample can reach a learner.
    pub fn is_reachable(&self, learner: usize) -> bool {
        !self.learners[learner].allocations.is_empty()
    }

    pub(crate) fn sources(&self) -> &IndexVec<SourceId, ResolvedSource> {
        &self.sources
    }

    pub(crate) fn streams(&self) -> &IndexVec<StreamId, Stream> {
        &self.streams
    }

    pub(crate) fn learners(&self) -> &IndexVec<LearnerId, ResolvedLearner> {
        &self.learners
    }

    pub(crate) fn estimators(&self) -> &IndexVec<LearnerId, Estimator> {
        &self.estimators
    }

    /// In order of learner, then channel.
    pub(crate) fn allocations(&self) -> &IndexVec<AllocationId, Allocation> {
        &self.allocations
    }

    /// One learner's allocations, in order of channel.
    pub(crate) fn allocations_of(
        &self,
        learner: LearnerId,
    ) -> impl Iterator<Item = (AllocationId, Allocation)> {
        let range = &self.learners[learner].allocations;
        let ids = (range.start.index()..range.end.index()).map(AllocationId::new);
        ids.map(|id| (id, self.allocations[id]))
    }

    /// A learner's allocation of a stream, if that can reach it.
    pub(crate) fn allocation_of(
        &self,
        learner: LearnerId,
        stream: StreamId,
    ) -> Option<AllocationId> {
        let range = self.learners[learner].allocations.clone();
        let key = |allocation: &Allocation| (allocation.channel.index, allocation.stream);
        let own = &self.allocations[range.clone()].raw;
        let place = own.binary_search_by_key(&(self.streams[stream].channel, stream), key);
        place.ok().map(|place| range.start + place)
    }

    /// The learners that can share trees; none without multicast.
    pub(crate) fn shared_cohorts(&self) -> &[Cohort] {
        &self.cohorts
    }

    pub(crate) fn cohort_of(&self, learner: LearnerId) -> Option<&Cohort> {
        self.cohorts.iter().find(|cohort| cohort.learners.binary_search(&learner).is_ok())
    }

    /// The node of a stream's source.
    pub(crate) fn origin_of(&self, stream: StreamId) -> NodeId {
        self.sources[self.streams[stream].source].node
    }

    /// The size of a stream's samples.
    pub(crate) fn size_of(&self, stream: StreamId) -> f64 {
        self.sources[self.streams[stream].source].size
    }

    /// The size of the largest samples of any source. What is meant to be small beside the worth of a sample is
    /// divided by this, to make it a price of traffic that is as small, in any units.
    pub(crate) fn largest_size(&self) -> f64 {
        self.largest_size
    }

    pub(crate) fn resources(&self) -> &Resources {
        &self.resources
    }

    pub(crate) fn router(&self) -> &Router {
        &self.router
    }

    pub(crate) fn pairs(&self) -> &IndexVec<PairId, Pair> {
        self.router.pairs()
    }

    /// A learner's weight in the total utility.
    pub(crate) fn weight(&self, learner: LearnerId) -> f64 {
        self.spec.learners[learner.index()].weight
    }

    /// The channel on which a stream reaches a learner of its type.
    pub(crate) fn channel(&self, learner: LearnerId, stream: StreamId) -> ChannelId {
        ChannelId { learner, index: self.streams[stream].channel }
    }

    /// A bound on a channel's rate.
    pub(crate) fn max_rate(&self, channel: ChannelId) -> f64 {
        self.learners[channel.learner].max_rates[channel.index]
    }

    /// The same number for each channel of each learner.
    pub(crate) fn per_channel(&self, value: f64) -> PerChannel {
        self.estimators.iter().map(|estimator| vec![value; estimator.channels()]).collect()
    }
}
