//! `edn init`: writes a starter problem, either an invented one or one for a log of readings.

use std::path::{Path, PathBuf};

use edn_io::{LogStarter, Outputs};
use edn_opt::Family;
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;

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
    /// Start from this table of past readings, which is copied into the folder
    #[arg(long, value_name = "FILE", requires_all = ["model", "node"])]
    log: Option<PathBuf>,
    /// The log's model, such as "y ~ a * b + I(a^2)"
    #[arg(long, value_name = "FORMULA", requires = "log")]
    model: Option<String>,
    /// What the response is: gaussian, logistic (yes or no) or poisson (counts) [default: gaussian]
    #[arg(long, requires = "log")]
    family: Option<Family>,
    /// The column that names each row's station
    #[arg(long, value_name = "COLUMN", requires = "log")]
    node: Option<String>,
    /// The column of timestamps, from which the rates come
    #[arg(long, value_name = "COLUMN", requires = "log")]
    time: Option<String>,
    /// The unit of time of those rates [default: hour]
    #[arg(long, requires = "time", conflicts_with = "rate")]
    unit: Option<String>,
    /// The timestamps' pattern, such as "%d/%m/%Y %H:%M", where the cells leave it in doubt
    #[arg(long, value_name = "PATTERN", requires = "time")]
    time_format: Option<String>,
    /// The rate of all rows together [default: from --time, or else the whole log in one unit]
    #[arg(long, requires = "log")]
    rate: Option<f64>,
    /// A code for a missing cell, beside NA and the like; may be repeated
    #[arg(long, value_name = "CODE", requires = "log", allow_negative_numbers = true)]
    missing: Vec<String>,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let paths = match &self.log {
            Some(log) => self.start_from_log(log)?,
            None => self.write_new(&FILES)?,
        };
        let names = Vec::from_iter(paths.iter().map(|path| path.display().to_string()));
        console.result(&json!({ "files": names }), || {
            format!("Wrote {}.\nNext: edn solve {}\n", names.join(", "), names[0])
        })
    }

    /// Writes the problem and, unless it is in the folder already, a copy of the log.
    fn start_from_log(&self, log: &Path) -> Result<Vec<PathBuf>, Failure> {
        let name =
            log.file_name().and_then(|name| name.to_str()).filter(|&name| name != PROBLEM_FILE);
        let name =
            name.ok_or_else(|| Failure::in_file(log, "needs another name, in plain text"))?;
        let text = self.starter().problem_text(log, name)?;

        let copy = self.dir.join(name);
        let is_in_place =
            copy.canonicalize().is_ok_and(|copy| log.canonicalize().is_ok_and(|log| log == copy));
        if !is_in_place {
            check_absent(&copy)?;
        }
        let mut paths = self.write_new(&[(PROBLEM_FILE, &text)])?;
        if !is_in_place {
            std::fs::copy(log, &copy)
                .map_err(|error| Failure::in_file(&copy, format!("cannot be written: {error}")))?;
            paths.push(copy);
        }
        Ok(paths)
    }

    fn starter(&self) -> LogStarter {
        let mut starter = LogStarter::default();
        starter.model = self.model.clone().unwrap_or_default();
        starter.node = self.node.clone().unwrap_or_default();
        starter.family = self.family.unwrap_or_default();
        starter.rate = self.rate;
        starter.time.clone_from(&self.time);
        starter.time_format.clone_from(&self.time_format);
        starter.unit.clone_from(&self.unit);
        starter.missing.clone_from(&self.missing);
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
