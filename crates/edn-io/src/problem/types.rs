//! `[[types]]`: the kinds of label.

use edn_opt::{Family, Spec};

use super::catalogue::Catalogue;
use super::field::Field;
use super::log::TypeLog;
use crate::error::Error;

const KEYS: &[&str] = &["name", "family", "noise_variance", "log"];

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
    let family = entry.optional("family", family)?.unwrap_or_default();
    let read_log =
        |field| TypeLog::read(field, &name, family, &spec.network, catalogue.entry(&name));
    let log = entry.get("log").map(read_log).transpose()?;
    let spec = match (family, entry.get("noise_variance"), &log) {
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
    logs.extend(log);
    Ok(spec)
}

fn family(field: Field) -> Result<Family, Error> {
    field.name()?.parse().map_err(|error| field.error(error))
}
