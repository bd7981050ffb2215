//! A first problem for a log of readings.

use std::path::{Path, PathBuf};

use edn_data::{Formula, Log, LogLayout, Missing, seconds_in};
use edn_opt::Family;
use edn_text::Join;
use toml_edit::{Array, InlineTable, Value};

use crate::error::Error;
use crate::files::Files;
use crate::problem::LogFiles;
use crate::rows::{TableSettings, namesakes_take_turns, shared_undated_names, stem, undated};
use crate::units::TIME_UNITS;
use crate::version::PROBLEM_FORMAT;

/// The starter's shared link carries this share of the rows, so that there is something to choose.
const CARRIED_SHARE: f64 = 0.1;

/// What is needed to read a log: the keys of a type's `log`, but for its file.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LogStarter {
    /// The formula.
    pub model: String,
    /// The family of its response.
    pub family: Family,
    /// The heading of the column that names each row's station. If it is empty, each file is a station.
    pub node: String,
    /// The rate of all rows. With neither this nor a `time`, the log covers one unit of time.
    pub rate: Option<f64>,
    /// The heading of the timestamps.
    pub time: Option<String>,
    /// Their pattern, where the cells leave it in doubt.
    pub time_format: Option<String>,
    /// The unit of time, where the rates come from timestamps; by default an hour.
    pub unit: Option<String>,
    /// More codes for a missing cell.
    pub missing: Vec<String>,
    /// Anything else about the table. Its time, if it has one, stands in for the one above.
    pub table: TableSettings,
}

impl LogStarter {
    /// A commented problem in which every station of the log at `path` sends to one learner, through
    /// one narrow link. It names the log as `file_name`.
    ///
    /// # Errors
    /// The formula, the unit or the log cannot be read.
    pub fn problem_text(&self, path: impl AsRef<Path>, file_name: &str) -> Result<String, Error> {
        self.problem_for_files(&[path.as_ref().into()], &[file_name])
    }

    /// The same for a log in several files, which the problem calls by these `names`.
    ///
    /// # Errors
    /// As for [`problem_text`](Self::problem_text).
    pub fn problem_for_files(&self, paths: &[PathBuf], names: &[&str]) -> Result<String, Error> {
        let log = self.fit(paths)?;
        let stations = log.stations();
        let total_rate: f64 = stations.iter().map(|station| station.rate).sum();
        let free_name = |name: &str| {
            let mut name = name.to_owned();
            while stations.iter().any(|station| station.name.eq_ignore_ascii_case(&name)) {
                name.push('_');
            }
            quoted(&name)
        };
        let (hub, lab) = (free_name("hub"), free_name("lab"));
        let link = |from: &str, to: &str, capacity: f64| {
            format!("  {{ from = {from}, to = {to}, capacity = {} }},\n", rounded(capacity))
        };
        let spokes: String = stations
            .iter()
            .map(|station| link(&quoted(&station.name), &hub, station.rate))
            .collect();
        let trunk = link(&hub, &lab, CARRIED_SHARE * total_rate);
        let formula = log.design().formula();
        let label_type = quoted(formula.response_columns().first().map_or("label", String::as_str));
        let horizon = rounded(log.duration());
        let keys = self.keys(&log);
        let family = match self.family {
            Family::Gaussian => String::new(),
            family => format!("family = \"{family}\"\n"),
        };
        let file_name = one_or_list(names);
        Ok(format!(
            "format = {PROBLEM_FORMAT}

# How long the learner collects rows. This is as long as the log.
horizon = {horizon}

# A stand-in for your network: the stations share one link, which carries a tenth of their rows.
# Capacities are in rows per unit of time. `file = \"…\"` reads a topology in place of `links`.
[network]
links = [
{spokes}{trunk}]

[[types]]
name = {label_type}
{family}
# The log gives the type its features, its noise, and a source at each station.
[types.log]
file = {file_name}
{keys}# Sent rows say how many readings they stand for, so that those of several plans can be fitted together.
stands_for = true
# A station with a dead probe is still heard: a slot that has no complete row sends an incomplete one.
incomplete = \"send\"

# It needs no prior. Add more learners in the same way.
[[learners]]
node = {lab}
type = {label_type}
"
        ))
    }

    fn settings(&self) -> TableSettings {
        let mut settings = self.table.clone();
        let format = &mut settings.format;
        format.missing.extend(&Missing::new(&self.missing));
        if format.time.is_empty() {
            format.time.extend(self.time.clone());
            format.time_format.clone_from(&self.time_format);
        }
        settings
    }

    /// Files that differ in name only by a date are of one station, if their times follow one another.
    fn fit(&self, paths: &[PathBuf]) -> Result<Log, Error> {
        let by_name = self.fit_named(paths, stem);
        let may_be_daily =
            self.node.is_empty() && shared_undated_names(&Files::default().expand(paths)?);
        if !may_be_daily || by_name.as_ref().is_ok_and(|log| !namesakes_take_turns(log)) {
            return by_name;
        }
        self.fit_named(paths, |path| undated(&stem(path)).unwrap_or(stem(path)))
    }

    /// The log, in which a file is of this `station` unless something else says.
    fn fit_named(
        &self,
        paths: &[PathBuf],
        station: impl Fn(&Path) -> String,
    ) -> Result<Log, Error> {
        let path = paths.first().map_or(Path::new("the log"), |first| first);
        let formula = Formula::parse(&self.model).map_err(|error| Error::invalid(path, error))?;
        let node = Some(self.node.as_str()).filter(|node| !node.is_empty());
        let unknown = |unit| Error::invalid(path, format!("the unit `{unit}` {TIME_UNITS}"));
        let unit_seconds =
            self.unit().map(|it| seconds_in(it).ok_or_else(|| unknown(it))).transpose()?;
        let (files, settings) = (&Files::default(), &self.settings());
        let (rows, layout) = LogFiles { files, paths, node, settings, unit_seconds }.read(
            &formula,
            &[],
            &[],
            station,
        )?;
        let layout = layout.family(self.family);
        let fit = |layout: LogLayout| {
            Log::fit(rows.frame(), &layout).map_err(|error| rows.locate(&error))
        };
        match (self.rate, unit_seconds) {
            (Some(rate), _) => fit(layout.rate(rate)),
            (None, Some(_)) => fit(layout),
            // The number of complete readings is known only from a fit.
            (None, None) => fit(layout.clone().rate(fit(layout.rate(1.0))?.readings())),
        }
    }

    /// The unit, if the rates come from timestamps.
    fn unit(&self) -> Option<&str> {
        (self.rate.is_none() && !self.settings().format.time.is_empty())
            .then(|| self.unit.as_deref().unwrap_or("hour"))
    }

    /// The lines of `[types.log]` after its `file`.
    fn keys(&self, log: &Log) -> String {
        let TableSettings { sheet, header, format, station, skips_bad_rows } = self.settings();
        let conventions = &format.conventions;
        let rate = Value::from(self.rate.unwrap_or(log.readings()));
        let long = format
            .long
            .as_ref()
            .map(|long| InlineTable::from_iter(["name", "value"].into_iter().zip(long.headings())));
        let keys = [
            ("sheet", sheet.as_deref().map(quoted)),
            ("header", header.map(|line| line.to_string())),
            (
                "headings",
                (!conventions.headings.is_empty())
                    .then(|| Array::from_iter(&conventions.headings).to_string()),
            ),
            ("model", Some(quoted(&self.model))),
            ("node", (!self.node.is_empty()).then(|| quoted(&self.node))),
            ("station", station.as_deref().map(quoted)),
            ("where", by_heading(&conventions.chosen)),
            ("time", (!format.time.is_empty()).then(|| one_or_list(&format.time))),
            ("time_format", format.time_format.as_deref().map(quoted)),
            ("unit", self.unit().map(quoted)),
            ("rate", self.unit().is_none().then(|| rate.to_string())),
            ("long", long.map(|table| table.to_string())),
            ("join", conventions.join.map(join)),
            ("missing", missing(&format.missing)),
            ("default", by_heading(&conventions.defaults)),
            ("skip_bad_rows", skips_bad_rows.then(|| true.to_string())),
        ];
        keys.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?))).collect()
    }
}

fn missing(missing: &Missing) -> Option<String> {
    let for_all = (!missing.codes().is_empty()).then(|| ("*", missing.codes()));
    if missing.columns().next().is_none() {
        return for_all.map(|(_, codes)| Array::from_iter(codes).to_string());
    }
    let columns =
        missing.columns().chain(for_all).map(|(heading, codes)| (heading, Array::from_iter(codes)));
    Some(InlineTable::from_iter(columns).to_string())
}

/// A table of each heading's text, or of the list of its several.
fn by_heading(pairs: &[(String, String)]) -> Option<String> {
    let entry = |(heading, text): &(String, String)| {
        let texts =
            Array::from_iter(pairs.iter().filter(|(other, _)| other == heading).map(|(_, it)| it));
        (heading.clone(), if texts.len() == 1 { Value::from(text) } else { texts.into() })
    };
    (!pairs.is_empty()).then(|| InlineTable::from_iter(pairs.iter().map(entry)).to_string())
}

fn join(join: Join) -> String {
    match join {
        Join::Within(seconds) => quoted(&format!("{seconds} s")),
        _ => quoted("last"),
    }
}

fn one_or_list(texts: &[impl AsRef<str>]) -> String {
    match texts {
        [only] => quoted(only.as_ref()),
        _ => Array::from_iter(texts.iter().map(AsRef::as_ref)).to_string(),
    }
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

/// To three digits, as TOML.
fn rounded(value: f64) -> String {
    Value::from(format!("{value:.2e}").parse().unwrap_or(value)).to_string()
}
