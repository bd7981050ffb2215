//! A first problem for a log of readings.

use std::fmt::Write;
use std::path::Path;

use edn_data::{Formula, Log, LogLayout, seconds_in};
use edn_opt::Family;
use edn_text::Frame;
use toml_edit::{Array, Value};

use crate::error::Error;
use crate::files::Files;
use crate::problem::UNITS;
use crate::text_file::error_in_table;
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
    /// The heading of the column that names each row's station.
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
}

impl LogStarter {
    /// A commented problem in which every station of the log at `path` sends to one learner, through
    /// one narrow link. It names the log as `file_name`.
    ///
    /// # Errors
    /// The formula, the unit or the log cannot be read.
    pub fn problem_text(&self, path: impl AsRef<Path>, file_name: &str) -> Result<String, Error> {
        let log = self.fit(path.as_ref())?;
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
        let file_name = quoted(file_name);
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
{keys}
# It needs no prior. Add more learners in the same way.
[[learners]]
node = {lab}
type = {label_type}
"
        ))
    }

    fn fit(&self, path: &Path) -> Result<Log, Error> {
        let formula = Formula::parse(&self.model).map_err(|error| Error::invalid(path, error))?;
        let mut layout =
            LogLayout::new(formula, &self.node).family(self.family).missing(&self.missing);
        if let Some(time) = &self.time {
            layout = layout.time(time, self.time_format.as_deref());
        }
        let frame = Frame::from_bytes(Files::default().table_bytes(path)?, None);
        let frame = frame.map_err(|error| error_in_table(path, error.row(), error))?;
        let fit = |layout: LogLayout| {
            Log::fit(&frame, &layout).map_err(|error| error_in_table(path, error.line(), error))
        };
        match (self.rate, self.unit()) {
            (Some(rate), _) => fit(layout.rate(rate)),
            (None, Some(unit)) => {
                let unknown = || Error::invalid(path, format!("the unit `{unit}` {UNITS}"));
                fit(layout.unit(seconds_in(unit).ok_or_else(unknown)?))
            }
            // The number of complete rows is known only from a fit.
            (None, None) => fit(layout.clone().rate(fit(layout.rate(1.0))?.rows() as f64)),
        }
    }

    /// The unit, if the rates come from timestamps.
    fn unit(&self) -> Option<&str> {
        (self.rate.is_none() && self.time.is_some()).then(|| self.unit.as_deref().unwrap_or("hour"))
    }

    /// The lines of `[types.log]` after its `file`.
    fn keys(&self, log: &Log) -> String {
        let texts = [
            ("model", Some(self.model.as_str())),
            ("node", Some(self.node.as_str())),
            ("time", self.time.as_deref()),
            ("time_format", self.time_format.as_deref()),
            ("unit", self.unit()),
        ];
        let mut keys = String::new();
        let mut add =
            |key: &str, value: String| writeln!(keys, "{key} = {value}").unwrap_or_default();
        for (key, text) in texts {
            if let Some(text) = text {
                add(key, quoted(text));
            }
        }
        if self.unit().is_none() {
            add("rate", Value::from(self.rate.unwrap_or(log.rows() as f64)).to_string());
        }
        if !self.missing.is_empty() {
            add("missing", Array::from_iter(&self.missing).to_string());
        }
        keys
    }
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

/// To three digits, as TOML.
fn rounded(value: f64) -> String {
    Value::from(format!("{value:.2e}").parse().unwrap_or(value)).to_string()
}
