//! `[[learners]]`: the models, with their priors and criteria.

use edn_opt::{Criterion, LabelType, Learner, Prior, Spec};

use super::catalogue::Catalogue;
use super::features::Features;
use super::field::Field;
use super::log::TypeLog;
use super::observations;
use crate::error::Error;

const KEYS: &[&str] = &[
    "node",
    "type",
    "name",
    "prior_variance",
    "prior_covariance",
    "prior_mean",
    "weight",
    "criterion",
    "observations",
];

const SPREAD_KEYS: &[&str] = &["prior_variance", "prior_covariance"];

/// Reads a learner of a problem whose types and sources are in `spec` already.
pub(super) fn read(
    entry: Field,
    spec: &Spec,
    catalogue: &mut Catalogue,
    logs: &[TypeLog],
) -> Result<Learner, Error> {
    entry.check_keys(KEYS)?;
    let type_name = entry.require("type")?.name()?;
    let features = &mut catalogue.entry(&type_name).features;
    let log = logs.iter().find(|log| log.label_type == type_name);
    let mut prior = prior(entry, features, log)?;
    // An unknown type or a bad noise is left for `Spec::build` to report.
    if let Some(table) = entry.get("observations")
        && let Some(label_type) = usable_type(spec, &type_name)
    {
        prior = observations::update(prior, table, label_type, features)?;
    }

    let node = entry.require("node")?.name()?;
    let mut learner = Learner::new(&node, &type_name, prior);
    learner.name = entry.optional("name", Field::name)?.unwrap_or(learner.name);
    learner.weight = entry.optional("weight", Field::number)?.unwrap_or(learner.weight);
    let usual = if log.is_some() { Criterion::Robust } else { learner.criterion };
    learner.criterion = entry.optional("criterion", criterion)?.unwrap_or(usual);
    Ok(learner)
}

fn usable_type<'a>(spec: &'a Spec, name: &str) -> Option<&'a LabelType> {
    spec.types.iter().find(|label_type| label_type.name == name && label_type.noise_variance > 0.0)
}

fn prior(entry: Field, features: &mut Features, log: Option<&TypeLog>) -> Result<Prior, Error> {
    let centred = match log {
        Some(of_type) if entry.at_most_one(SPREAD_KEYS)?.is_none() => of_type.log.default_prior(),
        _ => stated_prior(entry, features)?,
    };

    let Some(mean) = entry.get("prior_mean") else {
        return Ok(centred);
    };
    features.fix_size(centred.dimension());
    centred.with_mean(&features.vector(mean)?).map_err(|error| mean.error(error))
}

fn stated_prior(entry: Field, features: &mut Features) -> Result<Prior, Error> {
    let (key, spread) = entry.exactly_one(SPREAD_KEYS)?;
    let prior = match key {
        "prior_variance" => Prior::diagonal(&features.vector(spread)?),
        _ => Prior::full(&features.square_matrix(spread)?),
    };
    prior.map_err(|error| spread.error(error))
}

fn criterion(field: Field) -> Result<Criterion, Error> {
    match field.name()?.to_uppercase().as_str() {
        "D" => Ok(Criterion::D),
        "A" => Ok(Criterion::A),
        "E" => Ok(Criterion::E),
        "ROBUST" => Ok(Criterion::Robust),
        _ => Err(field.error("must be \"robust\", \"D\", \"A\" or \"E\"")),
    }
}
