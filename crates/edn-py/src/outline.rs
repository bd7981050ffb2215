//! A problem's parts, as JSON for Python's views of them.

use edn_io::LoadedProblem;
use edn_opt::{Limit, Network, Problem, Source, Supply};
use serde_json::{Value, json};

/// Its horizon, and the names of its parts.
pub(crate) fn names(problem: &Problem) -> Value {
    let spec = problem.spec();
    json!({
        "horizon": spec.horizon,
        "time_unit": spec.time_unit,
        "nodes": Vec::from_iter(spec.network.nodes().map(|node| spec.network.name(node))),
        "experiments": Vec::from_iter(spec.experiments.iter().map(|part| &part.name)),
        "sources": Vec::from_iter(spec.sources.iter().map(|part| &part.name)),
        "learners": Vec::from_iter(spec.learners.iter().map(|part| &part.name)),
    })
}

/// What each of those is. A capacity that has a unit is a text, as in a problem file.
pub(crate) fn parts(loaded: &LoadedProblem) -> Value {
    let spec = loaded.problem.spec();
    let network = &spec.network;
    let link = |link| {
        let (from, to) = network.ends(link);
        let (capacity, unit) = (network.capacity(link), Limit::Link(link).unit(spec));
        let is_number = unit.is_plain() || capacity == Network::UNLIMITED;
        let capacity = if is_number { json!(capacity) } else { json!(unit.to_text(capacity)) };
        json!([network.name(from), network.name(to), capacity])
    };
    let takes_experiments = |source: &&Source| !matches!(source.supply, Supply::Drawn(..));
    let label_type = spec.sources.iter().find(takes_experiments).map(|source| &source.label_type);
    let features = loaded.features.iter().find(|it| Some(&it.label_type) == label_type);
    let place = |node: &str, label_type: &str| {
        let node = network.find(node).map_or(node, |found| network.name(found));
        json!({ "node": node, "type": label_type })
    };
    json!({
        "positions": Vec::from_iter(network.nodes().map(|node| network.position(node))),
        "links": Vec::from_iter(network.links().map(link)),
        "features": features.map(|it| &it.names),
        "experiments": Vec::from_iter(spec.experiments.iter().map(|part| &part.features)),
        "sources": Vec::from_iter(spec.sources.iter().map(|it| place(&it.node, &it.label_type))),
        "learners": Vec::from_iter(spec.learners.iter().map(|it| place(&it.node, &it.label_type))),
    })
}

/// A learner's prior and weight, and the label, features and noise of each of its channels.
pub(crate) fn channels(problem: &Problem, place: usize) -> Value {
    let spec = problem.spec();
    let learner = &spec.learners[place];
    let mut channels = vec![Value::Null; problem.channels(place)];
    let sources = spec.sources.iter().enumerate();
    for (number, source) in sources.filter(|(_, it)| it.label_type == learner.label_type) {
        let experiments = match source.supply {
            Supply::Drawn(..) => vec![None],
            _ => (0..spec.experiments.len()).map(Some).collect(),
        };
        for experiment in experiments {
            let channel = &mut channels[problem.channel_of(number, experiment)];
            let experiment = experiment.map(|place| &spec.experiments[place]);
            if channel.is_null() {
                *channel = json!({
                    "label": experiment.map_or(&source.name, |it| &it.name),
                    "features": experiment.map(|it| &it.features),
                    "noise_variance": problem.noise_variance_for(place, number),
                });
            }
        }
    }
    json!({
        "name": learner.name,
        "weight": learner.weight,
        "prior_covariance": Vec::from_iter(learner.prior.covariance().rows()),
        "channels": channels,
    })
}
