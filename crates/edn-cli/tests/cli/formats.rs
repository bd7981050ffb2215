//! One log, written in each way that loggers write it, gives one problem and one choice of rows.

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::Stdio;

use crate::{Folder, assert_says};

const ROWS: usize = 120;

/// A reading: its station, its hour from the start of March 2031, and `x` and `y`.
type Reading = (&'static str, usize, f64, f64);

fn readings() -> impl Iterator<Item = Reading> {
    (0..ROWS).map(|row| {
        let x = (row * 7 % 23) as f64 / 4.0;
        (["north", "south"][row % 2], row / 2, x, 2.0 * x + (row * 5 % 11) as f64 / 8.0)
    })
}

fn stamp(hour: usize) -> String {
    format!("2031-03-{:02} {:02}:00:00", 1 + hour / 24, hour % 24)
}

fn unix(hour: usize) -> usize {
    1_930_089_600 + 3600 * hour
}

fn lines(head: &str, line: impl Fn(Reading) -> String) -> String {
    readings().fold(head.to_owned(), |text, reading| text + &line(reading) + "\n")
}

fn plain(head: &str) -> String {
    lines(head, |(site, hour, x, y)| format!("{site},{},{x},{y}", stamp(hour)))
}

/// Each dialect's file name, its text, and the options that it needs.
fn dialects() -> Vec<(&'static str, String, &'static str)> {
    let header = "site,time,x,y\n";
    let toa5 = "\"TOA5\",\"CR1000\",\"17\"\nsite,time,x,y\n,TS,m/s,degC\n,,Avg,Smp\n";
    let commas = |(site, hour, x, y): Reading| {
        format!("{site};{};{x:.2};{y:.3}", stamp(hour)).replace('.', ",")
    };
    let json = |(site, hour, x, y): Reading| {
        format!(r#"{{"y":{y},"site":"{site}","time":"{}","x":{x}}}"#, stamp(hour))
    };
    let protocol = |(site, hour, x, y): Reading| {
        format!("air,site={site} x={x},y={y} {}000000000", unix(hour))
    };
    let long =
        |(site, hour, x, y): Reading| format!("{site},{0},x,{x}\n{site},{0},y,{y}", stamp(hour));
    let split =
        |(site, hour, x, y): Reading| format!("{site},{},{x},{y}", stamp(hour).replace(' ', ","));
    let millis = |(site, hour, x, y): Reading| format!("{site},{}000,{x},{y}", unix(hour));
    let restarted =
        plain(header).replace("north,2031-03-02 00", &format!("{header}north,2031-03-02 00"));
    vec![
        ("toa5.dat", plain(toa5), "--time time"),
        ("hash.csv", plain("# Buoy 7\n#site,time,x,y\n"), "--time time"),
        (
            "annotated.csv",
            plain("#group,false,true,false\n#default,,,\nsite,time,x,y\n"),
            "--time time",
        ),
        ("restarted.csv", restarted, "--time time"),
        ("commas.csv", lines("site;time;x;y\n", commas), "--time time"),
        ("log.jsonl", lines("", json), "--time time"),
        ("log.lp", lines("", protocol), "--time time"),
        ("long.csv", lines("site,time,name,value\n", long), "--time time --long name,value"),
        ("split.csv", lines("site,day,clock,x,y\n", split), "--time day,clock"),
        ("millis.csv", lines(header, millis), "--time time --time-format unix_ms"),
    ]
}

/// What `check` says of the problem for a log, and the weights of the rows that it then sends.
fn outcome(name: &str, text: &str, options: &str) -> (String, Vec<String>) {
    let folder = Folder::empty();
    folder.write(name, text);
    folder.expect(0, &format!("init p --log {name} --model y~x --node site {options}"));
    let (checked, _) = folder.expect(0, "check p/problem.toml");
    folder.expect(0, "solve p/problem.toml -o plan.json");
    let (from_file, _) = folder.expect(0, &format!("filter p/problem.toml plan.json {name}"));

    let mut command = folder.command("filter p/problem.toml plan.json - --quiet");
    let mut live = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdin = live.stdin.take().unwrap();
    text.as_bytes().chunks(7).for_each(|piece| stdin.write_all(piece).unwrap());
    drop(stdin);
    let from_pipe = String::from_utf8(live.wait_with_output().unwrap().stdout).unwrap();
    let sorted = |text: &str| {
        let mut lines: Vec<String> = text.lines().map(String::from).collect();
        lines.sort();
        lines
    };
    assert_eq!(sorted(&from_pipe), sorted(&from_file), "{name}");

    folder.write("sent", &from_file);
    let (fitted, _) = folder.expect(0, "fit p/problem.toml sent");
    (checked, fitted.lines().map(String::from).collect())
}

#[test]
fn every_dialect_gives_the_problem_and_the_model_of_plain_csv() {
    let expected = outcome("log.csv", &plain("site,time,x,y\n"), "--time time");
    assert_says(&expected.0, &["north      60  1.000", "south      60  1.000"]);
    for (name, text, options) in dialects() {
        assert_eq!(outcome(name, &text, options), expected, "{name}");
    }
}

#[test]
fn a_file_for_each_station_needs_no_column_of_stations() {
    let folder = Folder::empty();
    for station in ["north", "south"] {
        let own = readings().filter(|reading| reading.0 == station);
        let rows = own.map(|(_, hour, x, y)| format!("{},{x},{y}\n", stamp(hour)));
        folder.write(&format!("{station}.csv"), rows.fold("time,x,y\n".to_owned(), |a, b| a + &b));
    }
    folder.expect(0, "init p --log north.csv --log south.csv --model y~x --time time");
    let (checked, _) = folder.expect(0, "check p/problem.toml");
    assert_says(&checked, &["north      60  1.000", "south      60  1.000"]);
}

#[test]
fn a_code_for_missing_holds_in_its_own_column_and_is_counted_there() {
    let folder = Folder::empty();
    let faults = "north,2031-03-04 00:00:00,99,1\nnorth,2031-03-04 01:00:00,1,99\n\
                  north,2031-03-04 02:00:00,NAN,1\nnorth,2031-03-04 03:00:00,4.5s,1\n";
    folder.write("log.csv", plain("site,time,x,y\n") + faults);
    let init = "init p --log log.csv --model y~x --node site --time time --missing x=99";
    assert_says(&folder.expect(2, init).1, &["row 125", "`4.5s`", "non-numeric"]);
    let (_, warnings) = folder.expect(0, &format!("{init} --missing non-numeric"));
    assert_says(&warnings, &["3 of 124 rows", "`x`"]);
}

#[test]
fn times_that_cannot_be_what_they_are_said_to_be_are_refused() {
    let folder = Folder::empty();
    for (name, text, _) in dialects() {
        folder.write(name, text);
    }
    let init = "init p --model y~x --node site --log";
    let (_, seconds) =
        folder.expect(2, &format!("{init} millis.csv --time time --time-format unix"));
    assert_says(&seconds, &["millis.csv", "row 2", "unix_ms"]);
    let (_, long) = folder.expect(2, &format!("{init} long.csv --time time"));
    assert_says(&long, &["long.csv", "`name`", "long"]);
}

/// The slopes and their sandwich errors (HC0) are from statsmodels' `GLM`, which has no prior.
#[test]
fn offsets_and_trials_weigh_their_rows_as_statsmodels_does() {
    let mut log = String::from("site,time,x,n,hit,miss\n");
    for row in 0..200 {
        let (x, n) = ((row * 7 % 23) as f64 / 4.0, (1 + row * 5 % 19) as f64);
        let hit = (n * (0.1 + 0.12 * x) + (row * 3 % 5) as f64 / 5.0).floor().min(n);
        writeln!(log, "a,{},{x},{n},{hit},{}", stamp(row), n - hit).unwrap();
    }
    for (model, family, slope, stderr) in [
        ("hit~x+offset(log(n))", "poisson", 0.298064, 0.008517),
        ("cbind(hit,miss)~x", "logistic", 0.558904, 0.011205),
    ] {
        let folder = Folder::empty();
        folder.write("log.csv", &log);
        let options = format!("--model {model} --family {family} --node site --time time");
        folder.expect(0, &format!("init p --log log.csv {options}"));
        let fitted = folder.json("fit p/problem.toml log.csv");
        let found = &fitted["learners"][0];
        // The default prior pulls by a fraction of a standard error, and edn's errors allow for the
        // two fitted coefficients, by √(200/198).
        assert!(
            (found["coefficients"]["x"].as_f64().unwrap() - slope).abs() < 0.1 * stderr,
            "{found}"
        );
        assert!(
            (found["standard_errors"]["x"].as_f64().unwrap() / stderr - 1.0).abs() < 0.01,
            "{found}"
        );
    }
}
