//! `edn filter`.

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
    // The count's variance is at most its mean.
    let (count, mean) = (rows.lines().count(), 0.2 * ROWS as f64);
    assert!((count as f64 - mean).abs() < 5.0 * mean.sqrt());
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
    assert!(
        sent.starts_with("x;y;Weight;learner;edn_weight\n0,50;9;70;lab, east/heat;0,"),
        "{sent}"
    );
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
fn drift_is_warned_of() {
    let folder = planned(10.0);
    folder.write("rows.csv", readings(10.0));
    assert_says(&folder.expect(0, &format!("{FILTER} rows.csv")).1, &["`roof`", "drifted"]);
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
