//! A learner's own `model` and `family`, in place of those of its type's log.

use std::sync::Arc;

use edn_data::Log;
use edn_opt::{Distribution, Family, OwnModel, Spec};

use super::field::Field;
use super::selection::Selection;
use crate::error::Error;

/// What an entry of `[[learners]]` states of its model.
pub(super) struct StatedModel<'a> {
    pub(super) learner: String,
    pub(super) selection: Selection,
    pub(super) family: Family,
    /// It takes the blame for a fault.
    pub(super) field: Field<'a>,
}

impl<'a> StatedModel<'a> {
    /// The key of a learner's `entry` that gives it a model of its own, if there is one.
    pub(super) fn key_in(entry: Field<'a>) -> Option<Field<'a>> {
        entry.get("model").or(entry.get("family"))
    }

    /// That of a learner's `entry`, where the log has this `selection` and `family`.
    pub(super) fn read(
        entry: Field<'a>,
        (selection, family): (&Selection, Family),
    ) -> Result<Option<Self>, Error> {
        let Some(field) = Self::key_in(entry) else { return Ok(None) };
        Ok(Some(Self {
            learner: learner_name(entry)?,
            selection: entry.optional("model", Selection::read_model)?.unwrap_or(selection.clone()),
            family: entry.optional("family", read_family)?.unwrap_or(family),
            field,
        }))
    }

    /// Those of all the learners of a type, in the file with this `root`.
    pub(super) fn read_all(
        root: Field<'a>,
        label_type: &str,
        of_log: (&Selection, Family),
    ) -> Result<Vec<Self>, Error> {
        let mut all = Vec::new();
        for entry in root.require("learners")?.items()? {
            if Self::key_in(entry).is_some() && entry.require("type")?.name()? == label_type {
                all.extend(Self::read(entry, of_log)?);
            }
        }
        Ok(all)
    }
}

/// The name that a learner's `entry` states, or else `node/type`.
pub(super) fn learner_name(entry: Field) -> Result<String, Error> {
    let usual = format!("{}/{}", entry.require("node")?.name()?, entry.require("type")?.name()?);
    Ok(entry.optional("name", Field::name)?.unwrap_or(usual))
}

pub(super) fn read_family(field: Field) -> Result<Family, Error> {
    field.name()?.parse().map_err(|error| field.error(error))
}

/// What the solver knows of a `model`. Each of the `sources` is the name of a station, with that of its source.
pub(super) fn for_solver<'a>(
    model: &Log,
    sources: impl Iterator<Item = (&'a String, &'a String)>,
    field: Field,
) -> Result<OwnModel, Error> {
    let mut own = OwnModel::new(model.family());
    if let (Family::Gaussian, Some(noise_variance)) = (model.family(), model.noise_variance()) {
        own.noise_variance = noise_variance;
    }
    for (station, source) in sources {
        let Some(place) = model.find_station(station) else { continue };
        let features = Distribution::among(Arc::clone(model.features()), model.rows_of(place));
        own.features.insert(source.clone(), features.map_err(|error| field.error(error))?);
    }
    Ok(own)
}

/// Warns if several models at one node could share their rows, and may not.
pub(super) fn warn_of_unshared_rows(spec: &Spec, root: Field) {
    let with_own_models =
        spec.learners.iter().filter(|it| it.own_model.is_some() && !spec.multicast);
    for learner in with_own_models {
        let mut others = spec.learners.iter().filter(|other| other.name != learner.name);
        if let Some(other) =
            others.find(|it| (&it.node, &it.label_type) == (&learner.node, &learner.label_type))
        {
            return root.warn(format!(
                "`{}` and `{}` are at one node, and each needs rows of its own; set `multicast = true` under \
                 `[network]`, so that one row serves both",
                learner.name, other.name
            ));
        }
    }
}
