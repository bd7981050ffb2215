//! `edn filter`.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::{Folder, assert_says};

const ROWS: usize = 2000;
const FILTER: &str = "filter problem.toml plan.json";

/// Two stations with 50 rows each in a unit of time, and links that carry `capacity` from each.
fn planned(capacity: f64) -> Folder {
    let folder = Folder::empty();
    let problem = format!(
        r#"
        horizon = 1
        network.links = [
            {{ from = "roof", to = "lab, east", capacity = {capacity} }},
            {{ from = "yard", to = "lab, east", capacity = {capacity} }},
        ]
        learners = [{{ node = "lab, east", type = "heat" }}]
        [[types]]
        name = "heat"
        log = {{ file = "log.csv", model = "y ~ x", node = "site", rate = 100 }}
        "#
    );
    folder.write("problem.toml", problem);
    folder.write("log.csv", readings(1.0));
    folder.json("solve problem.toml -o plan.json");
    folder
}

/// Rows whose `x` ranges from `-spread` to `spread`.
fn readings(spread: f64) -> String {
    let row = |row: usize| {
        let x = spread * (row as f64).sin();
        let y = x + (1.7 * row as f64).cos();
        format!("{},{x:.4},{y:.4},\"no. {row}\"\n", ["roof", "yard"][row % 2])
    };
    "site,x,y,note\n".to_owned() + &(0..ROWS).map(row).collect::<String>()
}

#[test]
fn rows_pass_unchanged_at_the_planned_rate() {
    let folder = planned(10.0);
    let (sent, said) = folder.expect(0, &format!("{FILTER} log.csv"));
    let (header, rows) = sent.split_once('\n').unwrap();
    assert_eq!(header, "site,x,y,note,learner,weight");
    let log = folder.read("log.csv");
    let mut unseen = log.lines();
    for row in rows.lines() {
        let (cells, weight) = row.split_once(",\"lab, east/heat\",").unwrap();
        assert!(unseen.any(|line| line == cells), "{row}");
        assert!(weight.parse::<f64>().unwrap() > 0.0);
    }
    let count = rows.lines().count();
    assert!(count.abs_diff(ROWS / 5) <= 2, "{count}");
    assert!(said.starts_with(&format!("Sent {count} of ")), "{said}");
    assert_ne!(folder.expect(0, &format!("{FILTER} log.csv --seed 1")).0, sent);
}

#[test]
fn probabilities_count_every_row_and_undo_their_weights() {
    let folder = planned(10.0);
    folder.write("rows.csv", "site;x;y\nroof;0,5;1\nroof;NA;1\n\nmoon;1;1\nyard;1;0\n");
    let (listed, said) = folder.expect(0, &format!("{FILTER} rows.csv --probabilities"));
    assert_says(&said, &["2 of 4", "1 with a missing cell", "1 from an unknown node"]);
    let lines: Vec<&str> = listed.lines().collect();
    assert_eq!((lines[0], lines.len()), ("row,learner,probability,weight", 3));
    for (line, row) in lines[1..].iter().zip([1, 4]) {
        let numbers = line.strip_prefix(&format!("{row},\"lab, east/heat\",")).unwrap();
        let share: f64 = numbers.split(',').map(|cell| cell.parse::<f64>().unwrap()).product();
        assert!((share - 0.2).abs() < 1e-3, "{line}");
    }
}

#[test]
fn added_columns_follow_the_dialect_and_avoid_its_headings() {
    let folder = planned(10.0);
    folder.write("rows.csv", "x;y;Weight\r\n".to_owned() + &"0,50;9;70\r\n".repeat(60));
    let (sent, said) = folder.expect(0, &format!("{FILTER} rows.csv --node yard"));
    assert!(sent.starts_with("x;y;Weight;learner;edn_weight\n0,50;9;70;lab, east/heat;"), "{sent}");
    assert_says(&said, &["`edn_weight`"]);
}

#[test]
fn a_saved_filter_needs_no_other_file() {
    let folder = planned(10.0);
    folder.expect(0, &format!("{FILTER} --save filter.json"));
    let sensor = Folder::empty();
    sensor.write("filter.json", folder.read("filter.json"));
    sensor.write("rows.csv", readings(1.0));
    assert_eq!(sensor.json("filter --load filter.json rows.csv -o sent.csv")["rows"], ROWS);
    assert_eq!(sensor.read("sent.csv"), folder.expect(0, &format!("{FILTER} log.csv")).0);

    sensor.replace("filter.json", "\"format\": 1", "\"format\": 2");
    assert_says(&sensor.expect(2, "filter --load filter.json rows.csv").1, &["upgrade edn"]);
    assert_says(&folder.expect(2, "filter --load plan.json log.csv").1, &["not a saved filter"]);
}

#[test]
fn independent_draws_overload_a_link_with_a_warning_and_the_sampler_does_not() {
    let folder = planned(10.0);
    folder.write("rows.csv", readings(10.0));
    let (drawn, said) = folder.expect(0, &format!("{FILTER} rows.csv --independent"));
    assert_says(&said, &["`roof`", "no cap"]);
    let (sampled, said) = folder.expect(0, &format!("{FILTER} rows.csv"));
    assert!(drawn.lines().count() > 3 * ROWS / 10 && sampled.lines().count() <= ROWS / 5 + 3);
    assert!(!said.contains("warning"), "{said}");
}

#[test]
fn a_fault_spares_the_inputs_and_an_earlier_output() {
    let folder = planned(10.0);
    folder.write("rows.csv", "site,x,y\nroof,1,1\nroof,warm,1\n");
    for input in ["rows.csv", "log.csv", "plan.json"] {
        assert_says(
            &folder.expect(2, &format!("{FILTER} rows.csv -o {input}")).1,
            &["is an input"],
        );
    }
    folder.write("sent.csv", "earlier");
    let said = folder.expect(2, &format!("{FILTER} rows.csv -o sent.csv")).1;
    assert_says(&said, &["rows.csv", "row 3", "`warm`"]);
    assert_eq!(folder.read("sent.csv"), "earlier");
    assert_says(&folder.expect(2, FILTER).1, &["ROWS"]);
}

#[test]
fn each_row_of_a_pipe_is_answered_before_the_next_and_a_closed_pipe_ends_the_run() {
    let folder = planned(10.0);
    let mut command = folder.command(&format!("{FILTER} - --probabilities --quiet"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines().skip(1);
    writeln!(input, "site,x,y").unwrap();
    for row in 1..=3 {
        writeln!(input, "roof,{row},1").unwrap();
        assert!(answers.next().unwrap().unwrap().starts_with(&format!("{row},")));
    }
    drop(answers);
    while writeln!(input, "roof,1,1").is_ok() {}
    assert!(child.wait().unwrap().success());
}

#[test]
fn two_runs_with_a_state_send_the_rows_of_one() {
    let folder = planned(3.0);
    let all = readings(2.0);
    let (first, second) = all.split_at(all.match_indices('\n').nth(777).unwrap().0 + 1);
    folder.write("all.csv", &all);
    folder.write("first.csv", first);
    folder.write("second.csv", format!("site,x,y,note\n{second}"));
    let sent = |rows: &str, state: &str| {
        let (sent, _) = folder.expect(0, &format!("{FILTER} {rows}.csv --state {state}.json"));
        BTreeSet::from_iter(sent.lines().map(String::from))
    };
    assert_eq!(&sent("first", "parts") | &sent("second", "parts"), sent("all", "whole"));

    let other_burst = folder.expect(2, &format!("{FILTER} all.csv --state parts.json --burst 3")).1;
    assert_says(&other_burst, &["parts.json", "a burst of 10"]);
    folder.replace("parts.json", "\"size\":3", "\"size\":4");
    assert_says(
        &folder.expect(2, &format!("{FILTER} all.csv --state parts.json")).1,
        &["do not agree"],
    );
}

#[test]
fn each_bad_row_costs_one_line_when_they_are_skipped() {
    let folder = planned(50.0);
    let long = format!("roof,1,1,{}", "x".repeat(2 << 20));
    let bad: [&[u8]; 6] = [
        b"roof,warm,1,a",
        b"roof,1",
        b"yard,1,1,\"open",
        b"yard,\0,1,a",
        b"yard,1\xff,1,a",
        long.as_bytes(),
    ];
    let good = "roof,1,1,\"two\nlines é\"\nyard,0,1,b\n".as_bytes();
    let rows = bad.map(|line| [good, line, b"\nroof,1,0,c\n"].concat()).concat();
    folder.write("rows.csv", [b"site,x,y,note\n", &rows[..]].concat());
    let counts = folder.json(&format!("{FILTER} rows.csv --skip-bad-rows -o sent.csv"));
    assert_eq!([&counts["rows"], &counts["unreadable"], &counts["sent"]], [24, 6, 18]);
    assert_eq!(
        [&counts["stations"][0]["unreadable"], &counts["stations"][1]["unreadable"]],
        [1, 2]
    );
}

#[test]
fn the_wall_clock_ends_a_slot_while_the_sensor_is_silent() {
    let folder = planned(10.0);
    assert_says(&folder.expect(2, &format!("{FILTER} log.csv --clock wall")).1, &["`unit`"]);
    folder.replace("problem.toml", "rate = 100", "rate = 100, unit = \"second\"");
    let mut command = folder.command(&format!("{FILTER} - --clock wall --quiet"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"site,x,y\nroof,1,1\nroof,1,1\n").unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines().skip(1);
    assert!(answers.next().unwrap().unwrap().starts_with("roof,1,1,"));
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_rows_that_are_sent_fit_the_model_of_all_rows() {
    let folder = planned(5.0);
    folder.json(&format!("{FILTER} log.csv -o sent.csv"));
    folder.write("new.csv", "x,note\n2,a\nNA,b\n");
    let [sent, all] = ["sent", "log"].map(|rows| {
        folder.json(&format!("fit problem.toml {rows}.csv --predict new.csv"))["learners"][0]
            .clone()
    });
    assert_eq!((&sent["name"], &all["rows"]), (&"lab, east/heat".into(), &ROWS.into()));
    let slope = |model: &serde_json::Value, key: &str| model[key]["x"].as_f64().unwrap();
    // The log is y = x and a wave, which is orthogonal to it.
    assert!((slope(&all, "coefficients") - 1.0).abs() < 0.01);
    assert!((slope(&sent, "coefficients") - 1.0).abs() < slope(&sent, "standard_errors") / 2.0);
    assert!(
        (all["predictions"][0].as_f64().unwrap() - 2.0).abs() < 0.02
            && all["predictions"][1].is_null()
    );
    assert_says(
        &folder.expect(2, "fit problem.toml sent.csv --learner lab").1,
        &["no learner `lab`"],
    );
}
