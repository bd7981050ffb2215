//! `edn init`: writes a starter problem, either an invented one or one for a log of readings.

use std::fs::File;
use std::path::{Path, PathBuf};

use edn_io::{Files, LogStarter, Outputs, replace_file};
use edn_opt::Family;
use edn_task::Failure;
use serde_json::json;

use crate::console::Console;
use crate::input::{keep_from_stdout, load_problem};
use crate::table::Table;

const PROBLEM_FILE: &str = "problem.toml";

const FILES: [(&str, &str); 3] = [
    (PROBLEM_FILE, include_str!("../../starter/problem.toml")),
    ("network.csv", include_str!("../../starter/network.csv")),
    ("experiments.csv", include_str!("../../starter/experiments.csv")),
];

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder to write to; it is made if need be
    dir: PathBuf,
    /// More files of the log, as a shell makes of `--log logs/*.csv`
    #[arg(hide = true, requires = "log")]
    more_logs: Vec<PathBuf>,
    /// Start from this table of past readings, which is copied into the folder; may be repeated, or be a
    /// pattern such as "logs/*.csv"
    #[arg(long, value_name = "FILE", requires = "model")]
    log: Vec<PathBuf>,
    /// The log's model, such as "y ~ a * b + I(a^2)"
    #[arg(long, value_name = "FORMULA", requires = "log")]
    model: Option<String>,
    /// What the response is: gaussian, logistic (yes or no) or poisson (counts) [default: gaussian]
    #[arg(long, requires = "log")]
    family: Option<Family>,
    /// The column that names each row's station [default: each file is a station]
    #[arg(long, value_name = "COLUMN", requires = "log")]
    node: Option<String>,
    /// The station that all files are from, if they have no column for it
    #[arg(long, value_name = "NAME", requires = "log", conflicts_with = "node")]
    station: Option<String>,
    /// The unit of time of the rates that come from --time [default: hour]
    #[arg(long, requires = "time", conflicts_with = "rate")]
    unit: Option<String>,
    /// The rate of all rows together [default: from --time, or else the whole log in one unit]
    #[arg(long, requires = "log")]
    rate: Option<f64>,
    #[command(flatten)]
    table: Table,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let logs = Files::default().expand(&[&self.log[..], &self.more_logs].concat())?;
        keep_from_stdout(&logs)?;
        let paths = if !logs.is_empty() {
            self.start_from_log(&logs, console)?
        } else if self.table == Table::default() {
            self.write_new(&FILES)?
        } else {
            return Err(Failure::Input("the options of a table need --log FILE".into()));
        };
        let names = Vec::from_iter(paths.iter().map(|path| path.display().to_string()));
        console.result(&json!({ "files": names }), || {
            format!("Wrote {}.\nNext: edn solve {}\n", names.join(", "), names[0])
        })
    }

    /// Writes the problem and a copy of each of the log's files that is not in the folder already.
    fn start_from_log(&self, logs: &[PathBuf], console: Console) -> Result<Vec<PathBuf>, Failure> {
        let mut names = Vec::new();
        for log in logs {
            let name = log.file_name().and_then(|name| name.to_str());
            let name = name.filter(|name| *name != PROBLEM_FILE && !names.contains(name));
            names.push(
                name.ok_or_else(|| {
                    Failure::in_file(log, "needs a name of its own, in plain text")
                })?,
            );
        }
        let text = self.starter().problem_for_files(logs, &names)?;

        let mut copies =
            Vec::from_iter(logs.iter().zip(names.iter().map(|name| self.dir.join(name))));
        copies.retain(|(log, copy)| {
            !copy.canonicalize().is_ok_and(|it| log.canonicalize().is_ok_and(|log| log == it))
        });
        copies.iter().try_for_each(|(_, copy)| check_absent(copy))?;
        let mut paths = self.write_new(&[(PROBLEM_FILE, &text)])?;
        for (log, copy) in copies {
            File::open(log)
                .and_then(|rows| replace_file(&copy, &rows, Some(rows.metadata()?.permissions())))
                .map_err(|error| Failure::in_file(&copy, format!("cannot be written: {error}")))?;
            paths.push(copy);
        }
        // Reading it as every other command will shows the log's warnings.
        load_problem(&paths[0], console)?;
        Ok(paths)
    }

    fn starter(&self) -> LogStarter {
        let mut starter = LogStarter::default();
        starter.model = self.model.clone().unwrap_or_default();
        starter.node = self.node.clone().unwrap_or_default();
        starter.family = self.family.unwrap_or_default();
        starter.rate = self.rate;
        starter.unit.clone_from(&self.unit);
        starter.table = self.table.settings(self.station.as_deref());
        starter
    }

    /// Writes each text under its name, provided that none of the files exists.
    fn write_new(&self, files: &[(&str, &str)]) -> Result<Vec<PathBuf>, Failure> {
        let paths = Vec::from_iter(files.iter().map(|(name, _)| self.dir.join(name)));
        paths.iter().try_for_each(|path| check_absent(path))?;
        std::fs::create_dir_all(&self.dir)
            .map_err(|error| Failure::in_file(&self.dir, format!("cannot be made: {error}")))?;
        let mut outputs = Outputs::default();
        for (path, (_, text)) in paths.iter().zip(files) {
            outputs.claim(path)?.write(text)?;
        }
        Ok(paths)
    }
}

fn check_absent(path: &Path) -> Result<(), Failure> {
    // Unlike `exists`, this sees a dangling link too.
    match path.symlink_metadata() {
        Ok(_) => Err(Failure::in_file(path, "exists already; choose another folder")),
        Err(_) => Ok(()),
    }
}
