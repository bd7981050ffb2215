//! `[[learners]]`: the models, with their priors and criteria.

use edn_opt::{Criterion, LabelType, Learner, Prior, Spec, Supply};

use super::array::{square_matrix, vector};
use super::axis::Axis;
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
pub(super) fn read(entry: Field, spec: &Spec, features: Axis) -> Result<Learner, Error> {
    entry.check_keys(KEYS)?;
    let type_name = entry.require("type")?.name()?;
    let features = features.or_size(drawn_dimension(spec, &type_name));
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

/// The number of features of the first source that draws this type from a distribution.
fn drawn_dimension(spec: &Spec, type_name: &str) -> Option<usize> {
    let mut sources = spec.sources.iter().filter(|source| source.label_type == type_name);
    sources.find_map(|source| match &source.supply {
        Supply::Drawn(distribution, _) => Some(distribution.dimension()),
        _ => None,
    })
}

fn usable_type<'a>(spec: &'a Spec, name: &str) -> Option<&'a LabelType> {
    spec.types.iter().find(|label_type| label_type.name == name && label_type.noise_variance > 0.0)
}

fn prior(entry: Field, features: Axis) -> Result<Prior, Error> {
    let (key, spread) = entry.exactly_one(&["prior_variance", "prior_covariance"])?;
    let centred = match key {
        "prior_variance" => Prior::diagonal(&vector(spread, features)?),
        _ => Prior::full(&square_matrix(spread, features)?),
    };
    let centred = centred.map_err(|error| spread.error(error))?;

    let Some(mean) = entry.get("prior_mean") else {
        return Ok(centred);
    };
    let features = Axis { size: Some(centred.dimension()), ..features };
    centred.with_mean(&vector(mean, features)?).map_err(|error| mean.error(error))
}

fn criterion(field: Field) -> Result<Criterion, Error> {
    match field.name()?.to_uppercase().as_str() {
        "D" => Ok(Criterion::D),
        "A" => Ok(Criterion::A),
        "E" => Ok(Criterion::E),
        _ => Err(field.error("must be \"D\", \"A\" or \"E\"")),
    }
}
