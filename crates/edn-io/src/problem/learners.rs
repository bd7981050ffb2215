//! `[[learners]]`: the models, with their priors and criteria.

use edn_data::Log;
use edn_design::MAX_FEATURES;
use edn_opt::{Criterion, LabelType, Learner, Matrix, Prior, Spec};

use super::catalogue::Catalogue;
use super::features::Features;
use super::field::Field;
use super::log::TypeLog;
use super::observations;
use super::own_model::{self, StatedModel};
use super::table::{TableFile, names_a_table};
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
    "predict_at",
    "observations",
    "model",
    "family",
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
    let of_type = logs.iter().find(|log| log.label_type == type_name);
    if let (Some(key), None) = (StatedModel::key_in(entry), of_type) {
        return Err(
            key.error("needs a type with a `log`, whose rows have several columns to choose from")
        );
    }
    let name = own_model::learner_name(entry)?;
    let log = of_type.map(|of_type| of_type.log.of_learner(&name));
    let (mut own_entry, own_model) =
        of_type.map(|it| it.own_model(entry)).transpose()?.flatten().unzip();
    own_entry.as_ref().and_then(|own| own.report(&name, entry));
    let features = &mut own_entry.as_mut().unwrap_or(catalogue.entry(&type_name)).features;

    let mut prior = prior(entry, features, log)?;
    // An unknown type or a bad noise is left for `Spec::build` to report.
    if let Some(table) = entry.get("observations")
        && let Some(mut label_type) = usable_type(spec, &type_name).cloned()
    {
        if let Some(own) = &own_model {
            (label_type.family, label_type.noise_variance) = (own.family, own.noise_variance);
        }
        prior = observations::update(prior, table, &label_type, features)?;
    }

    let node = entry.require("node")?.name()?;
    let mut learner = Learner::new(&node, &type_name, prior);
    (learner.name, learner.own_model) = (name, own_model);
    learner.weight = entry.optional("weight", Field::number)?.unwrap_or(learner.weight);
    learner.predict_at =
        entry.get("predict_at").map(|field| points(field, features)).transpose()?;
    let usual = match (&learner.predict_at, log) {
        (Some(_), _) => Criterion::I,
        (None, Some(_)) => Criterion::Robust,
        (None, None) => learner.criterion,
    };
    learner.criterion = entry.optional("criterion", criterion)?.unwrap_or(usual);
    Ok(learner)
}

/// The rows at which a learner predicts: a table, a list of lists, or one list for one point.
fn points(field: Field, features: &mut Features) -> Result<Matrix, Error> {
    if names_a_table(field) {
        let mut file = TableFile::read(field, &[])?;
        let candidates = file.layout.data.clone();
        let recipe = features.recipe(&mut file, candidates)?;
        features.drain_rows(recipe, file, None)
    } else if field.item(0).is_some_and(Field::is_number) {
        features.listed_row(field)
    } else {
        features.listed_rows(field, None)
    }
}

fn usable_type<'a>(spec: &'a Spec, name: &str) -> Option<&'a LabelType> {
    spec.types.iter().find(|label_type| label_type.name == name && label_type.noise_variance > 0.0)
}

fn prior(entry: Field, features: &mut Features, log: Option<&Log>) -> Result<Prior, Error> {
    let centred = match log {
        Some(log) if entry.at_most_one(SPREAD_KEYS)?.is_none() => log.default_prior(),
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
        "prior_variance" => independent(&features.vector(spread)?),
        _ => Prior::full(&features.square_matrix(spread)?),
    };
    prior.map_err(|error| spread.error(error))
}

/// Independent coefficients. Some, but not all, may be known exactly.
fn independent(variances: &[f64]) -> Result<Prior, edn_design::Error> {
    let is_positive = |variance: &f64| *variance > 0.0;
    let uncertain = Vec::from_iter(variances.iter().copied().filter(|&variance| variance != 0.0));
    if !variances.contains(&0.0)
        || !variances.iter().any(is_positive)
        || variances.len() > MAX_FEATURES
    {
        return Prior::diagonal(variances);
    }
    Prior::diagonal(&uncertain)?;
    let size = variances.len();
    let covariance = Matrix::from_fn(size, size, |i, j| if i == j { variances[i] } else { 0.0 });
    Prior::full(&Vec::from_iter(covariance.rows()))
}

fn criterion(field: Field) -> Result<Criterion, Error> {
    field.name()?.parse().map_err(|error| field.error(error))
}
