//! How long `edn budget` takes: on the weather example, and on a long table of many stations.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::markdown;
use crate::timing::{SEEDS, time_and_memory};
use crate::workspace::Metadata;

const STATIONS: usize = 12;
const FEATURES: usize = 7;

/// Each station has a row an hour. The later rows come to just over 100,000, and are one horizon.
const LOG_HOURS: Range<usize> = 0..1000;
const LATER_HOURS: Range<usize> = 1000..9334;

/// A name, the response, and its family.
const MODELS: [(&str, &str, &str); 3] = [
    ("100,000 rows of 12 stations, a measurement", "level", "gaussian"),
    ("the same, yes or no", "is_high", "logistic"),
    ("the same, a count", "events", "poisson"),
];

/// The times of the program `edn`. The long table is written in the folder `scratch`.
pub(crate) fn table(edn: &Path, scratch: &Path) -> Result<String> {
    let weather = Metadata::read()?.workspace_root.join("configs/weather");
    let mut rows = vec![
        measure("The weather, one link", edn, &weather, "one-link.toml")?,
        measure("The weather, three offices", edn, &weather, "problem.toml")?,
    ];
    std::fs::write(scratch.join("log.csv"), readings(LOG_HOURS)?)?;
    std::fs::write(scratch.join("rows.csv"), readings(LATER_HOURS)?)?;
    for (name, response, family) in MODELS {
        std::fs::write(scratch.join("problem.toml"), problem(response, family))?;
        rows.push(measure(name, edn, scratch, "problem.toml")?);
    }
    Ok(markdown::table(["`edn budget`", "Median", "Worst", "Memory"], &rows))
}

fn measure(name: &str, edn: &Path, folder: &Path, problem: &str) -> Result<[String; 4]> {
    let (mut times, mut megabytes) = (Vec::new(), 0.0_f64);
    for seed in 0..SEEDS {
        let mut command = Command::new(edn);
        command.args(["budget", problem, "rows.csv", &format!("--seed={seed}")]);
        let (seconds, memory) =
            time_and_memory(command.current_dir(folder).stdout(Stdio::null()), 1)?;
        times.push(seconds);
        megabytes = megabytes.max(memory);
    }
    times.sort_by(f64::total_cmp);
    let [median, worst] =
        [times.len() / 2, times.len() - 1].map(|at| format!("{:.1} s", times[at]));
    Ok([name.into(), median, worst, format!("{megabytes:.0} MB")])
}

fn feature_names() -> Vec<String> {
    (1..=FEATURES).map(|number| format!("x{number}")).collect()
}

/// The stations share a link that carries a tenth of their rows, as in the problem that `edn init` writes.
fn problem(response: &str, family: &str) -> String {
    let spoke = |station| format!("{{ from = 's{station}', to = 'hub', capacity = 1 }}, ");
    let spokes = String::from_iter((0..STATIONS).map(spoke));
    let (horizon, trunk, terms) =
        (LATER_HOURS.len(), STATIONS as f64 / 10.0, feature_names().join(" + "));
    format!(
        "horizon = {horizon}
        network.links = [{spokes}{{ from = 'hub', to = 'lab', capacity = {trunk} }}]
        learners = [{{ node = 'lab', type = 'y' }}]
        [[types]]
        name = 'y'
        family = '{family}'
        [types.log]
        file = 'log.csv'
        model = '{response} ~ {terms}'
        node = 'station'
        time = 'hour'
        time_format = 'number'
        unit = 'hour'"
    )
}

/// Each feature is a wave of its own period, and noise. The labels rise with the features' mean.
fn readings(hours: Range<usize>) -> Result<String> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(hours.start as u64);
    let mut text = format!("hour,station,{},level,is_high,events\n", feature_names().join(","));
    for (hour, station) in hours.flat_map(|hour| (0..STATIONS).map(move |station| (hour, station)))
    {
        write!(text, "{hour},s{station},")?;
        let mut level = rng.random_range(-1.0..1.0);
        for feature in 1..=FEATURES {
            let period = 24.0 * feature.pow(3) as f64;
            let reading = (TAU * hour as f64 / period).sin() + rng.random_range(-1.0..1.0);
            level += reading / FEATURES as f64;
            write!(text, "{reading:.3},")?;
        }
        writeln!(text, "{level:.3},{},{:.0}", u8::from(level > 0.5), (1.0 + level).exp())?;
    }
    Ok(text)
}
