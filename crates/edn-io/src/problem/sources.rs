//! `[[sources]]`: the sensors, and what each can emit.

use edn_opt::{Source, Supply};

use super::array::vector;
use super::distribution;
use super::experiments::Experiments;
use super::field::Field;
use crate::error::Error;

const KEYS: &[&str] =
    &["node", "type", "name", "rate", "noise_variance", "cost", "gaussian", "empirical"];

pub(super) fn read(entry: Field, experiments: &Experiments) -> Result<Source, Error> {
    entry.check_keys(KEYS)?;
    let supply = supply(entry, experiments)?;
    let node = entry.require("node")?.name()?;
    let label_type = entry.require("type")?.name()?;

    let mut source = Source::new(&node, &label_type, supply);
    source.name = entry.optional("name", Field::name)?.unwrap_or(source.name);
    source.noise_variance = entry.optional("noise_variance", Field::number)?;
    source.cost = entry.optional("cost", Field::number)?.unwrap_or(source.cost);
    Ok(source)
}

fn supply(entry: Field, experiments: &Experiments) -> Result<Supply, Error> {
    let rate = entry.require("rate")?;
    let features = experiments.feature_axis();
    let distribution = match entry.at_most_one(&["gaussian", "empirical"])? {
        None if rate.is_number() => return Ok(Supply::Uniform(rate.number()?)),
        None => return vector(rate, experiments.experiment_axis()).map(Supply::PerExperiment),
        Some(_) if rate.is_list() => {
            return Err(rate.error("a source with a distribution has one rate, its total"));
        }
        Some(("gaussian", field)) => distribution::gaussian(field, features)?,
        Some((_, field)) => distribution::empirical(field, features)?,
    };
    Ok(Supply::Drawn(distribution, rate.number()?))
}
