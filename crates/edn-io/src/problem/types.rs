//! `[[types]]`: the kinds of label.

use edn_opt::Spec;

use super::catalogue::Catalogue;
use super::field::Field;
use super::log::TypeLog;
use crate::error::Error;

const KEYS: &[&str] = &["name", "noise_variance", "log"];

/// The noise of a log without labels, whose default prior is on the same scale.
const UNLABELLED_NOISE: f64 = 1.0;

/// The problem with the type of this entry added. Its log, if it has one, joins `logs`.
pub(super) fn add(
    spec: Spec,
    entry: Field,
    catalogue: &mut Catalogue,
    logs: &mut Vec<TypeLog>,
) -> Result<Spec, Error> {
    entry.check_keys(KEYS)?;
    let name = entry.require("name")?.name()?;
    let Some(field) = entry.get("log") else {
        return Ok(spec.label_type(&name, entry.require("noise_variance")?.number()?));
    };
    let read = TypeLog::read(field, &name, &spec.network, catalogue.entry(&name))?;
    let stated = entry.optional("noise_variance", Field::number)?;
    let noise_variance = stated.or(read.log.noise_variance()).unwrap_or(UNLABELLED_NOISE);
    logs.push(read);
    Ok(spec.label_type(&name, noise_variance))
}
