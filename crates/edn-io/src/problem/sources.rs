//! `[[sources]]`: the sensors, and what each can emit.

use edn_opt::{LabelType, Source, Supply};

use super::catalogue::{Catalogue, Entry};
use super::distribution;
use super::experiments::Experiments;
use super::field::Field;
use crate::error::Error;

const KEYS: &[&str] =
    &["node", "type", "name", "rate", "noise_variance", "cost", "gaussian", "empirical"];

/// The rates, other than zero, that `Spec::build` accepts. It cannot name a table's cell.
const RATES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

pub(super) fn read(
    entry: Field,
    experiments: &Experiments,
    types: &[LabelType],
    catalogue: &mut Catalogue,
) -> Result<Source, Error> {
    entry.check_keys(KEYS)?;
    let label_type = entry.require("type")?.name()?;
    let supply = supply(entry, experiments, types, catalogue.entry(&label_type))?;
    let node = entry.require("node")?.name()?;

    let mut source = Source::new(&node, &label_type, supply);
    source.name = entry.optional("name", Field::name)?.unwrap_or(source.name);
    source.noise_variance = entry.optional("noise_variance", Field::number)?;
    source.cost = entry.optional("cost", Field::number)?.unwrap_or(source.cost);
    Ok(source)
}

fn supply(
    entry: Field,
    experiments: &Experiments,
    types: &[LabelType],
    of_type: &mut Entry,
) -> Result<Supply, Error> {
    let rate = entry.require("rate")?;
    let distribution = match entry.at_most_one(&["gaussian", "empirical"])? {
        None => return experiment_rates(rate, experiments, of_type),
        Some(_) if rate.is_list() => {
            return Err(rate.error("a source with a distribution has one rate, its total"));
        }
        Some(("gaussian", field)) => distribution::gaussian(field, of_type)?,
        Some((_, field)) => distribution::empirical(field, of_type, types)?,
    };
    Ok(Supply::Drawn(distribution, rate.number()?))
}

fn experiment_rates(
    rate: Field,
    experiments: &Experiments,
    of_type: &mut Entry,
) -> Result<Supply, Error> {
    if !of_type.runs_experiments && experiments.rows().height() > 0 {
        of_type.runs_experiments = true;
        of_type.emitted.add(experiments.rows());
    }
    if rate.is_number() {
        rate.number().map(Supply::Uniform)
    } else {
        experiments.vector(rate, check_rate).map(Supply::PerExperiment)
    }
}

fn check_rate(rate: f64) -> Result<(), String> {
    if rate < 0.0 {
        Err(format!("a rate must be zero or more, and this is {rate}"))
    } else if rate > 0.0 && !RATES.contains(&rate) {
        Err(format!("{rate:e} is outside the limits of 1e-30 and 1e30; change the units"))
    } else {
        Ok(())
    }
}
