//! From a log of readings to a plan and a backtest.

use crate::{Folder, assert_says};

/// Sixty readings, ten minutes apart, from two stations with awkward names. One label is missing.
fn log() -> String {
    let row = |i: u32| {
        let station = if i.is_multiple_of(3) { "hub" } else { "Köln \"Süd\"" }.replace('"', "\"\"");
        let x = f64::from(i * 7 % 11);
        let y = if i == 4 { "NA".into() } else { (x * x + f64::from(i % 4)).to_string() };
        format!("2024-03-01 {:02}:{:02},\"{station}\",{x},{y}\n", i / 6, i % 6 * 10)
    };
    format!("when,site,x,y\n{}", String::from_iter((0..60).map(row)))
}

fn started() -> Folder {
    let folder = Folder::empty();
    folder.write("readings.csv", log());
    folder.json("init . --log readings.csv --model y~x --node site --time when");
    folder
}

#[test]
fn init_writes_a_problem_that_solves_in_proportion_to_the_log() {
    let folder = Folder::empty();
    folder.write("readings.csv", log());
    folder.json("init mine --log readings.csv --model y~x --node site --time when");
    assert_eq!(folder.read("mine/readings.csv"), log());

    let (_, warnings) = folder.expect(0, "check mine/problem.toml");
    assert_says(&warnings, &["left out 1 of 60 rows"]);
    let plan = folder.json("solve mine/problem.toml -o plan.json");
    let rate = |route: usize| plan["routes"][route]["rate"].as_f64().unwrap();
    assert_eq!(plan["status"], "converged");
    assert!((rate(0) / rate(1) - 39.0 / 20.0).abs() < 0.02, "{plan}");
    // 59 rows in ten hours, of which the link carries a tenth.
    assert!((rate(0) + rate(1) - 0.59).abs() < 0.01, "{plan}");
    folder.json("simulate mine/problem.toml plan.json --runs 5");
}

#[test]
fn init_leaves_nothing_behind_when_the_log_cannot_be_read() {
    let folder = Folder::empty();
    folder.write("readings.csv", log());
    let (_, error) = folder.expect(2, "init mine --log readings.csv --model y~x --node sight");
    assert_says(&error, &["readings.csv", "no column `sight`"]);
    assert!(!folder.0.path().join("mine").exists());
}

#[test]
fn a_station_that_is_no_node_and_an_ambiguous_date_name_their_rows() {
    let folder = started();
    folder.replace("readings.csv", "00:30,\"hub\"", "00:30,\"hubb\"");
    assert_says(
        &folder.expect(2, "check problem.toml").1,
        &["readings.csv", "row 5", "`hubb`", "`hub"],
    );

    let folder = started();
    folder.replace("readings.csv", "2024-03-01", "01/03/2024");
    assert_says(&folder.expect(2, "check problem.toml").1, &["readings.csv", "time_format"]);
}

#[test]
fn a_station_can_have_its_own_cost_and_rate() {
    let folder = started();
    let problem = format!("budget = 0.5\n{}", folder.read("problem.toml"));
    folder.write(
        "problem.toml",
        problem + "[[sources]]\nnode = 'hub'\ntype = 'y'\nname = 'dear'\ncost = 1\n",
    );
    let plan = folder.json("solve problem.toml");
    assert_eq!(plan["routes"][0]["source"], "dear");
    assert!((plan["routes"][0]["rate"].as_f64().unwrap() - 0.05).abs() < 1e-3, "{plan}");

    folder.replace("problem.toml", "cost = 1", "cost = 1\nrate = 0.125");
    assert_says(&folder.expect(0, "check problem.toml").0, &["0.1250"]);
}

#[test]
fn a_backtest_on_the_log_itself_is_refused() {
    let folder = started();
    folder.json("solve problem.toml -o plan.json");
    let (_, error) = folder.expect(2, "backtest problem.toml plan.json readings.csv");
    assert_says(&error, &["readings.csv", "59 that are in the log"]);
}

#[test]
fn the_weather_example_is_backtested_by_time_and_reported() {
    let folder = Folder::copy_of("configs/weather");
    folder.json("solve problem.toml -o plan.json");
    let outcome = folder.json("backtest problem.toml plan.json rows.csv --repeats 20");
    assert_eq!((&outcome["split"], &outcome["rows_in_log"]), (&"by_time".into(), &0.into()));
    assert_eq!(outcome["learners"].as_array().unwrap().len(), 3);

    folder.json("report problem.toml plan.json --backtest rows.csv --repeats 20 -o page.html");
    assert_eq!(folder.read("page.html").matches("Held-out error against Time").count(), 3);
    folder.expect(2, "report problem.toml plan.json --backtest rows.csv -o rows.csv");
}
