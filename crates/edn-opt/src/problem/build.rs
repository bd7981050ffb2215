//! From a description to the one model that every algorithm works on.

use std::collections::{BTreeMap, HashMap};

use edn_estimator::{Channel, Estimator};
use edn_graph::NodeId;
use rayon::prelude::*;

use super::check::Names;
use super::router::Router;
use super::{Emitter, Problem, Receiver, Spec, Stream, Supply, Take};
use crate::{Error, MAX_CHANNELS, MAX_ENTRIES, MAX_STREAMS, Part};

/// What the learners of one label type can receive.
#[derive(Default)]
struct Offer {
    channels: Vec<Channel>,
    /// Whether each channel has a feature that is not zero.
    informative: Vec<bool>,
    /// The channel of each distinct experiment and noise.
    by_look: HashMap<(usize, u64), usize>,
    streams: Vec<usize>,
    origins: Vec<NodeId>,
}

/// All that the sources emit: by source, by stream and by type.
struct Emissions {
    emitters: Vec<Emitter>,
    streams: Vec<Stream>,
    offers: Vec<Offer>,
}

impl Offer {
    fn add_channel(&mut self, channel: Channel, informative: bool) -> usize {
        self.channels.push(channel);
        self.informative.push(informative);
        self.channels.len() - 1
    }
}

impl Spec {
    /// Checks the description, and prepares it for solving.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first fault and its place: an unknown name, a wrong length, a
    /// number out of range, settings that contradict each other, or a size past a limit.
    pub fn build(self) -> Result<Problem, Error> {
        self.check()?;
        let types = Names::new("type", self.types.iter().map(|label_type| &label_type.name));
        let place = |part: Part, node: &str, label_type: &str| {
            let node = self.network.find(node).map_err(|error| part.invalid("node", error))?;
            Ok((node, types.find(label_type, part, "type")?))
        };
        let sources = self
            .sources
            .iter()
            .enumerate()
            .map(|(i, s)| place(Part::Source(i), &s.node, &s.label_type));
        let sources: Vec<_> = sources.collect::<Result<_, Error>>()?;
        let learners = self
            .learners
            .iter()
            .enumerate()
            .map(|(i, l)| place(Part::Learner(i), &l.node, &l.label_type));
        let learners: Vec<_> = learners.collect::<Result<_, Error>>()?;
        self.check_dimensions(&sources, &learners)?;

        let Emissions { emitters, streams, offers } = self.emissions(&sources)?;
        if learners.iter().map(|&(_, kind)| offers[kind].streams.len()).sum::<usize>() > MAX_STREAMS
        {
            return Err(Part::Problem.invalid(
                "learners",
                format!("learners × their streams is past the limit of {MAX_STREAMS}"),
            ));
        }
        let entries =
            self.learners.iter().zip(&learners).map(|(learner, &(_, kind))| {
                offers[kind].channels.len() * learner.prior.dimension()
            });
        check_entries(entries.sum())?;
        let mut wanted = BTreeMap::<NodeId, Vec<NodeId>>::new();
        for &(node, kind) in &learners {
            let origins = wanted.entry(node).or_default();
            origins.extend(&offers[kind].origins);
            origins.sort();
            origins.dedup();
        }
        let endpoints: Vec<NodeId> =
            sources.iter().chain(&learners).map(|&(node, _)| node).collect();
        let router = Router::new(&self, &endpoints, &wanted)?;

        let estimator = |(i, learner): (usize, &super::Learner)| {
            Estimator::new(
                &learner.prior,
                &offers[learners[i].1].channels,
                self.horizon,
                learner.criterion,
            )
            .map_err(|error| Part::Learner(i).invalid("prior_variance", error))
        };
        let estimators: Vec<_> = self.learners.par_iter().enumerate().map(estimator).collect();
        let estimators = estimators.into_iter().collect::<Result<_, _>>()?;
        let mut problem = Problem {
            spec: self,
            emitters,
            streams,
            receivers: Vec::new(),
            takes: Vec::new(),
            router,
            estimators,
        };
        learners.iter().try_for_each(|&(node, kind)| problem.add_receiver(node, &offers[kind]))?;
        Ok(problem)
    }

    fn check_dimensions(
        &self,
        sources: &[(NodeId, usize)],
        learners: &[(NodeId, usize)],
    ) -> Result<(), Error> {
        let mut dimensions = vec![None; self.types.len()];
        for (i, (source, &(_, kind))) in self.sources.iter().zip(sources).enumerate() {
            let found = match &source.supply {
                Supply::Drawn(distribution, _) => distribution.dimension(),
                _ => self.experiments[0].features.len(),
            };
            let expected = *dimensions[kind].get_or_insert(found);
            if found != expected {
                return Err(Part::Source(i).invalid(
                    "type",
                    format!(
                        "this source has {found} features, and others of its type have {expected}"
                    ),
                ));
            }
        }
        for (i, (learner, &(_, kind))) in self.learners.iter().zip(learners).enumerate() {
            let found = learner.prior.dimension();
            if let Some(expected) = dimensions[kind].filter(|&expected| expected != found) {
                let field =
                    if learner.prior.is_diagonal() { "prior_variance" } else { "prior_covariance" };
                return Err(Part::Learner(i).invalid(
                    field,
                    format!("covers {found} features, and the samples have {expected}"),
                ));
            }
        }
        Ok(())
    }

    /// Cuts the sources into streams, and merges the streams that look alike into channels.
    fn emissions(&self, sources: &[(NodeId, usize)]) -> Result<Emissions, Error> {
        let mut first_alike = HashMap::new();
        let originals = self.experiments.iter().enumerate().map(|(i, experiment)| {
            *first_alike
                .entry(Vec::from_iter(experiment.features.iter().map(|x| (x + 0.0).to_bits())))
                .or_insert(i)
        });
        let originals: Vec<usize> = originals.collect();

        let (mut emitters, mut streams) = (Vec::new(), Vec::new());
        let (mut entries, width) =
            (0, self.experiments.first().map_or(0, |first| first.features.len()));
        let mut offers: Vec<Offer> = self.types.iter().map(|_| Offer::default()).collect();
        for (index, (source, &(node, kind))) in self.sources.iter().zip(sources).enumerate() {
            check_entries(entries)?;
            let (offer, first) = (&mut offers[kind], streams.len());
            let noise_variance = source.noise_variance.unwrap_or(self.types[kind].noise_variance);
            let stream = |experiment, rate, channel| Stream {
                source: index,
                experiment,
                rate,
                channel,
                cost: source.cost * self.horizon,
            };
            let rates = match &source.supply {
                Supply::Uniform(rate) => vec![*rate; originals.len()],
                Supply::PerExperiment(rates) => rates.clone(),
                Supply::Drawn(distribution, rate) => {
                    let channel = offer.add_channel(
                        Channel::distribution(distribution.clone(), noise_variance),
                        true,
                    );
                    streams.push(stream(None, *rate, channel));
                    Vec::new()
                }
            };
            for (i, rate) in rates.into_iter().enumerate() {
                let (look, features) =
                    ((originals[i], noise_variance.to_bits()), &self.experiments[i].features);
                let channel = offer.by_look.get(&look).copied().unwrap_or_else(|| {
                    entries += width;
                    offer.add_channel(
                        Channel::experiment(features, noise_variance),
                        features.iter().any(|&x| x != 0.0),
                    )
                });
                offer.by_look.insert(look, channel);
                streams.push(stream(Some(i), rate, channel));
            }
            if offer.channels.len() > MAX_CHANNELS {
                let cause = format!(
                    "its type now has more than {MAX_CHANNELS} distinct pairs of experiment and noise, the limit"
                );
                return Err(Part::Source(index).invalid("type", cause));
            }
            offer.streams.extend(first..streams.len());
            offer.origins.push(node);
            emitters.push(Emitter { node, streams: first..streams.len(), noise_variance });
        }
        offers
            .iter_mut()
            .for_each(|offer| offer.streams.sort_by_key(|&stream| streams[stream].channel));
        Ok(Emissions { emitters, streams, offers })
    }
}

fn check_entries(entries: usize) -> Result<(), Error> {
    let cause =
        format!("channels × features, over all learners, is past the limit of {MAX_ENTRIES}");
    if entries > MAX_ENTRIES { Err(Part::Problem.invalid("learners", cause)) } else { Ok(()) }
}

impl Problem {
    /// Adds the next learner, with a take for each stream that can reach it.
    fn add_receiver(&mut self, node: NodeId, offer: &Offer) -> Result<(), Error> {
        let (learner, first) = (self.receivers.len(), self.takes.len());
        let entering: f64 = self.spec.network.links_into(node).map(|link| self.limit(link)).sum();
        let (mut local, mut remote) =
            (vec![0.0; offer.channels.len()], vec![0.0; offer.channels.len()]);
        for &index in &offer.streams {
            let stream = &self.streams[index];
            let (from, most) = (self.emitters[stream.source].node, stream.most(self.spec.budget));
            if let Some(pair) = self.router.pair((from, node)).filter(|_| most > 0.0) {
                self.takes.push(Take { learner, channel: stream.channel, stream: index, pair });
                (if from == node { &mut local } else { &mut remote })[stream.channel] += most;
            }
        }
        let most: Vec<f64> =
            local.iter().zip(&remote).map(|(local, remote)| local + remote.min(entering)).collect();
        // With a margin for the rounding in a flow.
        let checked = self.estimators[learner]
            .check_rates(&Vec::from_iter(most.iter().map(|most| most * 1.001)));
        checked.map_err(|error| match error {
            edn_estimator::Error::MeanCount { .. } => Part::Problem.invalid("horizon", error),
            _ => Part::Learner(learner).invalid("prior_variance", error),
        })?;
        self.receivers.push(Receiver {
            node,
            takes: first..self.takes.len(),
            useful: (0..most.len()).filter(|&c| most[c] > 0.0 && offer.informative[c]).collect(),
            most_in_all: local.iter().sum::<f64>() + remote.iter().sum::<f64>().min(entering),
            most,
        });
        Ok(())
    }
}
