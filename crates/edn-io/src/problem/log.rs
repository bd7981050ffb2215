//! A type's `log`: past rows, which give it its features, its noise and its sources.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use edn_data::{Condition, Log, LogLayout};
use edn_graph::Network;
use edn_node::{Framing, Survey, Trial};
use edn_opt::{Distribution, Family, OwnModel, Source, Supply};

use super::catalogue::Entry;
use super::field::Field;
use super::layout;
use super::log_keys::{self, table_settings};
use super::log_rows::{HIDDEN_STATION, LogFiles};
use super::measure::{Measure, time_unit};
use super::own_model::{self, StatedModel};
use super::selection::Selection;
use super::suspects::similar_levels;
use super::table::{keys_with, texts, with_levels};
use crate::error::Error;
use crate::rows::{Rows, known_station, stem};

/// The keys of a log, beside those that name a table or say how its rows are written.
const OWN_KEYS: &[&str] =
    &["node", "rate", "unit", "cost", "stands_for", "send", "incomplete", "alarm"];

/// One type's log, and the sources that it has given the problem.
#[derive(Debug, Clone)]
pub(crate) struct TypeLog {
    pub(crate) label_type: String,
    pub(crate) log: Log,
    /// The log's own `model` or `columns`.
    selection: Selection,
    /// The name of each station's source, once it has one.
    pub(crate) source_names: Vec<Option<String>>,
    /// The cost of a sample, at stations that state none of their own.
    cost: f64,
    /// That of each station whose rows wait for a packet to fill.
    pub(crate) framings: Vec<Option<Framing>>,
    survey: Survey,
}

impl TypeLog {
    /// Reads a log, and fits its model and those that the learners under the `root` have in its place. Its features
    /// become those of the type's `entry`.
    pub(super) fn read(
        [root, field]: [Field; 2],
        label_type: &str,
        family: Family,
        network: &Network,
        measure: Measure,
        entry: &mut Entry,
    ) -> Result<Self, Error> {
        if !field.is_table() {
            return Err(field.error("expected { file = \"…\", model = \"…\", rate = … }"));
        }
        field.check_keys(&keys_with(&[OWN_KEYS, log_keys::KEYS].concat()))?;
        let paths = field.require("file")?.input_paths()?;
        let Some((selection, _)) = Selection::read(field)? else {
            return Err(field.error("needs a `model`, such as \"y ~ a + b\""));
        };
        let own_models = StatedModel::read_all(root, label_type, (&selection, family))?;
        let alarms = field.optional("alarm", conditions)?.unwrap_or_default();
        let (node, settings) = (field.optional("node", Field::name)?, table_settings(field)?);
        let unit_seconds = field.optional("unit", time_unit)?.or(measure.stated_unit_seconds());
        let files = LogFiles {
            files: field.files(),
            paths: &paths,
            node: node.as_deref(),
            settings: &settings,
            unit_seconds,
        };
        let formulas = Vec::from_iter(own_models.iter().map(|it| &it.selection.formula));
        let (rows, layout) =
            files.read(&selection.formula, &formulas, &alarms, |path| station_in(network, path))?;
        let rows = rows.map_frame(|frame| with_levels(frame, field))?;
        let layout = with_sent_rows(layout.family(family), field)?;
        let layout = with_rates(layout, field, unit_seconds.is_some())?;
        let mut log = Log::fit(rows.frame(), &layout).map_err(|error| rows.locate(&error))?;
        for StatedModel { learner, selection, family, field } in own_models {
            let added = log.add_model(rows.frame(), &learner, selection.formula, family);
            added.map_err(|error| field.error(rows.locate(&error)))?;
        }
        if let Some(key) = field.get("alarm") {
            log.set_alarms(rows.frame(), alarms).map_err(|error| key.error(rows.locate(&error)))?;
        }
        warnings(&log, &rows).into_iter().for_each(|warning| field.warn(warning));
        check_stations(&log, network, &rows)?;

        *entry = Entry::of_log(selection.clone(), &log);
        let cost = field.optional("cost", cost)?.unwrap_or(0.0);
        let mut survey = Survey::new(&log, rows.frame());
        if let Some(list) = field.get("send") {
            survey = survey.sending_only(&texts(list)?).map_err(|error| list.error(error))?;
        }
        Ok(Self {
            label_type: label_type.into(),
            framings: vec![None; log.stations().len()],
            survey,
            source_names: vec![None; log.stations().len()],
            log,
            selection,
            cost,
        })
    }

    /// Adds the station that an entry of `[[sources]]` names as its `node`, and says is `like` another.
    pub(super) fn add_station(
        &mut self,
        node: Field,
        like: Field,
        network: &Network,
    ) -> Result<(), Error> {
        let name = node.name()?;
        if self.find_station(node, network)?.is_some() {
            like.warn(format!(
                "the log has rows of `{name}` now, so its `like` is not used; remove that"
            ));
            return Ok(());
        }
        let other = self
            .find_station(like, network)
            .ok()
            .flatten()
            .ok_or_else(|| self.no_station(like, ""))?;
        let other = self.log.stations()[other].name.clone();
        let place = self.log.add_station_like(&name, &other).map_err(|error| like.error(error))?;
        self.source_names.insert(place, None);
        self.framings.insert(place, None);
        let stations = self.log.shape().node;
        if self.log.models().any(|model| model.design().is_factor(&stations)) {
            like.warn(format!(
                "`{name}` counts as `{other}` in a model that has the station as a factor, so the two share \
                 coefficients; for a level of its own, plan again from a log that has its rows"
            ));
        }
        Ok(())
    }

    /// The place of the station at the node that a `field` names, if there is one.
    fn find_station(&self, field: Field, network: &Network) -> Result<Option<usize>, Error> {
        let wanted = network.find(&field.name()?).map_err(|error| field.error(error))?;
        Ok(self.log.stations().iter().position(|it| network.find(&it.name).ok() == Some(wanted)))
    }

    /// The error for a `field` that names no station, with any further `cure`.
    fn no_station(&self, field: Field, cure: &str) -> Error {
        let names = self.log.stations().iter().map(|station| station.name.as_str());
        let hint = edn_text::suggest(&field.name().unwrap_or_default(), names);
        field.error(format!("the log of `{}` has no such station{cure}; {hint}", self.label_type))
    }

    /// The source of the station that an entry of `[[sources]]` names as its `node`, with any
    /// `rate` that it states.
    pub(super) fn source_at(
        &mut self,
        node: Field,
        rate: Option<Field>,
        network: &Network,
    ) -> Result<(usize, Source), Error> {
        let cure = ", and if it is new, name one that it is `like`";
        let place = self.find_station(node, network)?.ok_or_else(|| self.no_station(node, cure))?;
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

    /// The place of each of its stations, with that of the station's source among a problem's `sources`.
    pub(crate) fn source_places(&self, sources: &[Source]) -> Vec<(usize, usize)> {
        let places: HashMap<&String, usize> = sources.iter().map(|it| &it.name).zip(0..).collect();
        let of_station = |(station, name): (usize, &Option<String>)| {
            Some((station, *places.get(name.as_ref()?)?))
        };
        self.source_names.iter().enumerate().filter_map(of_station).collect()
    }

    /// If a learner's `entry` gives it another model than the log's: its features, and what the solver knows of it.
    pub(super) fn own_model(&self, entry: Field) -> Result<Option<(Entry, OwnModel)>, Error> {
        let stated = StatedModel::read(entry, (&self.selection, self.log.family()))?;
        let Some(StatedModel { learner, selection, field, .. }) = stated else { return Ok(None) };
        let model = self.log.of_learner(&learner);
        if std::ptr::eq(model, &self.log) {
            return Ok(None);
        }
        let stations = self.log.stations().iter().zip(&self.source_names);
        let sources =
            stations.filter_map(|(station, source)| Some((&station.name, source.as_ref()?)));
        Ok(Some((Entry::of_log(selection, model), own_model::for_solver(model, sources, field)?)))
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.survey
    }

    /// A `rate` in rows a second. Without a unit of time no packet has a wait, and then this does not matter.
    pub(crate) fn per_second(&self, rate: f64) -> f64 {
        rate / self.log.unit_seconds().unwrap_or(1.0)
    }

    /// Refuses a payload that a station's usual row does not fit in. The error is the cause and its cure.
    pub(crate) fn check_payload(&self, station: usize, trial: &Trial) -> Result<(), String> {
        let needed = trial.stations[station].packet_bytes(1.0).ceil();
        match self.framings[station].map(Framing::payload) {
            Some(payload) if needed > payload as f64 => Err(format!(
                "a usual row of `{}` needs a packet of {needed} bytes, and one holds {payload}; raise the packet's \
                 `payload`, or list fewer columns as the log's `send`",
                self.label_type
            )),
            _ => Ok(()),
        }
    }

    fn source(&self, place: usize, field: Field) -> Result<Source, Error> {
        let station = &self.log.stations()[place];
        let rows = Distribution::among(Arc::clone(self.log.features()), self.log.rows_of(place));
        let rows = rows.map_err(|error| field.error(error))?;
        Ok(Source::new(&station.name, &self.label_type, Supply::Drawn(rows, station.rate))
            .with_cost(self.cost))
    }
}

/// What a log's owner should know of how it was read.
fn warnings(log: &Log, rows: &Rows) -> Vec<String> {
    let (frame, node) = (rows.frame(), log.shape().node);
    let in_model =
        log.models().flat_map(|it| it.design().formula().columns()).filter(|&it| *it != node);
    let factors =
        in_model.filter_map(|it| frame.find_column(it)).filter(|&it| layout::is_factor(frame, it));
    let similar =
        factors.chain(frame.find_column(&node)).filter_map(|column| similar_levels(frame, column));
    let in_turns = (node == HIDDEN_STATION && log.stations_take_turns()).then(|| {
        "each file is a station, and their times follow one another; if they are from one logger, name it as `station`".into()
    });
    let own = log
        .omissions()
        .into_iter()
        .chain(log.models().flat_map(Log::cautions).cloned())
        .chain(similar)
        .chain(in_turns);
    let own = own.map(|warning| format!("{}: {warning}", rows.name().display()));
    rows.warnings().iter().cloned().chain(own).collect()
}

/// The station that a file is named after. Its date is no part of that, unless the network has it so.
fn station_in(network: &Network, path: &Path) -> String {
    known_station(path, |name| network.find(name).is_ok()).unwrap_or_else(|| stem(path))
}

/// The layout with its `rate`, unless that comes from its times.
fn with_rates(layout: LogLayout, field: Field, has_unit: bool) -> Result<LogLayout, Error> {
    match field.get("rate") {
        Some(rate) if rate.number()? > 0.0 => Ok(layout.rate(rate.number()?)),
        Some(rate) => Err(rate.error("must be above zero")),
        None if has_unit && field.get("time").is_some() => Ok(layout),
        None => {
            Err(field.error("needs a `rate`, or else a `time` and its `unit`, such as \"hour\""))
        }
    }
}

/// The `layout`, with what the log's `field` says of the rows that are sent.
fn with_sent_rows(layout: LogLayout, field: Field) -> Result<LogLayout, Error> {
    let adds_stands_for = field.optional("stands_for", Field::boolean)?.unwrap_or(false);
    let sends_incomplete = field.optional("incomplete", sends_incomplete)?.unwrap_or(false);
    Ok(layout.stands_for(adds_stands_for).send_incomplete(sends_incomplete))
}

/// One condition, or a list of them.
fn conditions(field: Field) -> Result<Vec<Condition>, Error> {
    let condition = |item: Field| match item.as_text() {
        Some(text) => Condition::parse(text).map_err(|error| item.error(error)),
        None => Err(item.error("expected a condition in quotes, such as \"level >= 250\"")),
    };
    if field.is_list() { field.list_of(condition) } else { Ok(vec![condition(field)?]) }
}

fn sends_incomplete(field: Field) -> Result<bool, Error> {
    match field.as_text() {
        Some("send") => Ok(true),
        Some("skip") => Ok(false),
        _ => Err(field.error("expected \"send\" or \"skip\"")),
    }
}

fn cost(field: Field) -> Result<f64, Error> {
    let cost = field.number()?;
    if cost < 0.0 { Err(field.error("must be zero or more")) } else { Ok(cost) }
}

fn check_stations(log: &Log, network: &Network, rows: &Rows) -> Result<(), Error> {
    log.stations().iter().try_for_each(|station| {
        let Err(error) = network.find(&station.name) else { return Ok(()) };
        let cause = format!("a station must be a node of the network, and {error}");
        Err(match log.shape().node {
            column if column == HIDDEN_STATION => {
                rows.error(format!("each file is a station, since there is no `node`; {cause}"))
            }
            column => rows.locate(&edn_data::Error::Cell { line: station.line, column, cause }),
        })
    })
}
