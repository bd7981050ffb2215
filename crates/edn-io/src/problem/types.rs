//! `[[types]]`: the kinds of label.

use edn_opt::{Family, Source, Spec};

use super::catalogue::Catalogue;
use super::field::Field;
use super::log::TypeLog;
use super::measure::Measure;
use super::own_model::read_family;
use crate::error::Error;

const KEYS: &[&str] = &["name", "family", "noise_variance", "size", "log"];

/// The noise of a log without labels, whose default prior is on the same scale.
const UNLABELLED_NOISE: f64 = 1.0;

/// The problem with the type of this `entry` added. Its log, if it has one, joins `logs`.
pub(super) fn add(
    spec: Spec,
    [root, entry]: [Field; 2],
    measure: Measure,
    catalogue: &mut Catalogue,
    logs: &mut Vec<TypeLog>,
) -> Result<Spec, Error> {
    entry.check_keys(KEYS)?;
    let name = entry.require("name")?.name()?;
    let family = entry.optional("family", read_family)?.unwrap_or_default();
    let read_log = |field| {
        TypeLog::read([root, field], &name, family, &spec.network, measure, catalogue.entry(&name))
    };
    let log = entry.get("log").map(read_log).transpose()?;
    let mut spec = match (family, entry.get("noise_variance"), &log) {
        (Family::Gaussian, None, Some(read)) => {
            spec.label_type(&name, read.log.noise_variance().unwrap_or(UNLABELLED_NOISE))
        }
        (Family::Gaussian, ..) => {
            spec.label_type(&name, entry.require("noise_variance")?.number()?)
        }
        (_, None, _) => spec.label_family(&name, family),
        (_, Some(noise), _) => {
            let cause =
                format!("the variance of a {family} label follows from its mean; remove this");
            return Err(noise.error(cause));
        }
    };
    if let (Some(size), Some(added)) = (entry.get("size"), spec.types.last_mut()) {
        added.size = measure.size(size)?;
    }
    logs.extend(log);
    Ok(spec)
}

/// Where capacities have units, no size goes without saying. Fails at the first of the `entries` of the types
/// that states none, though one of its sources needs it.
pub(super) fn check_sizes(entries: Field, spec: &Spec) -> Result<(), Error> {
    for (entry, label_type) in entries.items()?.zip(&spec.types) {
        let relies_on_it =
            |source: &&Source| source.label_type == label_type.name && source.size.is_none();
        if let (None, Some(source)) = (entry.get("size"), spec.sources.iter().find(relies_on_it)) {
            return Err(entry.error(format!(
                "capacities have units, so the samples of `{}` need a size; give the type `{}` one, as in `size = \"24 B\"`",
                source.name, label_type.name
            )));
        }
    }
    Ok(())
}
