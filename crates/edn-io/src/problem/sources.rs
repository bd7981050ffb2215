//! `[[sources]]`: the sensors, and what each can emit.

use edn_opt::{LabelType, Source, Spec, Supply};

use super::catalogue::{Catalogue, Entry};
use super::distribution;
use super::experiments::Experiments;
use super::field::Field;
use super::log::TypeLog;
use super::measure::Measure;
use crate::error::Error;

const KEYS: &[&str] = &[
    "node",
    "type",
    "name",
    "rate",
    "noise_variance",
    "cost",
    "size",
    "packet",
    "gaussian",
    "empirical",
    "like",
];

/// The rates, other than zero, that `Spec::build` accepts. It cannot name a table's cell.
const RATES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

pub(super) fn read(
    entry: Field,
    measure: Measure,
    experiments: &Experiments,
    spec: &Spec,
    catalogue: &mut Catalogue,
    logs: &mut [TypeLog],
) -> Result<Source, Error> {
    entry.check_keys(KEYS)?;
    let label_type = entry.require("type")?.name()?;
    if let Some(log) = logs.iter_mut().find(|log| log.label_type == label_type) {
        return station(entry, measure, spec, log);
    }
    if let Some(packet) = entry.get("packet") {
        return Err(packet.error(
            "concerns only a type with a `log`; give this source a `size`, a sample's whole cost",
        ));
    }
    if let Some(like) = entry.get("like") {
        return Err(
            like.error("concerns only a type with a `log`; give this source a `rate` of its own")
        );
    }
    let supply = supply(entry, experiments, &spec.types, catalogue.entry(&label_type))?;
    let node = entry.require("node")?.name()?;
    with_options(Source::new(&node, &label_type, supply), entry, measure)
}

/// An entry whose type has a log only adds to what the log says of one station, or adds one that is `like` another.
fn station(
    entry: Field,
    measure: Measure,
    spec: &Spec,
    log: &mut TypeLog,
) -> Result<Source, Error> {
    if let Some(key) = ["gaussian", "empirical"].into_iter().find_map(|key| entry.get(key)) {
        return Err(key.error(
            "this type's log gives its sources their rows; \
             here, set only a station's `like`, `name`, `rate`, `cost`, `size`, `packet` or `noise_variance`",
        ));
    }
    if let Some(like) = entry.get("like") {
        log.add_station(entry.require("node")?, like, &spec.network)?;
    }
    let (place, source) =
        log.source_at(entry.require("node")?, entry.get("rate"), &spec.network)?;
    let source = with_options(source, entry, measure)?;
    log.source_names[place] = Some(source.name.clone());
    Ok(source)
}

fn with_options(mut source: Source, entry: Field, measure: Measure) -> Result<Source, Error> {
    source.name = entry.optional("name", Field::name)?.unwrap_or(source.name);
    source.noise_variance = entry.optional("noise_variance", Field::number)?;
    source.cost = entry.optional("cost", Field::number)?.unwrap_or(source.cost);
    source.size = entry.optional("size", |size| measure.size(size))?;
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
