//! `[[learners]]`: the models, with their priors and criteria.

use edn_opt::{Criterion, LabelType, Learner, Prior, Spec};

use super::catalogue::Catalogue;
use super::features::Features;
use super::field::Field;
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

/// Reads a learner of a problem whose types and sources are in `spec` already.
pub(super) fn read(entry: Field, spec: &Spec, catalogue: &mut Catalogue) -> Result<Learner, Error> {
    entry.check_keys(KEYS)?;
    let type_name = entry.require("type")?.name()?;
    let features = &mut catalogue.entry(&type_name).features;
    let mut prior = prior(entry, features)?;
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
    learner.criterion = entry.optional("criterion", criterion)?.unwrap_or(learner.criterion);
    Ok(learner)
}

fn usable_type<'a>(spec: &'a Spec, name: &str) -> Option<&'a LabelType> {
    spec.types.iter().find(|label_type| label_type.name == name && label_type.noise_variance > 0.0)
}

fn prior(entry: Field, features: &mut Features) -> Result<Prior, Error> {
    let (key, spread) = entry.exactly_one(&["prior_variance", "prior_covariance"])?;
    let centred = match key {
        "prior_variance" => Prior::diagonal(&features.vector(spread)?),
        _ => Prior::full(&features.square_matrix(spread)?),
    };
    let centred = centred.map_err(|error| spread.error(error))?;

    let Some(mean) = entry.get("prior_mean") else {
        return Ok(centred);
    };
    features.fix_size(centred.dimension());
    centred.with_mean(&features.vector(mean)?).map_err(|error| mean.error(error))
}

fn criterion(field: Field) -> Result<Criterion, Error> {
    match field.name()?.to_uppercase().as_str() {
        "D" => Ok(Criterion::D),
        "A" => Ok(Criterion::A),
        "E" => Ok(Criterion::E),
        _ => Err(field.error("must be \"D\", \"A\" or \"E\"")),
    }
}
