//! A type's `log`: past rows, which give it its features, its noise and its sources.

use edn_data::{Log, LogLayout, Station, seconds_in};
use edn_graph::Network;
use edn_opt::{Distribution, Family, Source, Supply};

use super::catalogue::Entry;
use super::features::Features;
use super::field::Field;
use super::suspects;
use super::table::{TableFile, missing_codes};
use crate::error::Error;

/// The keys of a log, beside those that name a table.
const OWN_KEYS: &[&str] = &["node", "rate", "time", "time_format", "unit", "cost"];

/// One type's log, and the sources that it has given the problem.
#[derive(Debug, Clone)]
pub(crate) struct TypeLog {
    pub(crate) label_type: String,
    pub(crate) log: Log,
    /// The name of each station's source, once it has one.
    pub(crate) source_names: Vec<Option<String>>,
    /// The cost of a sample, at stations that state none of their own.
    cost: f64,
}

impl TypeLog {
    /// Reads and fits a log, and makes its features those of the type's `entry`.
    pub(super) fn read(
        field: Field,
        label_type: &str,
        family: Family,
        network: &Network,
        entry: &mut Entry,
    ) -> Result<Self, Error> {
        if !field.is_table() {
            return Err(
                field.error("expected { file = \"…\", model = \"…\", node = \"…\", rate = … }")
            );
        }
        let file = TableFile::read(field, OWN_KEYS)?;
        let Some(selection) = file.selection.clone() else {
            return Err(field.error("needs a `model`, such as \"y ~ a + b\""));
        };
        let node = field.require("node")?;
        let node_column = file.require_column(&node.name()?, node)?;
        let layout = LogLayout::new(selection.formula.clone(), &node.name()?).family(family);
        let layout = with_rates(layout, field, &file)?
            .missing(&field.optional("missing", missing_codes)?.unwrap_or_default());

        let log = Log::fit(file.frame(), &layout).map_err(|error| file.locate(&error))?;
        if log.incomplete_rows() > 0 {
            file.warn(format!(
                "left out {} of {} rows, for a missing cell",
                log.incomplete_rows(),
                file.height()
            ));
        }
        log.cautions().iter().for_each(|caution| file.warn(caution));
        suspects::warn_of_similar_levels(&file, &file.chosen_columns());
        for station in log.stations() {
            check_station(station, network, &file, node_column)?;
        }

        entry.features = Features::of_log(selection, &log);
        for station in 0..log.stations().len() {
            entry.emitted.add(&log.features_of(station));
        }
        let cost = field.optional("cost", cost)?.unwrap_or(0.0);
        Ok(Self {
            label_type: label_type.into(),
            source_names: vec![None; log.stations().len()],
            log,
            cost,
        })
    }

    /// The source of the station that an entry of `[[sources]]` names as its `node`, with any
    /// `rate` that it states.
    pub(super) fn source_at(
        &mut self,
        node: Field,
        rate: Option<Field>,
        network: &Network,
    ) -> Result<(usize, Source), Error> {
        let name = node.name()?;
        let wanted = network.find(&name).map_err(|error| node.error(error))?;
        let stations = self.log.stations();
        let Some(place) =
            stations.iter().position(|station| network.find(&station.name).ok() == Some(wanted))
        else {
            let hint =
                edn_text::suggest(&name, stations.iter().map(|station| station.name.as_str()));
            return Err(
                node.error(format!("the log of `{}` has no such station; {hint}", self.label_type))
            );
        };
        if self.source_names[place].is_some() {
            return Err(node.error("this station has an entry already; remove one"));
        }
        if let Some(rate) = rate {
            self.log.set_rate(place, rate.number()?).map_err(|error| rate.error(error))?;
        }
        Ok((place, self.source(place, node)?))
    }

    /// The sources of the stations that `[[sources]]` has not named. `field` takes the blame for a fault.
    pub(super) fn remaining_sources(&mut self, field: Field) -> Result<Vec<Source>, Error> {
        let mut sources = Vec::new();
        for place in 0..self.source_names.len() {
            if self.source_names[place].is_none() {
                let source = self.source(place, field)?;
                self.source_names[place] = Some(source.name.clone());
                sources.push(source);
            }
        }
        Ok(sources)
    }

    fn source(&self, place: usize, field: Field) -> Result<Source, Error> {
        let station = &self.log.stations()[place];
        let features = self.log.features_of(place);
        let rows = Distribution::empirical(&Vec::from_iter(features.rows()))
            .map_err(|error| field.error(error))?;
        Ok(Source::new(&station.name, &self.label_type, Supply::Drawn(rows, station.rate))
            .with_cost(self.cost))
    }
}

/// The layout with its `rate`, its `time` and its `unit`.
fn with_rates(mut layout: LogLayout, field: Field, file: &TableFile) -> Result<LogLayout, Error> {
    if let Some(time) = field.get("time") {
        file.require_column(&time.name()?, time)?;
        layout = layout.time(&time.name()?, field.optional("time_format", Field::name)?.as_deref());
    } else if let Some(key) = field.get("time_format") {
        return Err(key.error("needs `time`, the heading of the timestamps"));
    }
    if let Some(unit) = field.get("unit") {
        layout = layout.unit(seconds_in(&unit.name()?).ok_or_else(|| unit.error(UNITS))?);
    }
    match field.get("rate") {
        Some(rate) if rate.number()? > 0.0 => Ok(layout.rate(rate.number()?)),
        Some(rate) => Err(rate.error("must be above zero")),
        None if field.get("time").and(field.get("unit")).is_some() => Ok(layout),
        None => {
            Err(field.error("needs a `rate`, or else a `time` and its `unit`, such as \"hour\""))
        }
    }
}

/// What is said of a unit of time that is not known.
pub(crate) const UNITS: &str =
    "must be \"second\", \"minute\", \"hour\", \"day\", \"week\" or \"year\"";

fn cost(field: Field) -> Result<f64, Error> {
    let cost = field.number()?;
    if cost < 0.0 { Err(field.error("must be zero or more")) } else { Ok(cost) }
}

fn check_station(
    station: &Station,
    network: &Network,
    file: &TableFile,
    column: usize,
) -> Result<(), Error> {
    let Err(error) = network.find(&station.name) else { return Ok(()) };
    let row = (0..file.height()).find(|&row| file.frame().line(row) == station.line).unwrap_or(0);
    Err(file.error_in_cell(
        row,
        column,
        format!("a station must be a node of the network, and {error}"),
    ))
}
