//! Cutting sources into streams, and merging the streams that look alike into channels.

use std::collections::HashMap;

use edn_estimator::{Channel, Family};
use edn_graph::NodeId;
use index_vec::IndexVec;

use super::origin::Origin;
use super::placement::{Placement, Site};
use super::spec::{LabelType, Spec, Supply};
use crate::error::{Error, Part};
use crate::index::{SourceId, StreamId, TypeId};
use crate::limits::{MAX_CHANNELS, MAX_ENTRIES};

/// What is known of a source once its names are resolved.
#[derive(Debug, Clone)]
pub(crate) struct ResolvedSource {
    pub(crate) node: NodeId,
    /// Its streams follow this one, in the order of the experiments.
    pub(crate) first_stream: StreamId,
    pub(crate) noise_variance: f64,
    /// What one of its samples takes of a link.
    pub(crate) size: f64,
}

impl ResolvedSource {
    pub(crate) fn origin(&self) -> Origin {
        Origin::new(self.node, self.size)
    }
}

/// What one source emits of one experiment, or of its distribution.
#[derive(Debug, Clone)]
pub(crate) struct Stream {
    pub(crate) source: SourceId,
    /// The experiment's place in the problem, unless the features are drawn.
    pub(crate) experiment: Option<usize>,
    pub(crate) rate: f64,
    /// The place of its channel at every learner of its type.
    pub(crate) channel: usize,
    /// The cost, over the horizon, of a unit of rate.
    pub(crate) cost: f64,
}

impl Stream {
    /// The most that can be taken of this stream within a budget.
    pub(crate) fn affordable_rate(&self, budget: Option<f64>) -> f64 {
        match budget {
            Some(budget) if self.cost > 0.0 => self.rate.min(budget / self.cost),
            _ => self.rate,
        }
    }
}

/// What the learners of one label type can receive.
#[derive(Default)]
pub(super) struct TypeSupply {
    pub(super) family: Family,
    pub(super) channels: Vec<Channel>,
    /// Whether each channel has a feature that is not zero.
    pub(super) informative: Vec<bool>,
    /// In the order of their channels.
    pub(super) streams: Vec<StreamId>,
    /// How many learners there are of the type.
    pub(super) learners: usize,
    /// The node and the size of sample of each source of the type.
    pub(super) origins: Vec<Origin>,
    /// The channel of each distinct experiment, at the bits of each noise variance.
    experiment_channels: HashMap<(usize, u64), usize>,
}

impl TypeSupply {
    fn add_channel(&mut self, channel: Channel, informative: bool) -> usize {
        self.channels.push(channel.with_family(self.family));
        self.informative.push(informative);
        self.channels.len() - 1
    }

    /// Tells each channel the rate of all its streams.
    fn state_supplies(&mut self, streams: &IndexVec<StreamId, Stream>) {
        let mut rates = vec![0.0; self.channels.len()];
        for &stream in &self.streams {
            rates[streams[stream].channel] += streams[stream].rate;
        }
        let channels = std::mem::take(&mut self.channels).into_iter();
        self.channels =
            channels.zip(rates).map(|(channel, rate)| channel.with_supply(rate)).collect();
    }

    /// The channel of a distinct experiment at this noise, which is added if it is new.
    fn experiment_channel(&mut self, spec: &Spec, experiment: usize, noise_variance: f64) -> usize {
        let key = (experiment, noise_variance.to_bits());
        if let Some(&channel) = self.experiment_channels.get(&key) {
            return channel;
        }
        let features = &spec.experiments[experiment].features;
        let informative = features.iter().any(|&x| x != 0.0);
        let channel = self.add_channel(Channel::experiment(features, noise_variance), informative);
        self.experiment_channels.insert(key, channel);
        channel
    }
}

/// All that the sources emit: by source, by stream and by type.
pub(super) struct Emissions {
    pub(super) sources: IndexVec<SourceId, ResolvedSource>,
    pub(super) streams: IndexVec<StreamId, Stream>,
    pub(super) types: IndexVec<TypeId, TypeSupply>,
    /// How many features the channels of experiments hold so far.
    entries: usize,
}

impl Emissions {
    pub(super) fn new(spec: &Spec, placement: &Placement) -> Result<Self, Error> {
        let representatives = first_with_same_features(spec);
        let no_supply = |of: &LabelType| TypeSupply { family: of.family, ..TypeSupply::default() };
        let mut emissions = Self {
            sources: IndexVec::new(),
            streams: IndexVec::new(),
            types: spec.types.iter().map(no_supply).collect(),
            entries: 0,
        };
        for &site in &placement.sources {
            check_entries(emissions.entries)?;
            emissions.add_source(spec, site, &representatives)?;
        }
        for site in &placement.learners {
            emissions.types[site.label_type].learners += 1;
        }
        for supply in &mut emissions.types {
            supply.streams.sort_by_key(|&stream| emissions.streams[stream].channel);
            supply.state_supplies(&emissions.streams);
        }
        Ok(emissions)
    }

    /// Adds the next source, with its streams and any channels that they are the first to use.
    fn add_source(
        &mut self,
        spec: &Spec,
        site: Site,
        representatives: &[usize],
    ) -> Result<(), Error> {
        let id = self.sources.next_idx();
        let source = &spec.sources[id.index()];
        let label_type = &spec.types[site.label_type.index()];
        let noise_variance = source.noise_variance.unwrap_or(label_type.noise_variance);
        self.sources.push(ResolvedSource {
            node: site.node,
            first_stream: self.streams.next_idx(),
            noise_variance,
            size: source.size.unwrap_or(label_type.size),
        });

        let cost = source.cost * spec.horizon;
        let supply = &mut self.types[site.label_type];
        supply.origins.push(self.sources[id].origin());
        if let Supply::Drawn(distribution, rate) = &source.supply {
            let channel = Channel::distribution(distribution.clone(), noise_variance);
            let channel = supply.add_channel(channel, true);
            let stream = Stream { source: id, experiment: None, rate: *rate, channel, cost };
            supply.streams.push(self.streams.push(stream));
        } else {
            let channels_before = supply.channels.len();
            for (i, &representative) in representatives.iter().enumerate() {
                let channel = supply.experiment_channel(spec, representative, noise_variance);
                let rate = source.supply.rate_of(i);
                let stream = Stream { source: id, experiment: Some(i), rate, channel, cost };
                supply.streams.push(self.streams.push(stream));
            }
            let new_channels = supply.channels.len() - channels_before;
            self.entries += new_channels * spec.experiments[0].features.len();
        }

        if supply.channels.len() > MAX_CHANNELS {
            let cause = format!(
                "its type now has more than {MAX_CHANNELS} distinct pairs of experiment and noise, the limit"
            );
            return Err(Part::Source(id.index()).invalid("type", cause));
        }
        Ok(())
    }
}

/// For each experiment, the first that has the same features.
fn first_with_same_features(spec: &Spec) -> Vec<usize> {
    let mut firsts = HashMap::new();
    let mut representatives = Vec::new();
    for (i, experiment) in spec.experiments.iter().enumerate() {
        // Adding zero turns −0 into +0, so that equal numbers have equal bits.
        let bits: Vec<u64> = experiment.features.iter().map(|x| (x + 0.0).to_bits()).collect();
        representatives.push(*firsts.entry(bits).or_insert(i));
    }
    representatives
}

pub(super) fn check_entries(entries: usize) -> Result<(), Error> {
    if entries > MAX_ENTRIES {
        let cause =
            format!("channels × features, over all learners, is past the limit of {MAX_ENTRIES}");
        return Err(Part::Problem.invalid("learners", cause));
    }
    Ok(())
}
