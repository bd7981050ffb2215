//! `[[types]]`: the kinds of label.

use edn_opt::Spec;

use super::field::Field;
use crate::error::Error;

const KEYS: &[&str] = &["name", "noise_variance"];

/// The problem with the type of this entry added.
pub(super) fn add(spec: Spec, entry: Field) -> Result<Spec, Error> {
    entry.check_keys(KEYS)?;
    let name = entry.require("name")?.name()?;
    let noise_variance = entry.require("noise_variance")?.number()?;
    Ok(spec.label_type(&name, noise_variance))
}
