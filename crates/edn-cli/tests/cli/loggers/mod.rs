//! Loggers' files, through `init`, `fit` and `filter`. The right answers come from the readings themselves.

mod damage;
mod formats;
#[cfg(target_os = "linux")]
mod memory;
mod models;
mod several;
mod times;

use serde_json::Value;

use crate::Folder;

const HEADER: &str = "when,site,x,y";
const INIT: &str = "init p --model y~x --node site";
const FILTER: &str = "filter p/problem.toml plan.json";
const FIT: &str = "fit p/problem.toml";

#[derive(Debug, Clone)]
struct Reading {
    hour: usize,
    when: String,
    x: f64,
    y: f64,
}

/// One for each of these hours, from the start of January 2031.
fn readings(hours: std::ops::Range<usize>) -> Vec<Reading> {
    let reading = |hour: usize| {
        let hundredths = |value: f64| (100.0 * value).round() / 100.0;
        let x = hundredths(20.0 + 9.0 * (0.7 * hour as f64).sin());
        let y = hundredths(12.0 + 0.8 * x + (2.3 * hour as f64).cos());
        Reading { hour, when: format!("2031-01-{:02}T{:02}:00:00", 1 + hour / 24, hour % 24), x, y }
    };
    hours.map(reading).collect()
}

impl Reading {
    fn row(&self) -> String {
        format!("{},mast,{:.2},{:.2}", self.when, self.x, self.y)
    }

    fn swapped_row(&self) -> String {
        format!("{},mast,{:.2},{:.2}", self.when, self.y, self.x)
    }

    fn object(&self) -> String {
        format!(r#"{{"when": "{}", "site": "mast", "x": {}, "y": {}}}"#, self.when, self.x, self.y)
    }

    fn long_rows(&self) -> String {
        format!("{0},mast,x,{1}\n{0},mast,y,{2}", self.when, self.x, self.y)
    }

    fn protocol(&self, measurement: &str) -> String {
        let seconds = 1_924_992_000 + 3600 * self.hour;
        format!("{measurement},site=mast x={},y={} {seconds}000000000", self.x, self.y)
    }
}

fn lines(readings: &[Reading], line: impl Fn(&Reading) -> String) -> String {
    readings.iter().map(|reading| line(reading) + "\n").collect()
}

fn table(readings: &[Reading]) -> String {
    format!("{HEADER}\n{}", lines(readings, Reading::row))
}

/// The slope of the least-squares line, and the variance about that.
fn regression(readings: &[Reading]) -> (f64, f64) {
    let count = readings.len() as f64;
    let sum = |term: &dyn Fn(&Reading) -> f64| readings.iter().map(term).sum::<f64>();
    let (mean_x, mean_y) = (sum(&|it| it.x) / count, sum(&|it| it.y) / count);
    let slope = sum(&|it| (it.x - mean_x) * (it.y - mean_y)) / sum(&|it| (it.x - mean_x).powi(2));
    (slope, sum(&|it| (it.y - mean_y - slope * (it.x - mean_x)).powi(2)) / (count - 2.0))
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    // The default prior is wide, and moves a fit by far less than this.
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-3, "{found} is not {expected}");
}

impl Folder {
    /// With the problem `p` and a plan for a log, which sends a tenth of the rows.
    #[track_caller]
    fn planned_from(log: &str, options: &str) -> Self {
        let folder = Self::empty();
        folder.write("log", log);
        let time = if options.contains("--time ") { "" } else { "--time when" };
        folder.expect(0, &format!("{INIT} --log log {time} {options}"));
        folder.expect(0, "solve p/problem.toml -o plan.json");
        folder
    }

    fn planned_plainly() -> Self {
        Self::planned_from(&table(&readings(0..100)), "")
    }

    /// The result and the warnings of a command that has a file on its stdin.
    #[track_caller]
    fn piped(&self, file: &str, args: &str) -> (Value, String) {
        let stdin = std::fs::File::open(self.0.path().join(file)).unwrap();
        let output = self.command(&format!("{args} --json")).stdin(stdin).output().unwrap();
        let warnings = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "edn {args}: {warnings}");
        (serde_json::from_slice(&output.stdout).unwrap(), warnings)
    }

    /// The problem's log, as `check` reports it, and its warnings.
    #[track_caller]
    fn checked_log(&self) -> (Value, String) {
        let (report, warnings) = self.expect(0, "check p/problem.toml --json");
        (serde_json::from_str::<Value>(&report).unwrap()["logs"][0].take(), warnings)
    }
}

/// Checks that a `log` is just these readings to `init`, `fit` and `filter -`, and returns the warnings of each.
#[track_caller]
fn assert_reads_as(log: &str, options: &str, truth: &[Reading]) -> [String; 3] {
    let (folder, (slope, variance)) = (Folder::planned_from(log, options), regression(truth));
    let (checked, of_log) = folder.checked_log();
    assert_eq!(checked["stations"][0]["rows"], truth.len());
    assert_near(&checked["noise_variance"], variance);

    let skipping = if options.contains("--skip-bad-rows") { "--skip-bad-rows" } else { "" };
    let (fit, of_fit) = folder.piped("log", &format!("{FIT} log {skipping}"));
    assert_eq!(fit["learners"][0]["rows"], truth.len());
    assert_near(&fit["learners"][0]["coefficients"]["x"], slope);

    // A row's probability follows from its cells, so it shows any that were misread.
    let of_filter =
        folder.piped("log", &format!("{FILTER} - --probabilities -o found {skipping}")).1;
    folder.write("truth", table(truth));
    folder.expect(0, &format!("{FILTER} truth --probabilities -o expected --time when"));
    let chances = |file: &str| {
        let mut chances = Vec::from_iter(
            folder.read(file).lines().map(|it| it.split_once(',').unwrap().1.to_owned()),
        );
        chances.sort();
        chances
    };
    assert_eq!(chances("found"), chances("expected"));
    [of_log, of_fit, of_filter]
}

#[track_caller]
fn assert_all_say(warnings: &[String], parts: &[&str]) {
    warnings.iter().for_each(|warning| crate::assert_says(warning, parts));
}
