//! The steps of `docs/a-year-in-service.md`, on invented stations that send packets.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use serde_json::Value;

use crate::{Folder, assert_says};

/// The last has no rows in the log.
const STATIONS: [&str; 5] = ["east", "north", "south", "west", "new"];
const LOG_HOURS: Range<usize> = 0..1000;
const SERVICE_HOURS: Range<usize> = 1000..5000;

/// `east` has no `wind` in these hours.
const DEAD_HOURS: Range<usize> = 2000..3000;

/// In one hour of so many, the dust is far over the alarm's level.
const STORM_EVERY: usize = 400;

const PROBLEM: &str = r#"horizon = 4000
[network]
multicast = true
packet = { payload = 51, overhead = 13 }
links = [
  { from = "east", to = "lab", capacity = "20 B/day" },
  { from = "north", to = "lab", capacity = "20 B/day" },
  { from = "south", to = "lab", capacity = "20 B/day" },
  { from = "west", to = "lab", capacity = "20 B/day" },
  { from = "new", to = "lab", capacity = "20 B/day" },
]
[[types]]
name = "air"
[types.log]
file = "log.csv"
model = "dust ~ gas + wind"
node = "station"
time = "time"
time_format = "unix"
unit = "hour"
stands_for = true
incomplete = "send"
alarm = "dust >= 150"
[[learners]]
name = "dust"
node = "lab"
type = "air"
"#;

const NEW_STATION: &str = "[[sources]]\nnode = 'new'\ntype = 'air'\nlike = 'west'\n";

const MORE_MODELS: &str = r#"[[learners]]
name = "heat"
node = "lab"
type = "air"
model = "temp ~ sin(2 * pi * hour(time) / 24)"
[[learners]]
name = "haze"
node = "lab"
type = "air"
model = "I(dust > 60) ~ gas"
family = "logistic"
"#;

/// Hourly rows from the first so many `stations`, in the order of time. A `fault` has each row's station, hour and dust.
fn readings(
    stations: usize,
    hours: Range<usize>,
    fault: impl Fn(&str, usize, f64) -> f64,
) -> String {
    let mut rng = Rng::seed_from_u64(hours.start as u64);
    let mut text = String::from("time,station,gas,wind,temp,dust\n");
    for (hour, &station) in
        hours.flat_map(|hour| STATIONS[..stations].iter().map(move |it| (hour, it)))
    {
        let (gas, wind): (f64, f64) = (rng.random_range(0.0..20.0), rng.random_range(0.0..10.0));
        let temp = 15.0 + 5.0 * (TAU * hour as f64 / 24.0).sin() + rng.random_range(-2.0..2.0);
        let usual = 40.0 + 3.0 * gas - 2.0 * wind + rng.random_range(-15.0..15.0);
        let dust = fault(station, hour, if hour % STORM_EVERY == 99 { 160.0 } else { usual });
        let is_dead = station == "east" && DEAD_HOURS.contains(&hour);
        let wind = if is_dead { String::new() } else { format!("{wind:.1}") };
        let seconds = 1_893_456_000 + 3600 * hour;
        text += &format!("{seconds},{station},{gas:.1},{wind},{temp:.1},{dust:.0}\n");
    }
    text
}

fn sound(_: &str, _: usize, dust: f64) -> f64 {
    dust
}

/// With the problem and any `more` of it, its log, and the `rows.csv` that follow.
fn planned(more: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("problem.toml", [PROBLEM, more].concat());
    folder.write("log.csv", readings(4, LOG_HOURS, sound));
    folder.write("rows.csv", readings(5, SERVICE_HOURS, sound));
    folder.expect(0, "solve problem.toml -o plan.json");
    folder
}

/// Deploys the plan, and carries the `rows` of so many `stations` to `got.csv`.
fn serve(folder: &Folder, stations: usize, rows: &str) {
    folder.expect(0, "deploy problem.toml plan.json net");
    for station in &STATIONS[..stations] {
        folder.expect(0, &format!("send net/{station} {rows} --packets air.txt"));
    }
    folder.expect(0, "receive net/lab --packets air.txt -o got.csv");
}

/// Each row of a file, by its headings.
fn rows_in(folder: &Folder, name: &str) -> Vec<BTreeMap<String, String>> {
    let text = folder.read(name);
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let headings = lines.next().unwrap();
    lines.map(|cells| headings.clone().zip(cells).collect()).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Checks that each learner's fit to some `rows` is within its standard errors of that to all of `rows.csv`.
#[track_caller]
fn assert_fits_like_all_rows(folder: &Folder, rows: &str) -> Vec<Value> {
    let [own, best] = [rows, "rows.csv"].map(|rows| {
        folder.json(&format!("fit problem.toml {rows}"))["learners"].as_array().unwrap().clone()
    });
    for (own, best) in own.iter().zip(best) {
        for (feature, error) in own["standard_errors"].as_object().unwrap() {
            let [own, best] = [own, &best].map(|fit| number(&fit["coefficients"][feature]));
            assert!((own - best).abs() < number(error), "{feature}: {own}, {best}, {error}");
        }
    }
    own
}

#[test]
fn every_storm_is_heard_and_so_is_a_station_with_a_dead_probe() {
    let folder = planned(NEW_STATION);
    serve(&folder, 5, "rows.csv");
    folder.expect(0, "filter problem.toml plan.json rows.csv -o sent.csv");
    for file in ["got.csv", "sent.csv"] {
        let rows = rows_in(&folder, file);
        let alarms = Vec::from_iter(rows.iter().filter(|row| !row["alarm"].is_empty()));
        assert_eq!(alarms.len(), STATIONS.len() * SERVICE_HOURS.len() / STORM_EVERY);
        assert!(alarms.iter().all(|row| row["alarm"] == "dust >= 150" && row["dust"] == "160"));

        let incomplete = Vec::from_iter(rows.iter().filter(|row| row["wind"].is_empty()));
        assert!(incomplete.iter().all(|row| row["stands_for"] == "0" && row["weight"] == "0"));
        // The probe is dead for 41 days, and a link carries over a row a day.
        assert!(incomplete.len() > 41, "{}", incomplete.len());
        let fit = &assert_fits_like_all_rows(&folder, file)[0];
        assert_eq!(fit["skipped_rows"], incomplete.len());
        assert_eq!(fit["stations"][0]["left_out"], incomplete.len());
    }
}

#[test]
fn the_rows_that_came_plan_the_next_year_and_the_new_station_then_has_its_own() {
    let folder = planned(NEW_STATION);
    assert_says(&folder.expect(0, "check problem.toml").0, &["like west"]);
    serve(&folder, 5, "rows.csv");
    let [of_all, of_received] = ["rows.csv", "got.csv"].map(|log| {
        folder.write("next.toml", folder.read("problem.toml").replace("log.csv", log));
        assert_says(&folder.expect(0, "check next.toml").1, &["has rows of `new` now"]);
        folder.json("check next.toml")["logs"][0].take()
    });
    let is_near = |a: &Value, b: &Value| (number(a) / number(b) - 1.0).abs() < 0.1;
    assert!(is_near(&of_received["noise_variance"], &of_all["noise_variance"]));
    for station in 0..STATIONS.len() {
        let [own, true_one] = [&of_received, &of_all].map(|log| &log["stations"][station]);
        assert!(is_near(&own["rate"], &true_one["rate"]), "{own}, {true_one}");
        assert!(is_near(&own["alarm_rate"], &true_one["alarm_rate"]), "{own}, {true_one}");
    }

    folder.write("first-year.csv", folder.read("got.csv"));
    folder.replace("problem.toml", "log.csv", "first-year.csv");
    folder.replace("problem.toml", NEW_STATION, "");
    folder.expect(0, "solve problem.toml -o plan.json");
    let later = readings(5, 5000..7000, sound);
    folder.write("later.csv", &later);
    serve(&folder, 5, "later.csv");
    assert_eq!(folder.read("got.csv").lines().next(), folder.read("first-year.csv").lines().next());
    folder.write("rows.csv", folder.read("rows.csv") + later.split_once('\n').unwrap().1);
    assert_fits_like_all_rows(&folder, "got.csv");
}

#[test]
fn further_models_share_the_rows_and_a_dead_probe_costs_only_those_that_read_it() {
    let (alone, shared) = (planned(NEW_STATION), planned(&[MORE_MODELS, NEW_STATION].concat()));
    let [packets_alone, packets_shared] = [&alone, &shared].map(|folder| {
        serve(folder, 5, "rows.csv");
        folder.read("air.txt").lines().count() as f64
    });
    assert!((packets_shared / packets_alone - 1.0).abs() < 0.05);

    let fits = assert_fits_like_all_rows(&shared, "got.csv");
    let [dust, heat, haze] =
        [0, 1, 2].map(|it| ["rows", "skipped_rows"].map(|key| number(&fits[it][key])));
    assert!(
        dust[1] > 41.0 && heat == haze && heat == [dust[0] + dust[1], 0.0],
        "{dust:?} {heat:?}"
    );
    let swing = &fits[1]["coefficients"]["sin(2 * pi * hour(time) / 24)"];
    assert!((number(swing) - 5.0).abs() < 0.1, "{swing}");
}

#[test]
fn a_swapped_sensor_is_named_and_the_table_shows_where() {
    let folder = planned(NEW_STATION);
    let swapped = |station: &str, hour: usize, dust: f64| {
        if station == "south" && hour >= 7000 { dust / 1.5 } else { dust }
    };
    folder.write("rows.csv", readings(5, 1000..9000, swapped));
    serve(&folder, 5, "rows.csv");
    let (summary, warnings) = folder.expect(0, "fit problem.toml got.csv");
    assert_says(&summary, &["Last row", "Others lately"]);
    assert_says(&warnings, &["dust: `south` has had `dust` at about 0.6"]);
    for station in
        folder.json("fit problem.toml got.csv")["learners"][0]["stations"].as_array().unwrap()
    {
        let is_swapped = station["name"] == "south";
        assert_eq!(station["changes"].as_array().unwrap().len(), usize::from(is_swapped));
        assert_eq!(number(&station["lately"]["mean"]) < -10.0, is_swapped, "{station}");
    }
}

#[test]
fn a_backtest_and_a_budget_count_the_alarms_and_score_each_model() {
    let folder = planned(&[MORE_MODELS, NEW_STATION].concat());
    let backtest = folder.json("backtest problem.toml plan.json rows.csv --repeats 8");
    assert_eq!(backtest["alarms"], serde_json::json!({ "raised": 50.0, "held_back": 0.0 }));
    for (learner, label) in ["dust", "temp", "I(dust > 60)"].into_iter().enumerate() {
        let score = &backtest["learners"][learner];
        assert_eq!(score["label"], label);
        assert!(number(&score["excess"]["mean"]) < number(&score["excess_random"]["mean"]) / 3.0);
    }

    folder.replace("problem.toml", "dust >= 150", "dust >= 100");
    assert_says(
        &folder.expect(0, "solve problem.toml").1,
        &["alarms would take", "a rarer condition"],
    );
    let budget = "budget problem.toml rows.csv --repeats 2";
    assert_says(&folder.expect(0, budget).0, &["Alarms held back", "on, none is held back"]);
    let rungs = folder.json(budget)["learners"][0]["rungs"].take();
    let held_back = Vec::from_iter(
        rungs.as_array().unwrap().iter().map(|it| number(&it["alarms"]["held_back"])),
    );
    assert!(held_back[0] > 0.0 && held_back.ends_with(&[0.0]), "{held_back:?}");
}

#[test]
fn an_alarm_that_the_cap_holds_back_is_counted_and_warned_of() {
    let folder = planned("");
    let flapping = |_: &str, hour: usize, dust: f64| if hour % 2 == 1 { 160.0 } else { dust };
    folder.write("rows.csv", readings(1, 1000..1200, flapping));
    let filter = "filter problem.toml plan.json rows.csv -o sent.csv";
    let tally = folder.json(filter);
    let marked = rows_in(&folder, "sent.csv").iter().filter(|row| !row["alarm"].is_empty()).count();
    assert_eq!(
        (&tally["alarms"], &tally["alarms_held_back"]),
        (&100.into(), &(100 - marked).into())
    );

    folder.expect(0, "deploy problem.toml plan.json net");
    for command in [filter, "send net/east rows.csv --packets air.txt"] {
        let says = ["held back an alarm from `east` (1 so far)", "of 100 alarms from `east`"];
        assert_says(&folder.expect(0, command).1, &says);
    }
    assert_says(&folder.expect(2, &format!("{filter} --burst 2")).1, &["3 or more"]);
    assert_says(&folder.expect(2, &format!("{filter} --independent")).1, &["send no alarms"]);
}

#[test]
fn a_cell_that_one_model_cannot_read_costs_neither_the_others_nor_an_alarm() {
    let folder = planned(&MORE_MODELS.replace("I(dust > 60) ~ gas", "I(dust > 60) ~ log(gas + 1)"));
    // Only `haze` cannot read the first of these, and no model the second.
    let rows = readings(1, 1000..3000, sound);
    let spoil = |(place, line): (usize, &str)| {
        let mut cells = Vec::from_iter(line.split(','));
        match place {
            500..900 => cells[2] = "-9",
            1100 => (cells[2], cells[4]) = ("ERR", "ERR"),
            _ => {}
        }
        cells.join(",") + "\n"
    };
    folder.write("rows.csv", String::from_iter(rows.lines().enumerate().map(spoil)));
    let (_, warnings) = folder.expect(0, "filter problem.toml plan.json rows.csv -o sent.csv");
    assert_says(
        &warnings,
        &["400 rows had a cell that a model or an alarm could not read", "row 501"],
    );
    let sent = rows_in(&folder, "sent.csv");
    let alarms = sent.iter().filter(|row| !row["alarm"].is_empty() && row["learner"] == "dust");
    assert_eq!(alarms.clone().count(), 2000 / STORM_EVERY);
    assert!(alarms.clone().any(|row| row["gas"] == "ERR" && row["weight"] == "0"));

    let spoilt = sent.iter().filter(|row| row["gas"] == "-9" && row["learner"] == "haze").count();
    let fits = folder.json("fit problem.toml sent.csv")["learners"].take();
    assert_says(
        &folder.expect(0, "fit problem.toml sent.csv").1,
        &["haze: its model could not read"],
    );
    let [heat, haze] = [1, 2].map(|learner| number(&fits[learner]["skipped_rows"]));
    assert!(spoilt > 10 && (heat, haze) == (1.0, 1.0 + spoilt as f64), "{spoilt}, {heat}, {haze}");
}

#[test]
fn a_condition_that_would_hardly_ever_be_raised_is_warned_of() {
    let folder = planned("");
    let noted = |(place, line): (usize, &str)| match place {
        0 => format!("{line},code\n"),
        _ => format!("{line},{}\n", if place % 100 == 0 { "E7" } else { "" }),
    };
    folder
        .write("log.csv", String::from_iter(folder.read("log.csv").lines().enumerate().map(noted)));
    folder.replace("problem.toml", "dust >= 150", "code == 'e7'");
    let says = ["in 99% of the rows", "a `default`", "the log writes `E7`"];
    assert_says(&folder.expect(0, "check problem.toml").1, &says);
    folder.replace("problem.toml", "'e7'\"", "'E7'\"\ndefault = { code = 'none' }");
    assert_eq!(folder.expect(0, "check problem.toml").1, "");
}

#[test]
fn a_loggers_own_column_of_alarms_is_kept_apart() {
    let folder = planned("");
    let rows = readings(1, 1000..1400, sound).replace('\n', ",E7\n");
    folder.write("rows.csv", rows.replacen("E7", "alarm", 1));
    serve(&folder, 1, "rows.csv");
    let got = rows_in(&folder, "got.csv");
    assert!(got.iter().all(|row| row["alarm"] == "E7"));
    assert_eq!(got.iter().filter(|row| row["edn_alarm"] == "dust >= 150").count(), 1);
}

#[test]
fn a_bad_key_is_pointed_at() {
    let folder = planned(&[MORE_MODELS, NEW_STATION].concat());
    let problem = folder.read("problem.toml");
    for (from, to, says) in [
        ("dust >= 150", "dust = 150", "write `==`"),
        ("dust >= 150", "station > 3", "`east` is not a number"),
        ("\"dust >= 150\"", "150", "a condition in quotes"),
        ("\"send\"", "true", "\"send\" or \"skip\""),
        ("like = 'west'", "like = 'wets'", "did you mean `west`?"),
        ("node = 'new'\ntype = 'air'\nlike = 'west'", "node = 'new'\ntype = 'air'", "`like`"),
        ("hour(time)", "hour(gas)", "is not the log's time"),
        ("I(dust > 60)", "dust", "from 0 to 1"),
        ("\"logistic\"", "\"binomial\"", "no family `binomial`"),
    ] {
        let line = 1 + problem[..problem.find(from).unwrap()].matches('\n').count();
        folder.write("bad.toml", problem.replace(from, to));
        assert_says(&folder.expect(2, "check bad.toml").1, &[&format!("bad.toml:{line}:"), says]);
    }
}
