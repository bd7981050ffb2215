//! Rows across real brokers.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::process::Command;

use serde_json::{Value, json};

use super::rig::{CHAIN, Rig, readings, wait_until};
use crate::{Folder, assert_says};

/// Checks that the rows which have reached these nodes kept every link's cap over a `time`.
fn assert_caps(rig: &Rig, nodes: &[&str], time: f64) {
    let rows = nodes.iter().flat_map(|node| rig.rows(&format!("{node}.csv")));
    let ids = BTreeSet::from_iter(rows.map(|row| row.rsplit(',').next().unwrap().to_owned()));
    let plan: Value = serde_json::from_str(&rig.folder.read("plan.json")).unwrap();
    for link in plan["links"].as_array().unwrap() {
        let crosses = |route: &Value| {
            route["links"].as_array().unwrap().contains(&json!([link["from"], link["to"]]))
        };
        let routes = Vec::from_iter(rig.recorded("routes").into_iter().filter(crosses));
        let count = |route: &Value| {
            ids.iter().filter(|id| id.starts_with(&format!("{}-", route["number"]))).count()
        };
        let carried = routes.iter().map(count).sum::<usize>() as f64;
        // Each route may be two rows ahead of its share.
        let cap = link["capacity"].as_f64().unwrap() * time + 2.0 * routes.len() as f64;
        assert!(
            carried <= cap && carried > 0.9 * link["load"].as_f64().unwrap() * time - 2.0,
            "{carried} on {link}"
        );
    }
}

/// Stops the brokers of the script, also when a test fails.
struct Script<'a>(&'a Rig);

impl Script<'_> {
    /// Whether it succeeds without a complaint.
    fn run(&self, command: &str) -> bool {
        let output = Command::new(self.0.path("net/network.sh")).arg(command).output().unwrap();
        output.status.success() && output.stderr.is_empty()
    }
}

impl Drop for Script<'_> {
    fn drop(&mut self) {
        self.run("stop");
    }
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn the_weather_example_runs_from_log_to_model() {
    let rig = Rig::in_folder(Folder::copy_of("configs/weather"));
    let script = Script(&rig);
    assert!(script.run("start"));
    for station in ["EWR", "JFK", "LGA", "LGA"] {
        rig.folder.expect(0, &format!("send net/{station} rows.csv"));
    }
    let offices = ["Manhattan", "Newark", "Queens"];
    for office in offices {
        let expected = rig.filtered("rows.csv", office);
        rig.folder.expect(0, &format!("receive net/{office} -o {office}.csv --idle 1"));
        assert_eq!(rig.received(office), expected, "{office}");
        let fitted =
            rig.folder.json(&format!("fit problem.toml {office}.csv --learner {office}/humidity"));
        assert_eq!(fitted["learners"][0]["rows"], expected.len());
    }
    // The rows run from 29 January to the end of June.
    assert_caps(&rig, &offices, 153.0 * 24.0);
    assert!(script.run("stop"));
    assert!(std::net::TcpStream::connect(("127.0.0.1", rig.port("Newark"))).is_err());
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_tree_serves_each_learner_and_one_at_the_source() {
    let learners = r#"{ node = "lab", type = "y" }, { node = "relay", type = "y" }, { node = "roof", type = "y" }"#;
    let problem = CHAIN.replace(r#"{ node = "lab", type = "y" }"#, learners);
    let rig = Rig::of_problem(&format!("network.multicast = true{problem}"));
    assert!(rig.recorded("routes").iter().any(|it| it["learners"].as_array().unwrap().len() == 3));
    rig.folder.write("rows.csv", readings(100..2100));
    let _brokers = rig.brokers();
    rig.folder.expect(0, "send net/roof rows.csv");
    for node in ["roof", "relay", "lab"] {
        let expected = rig.filtered("rows.csv", &format!("{node}/y"));
        rig.receive(node, expected.len());
        assert_eq!(rig.received(node), expected, "{node}");
    }
    assert_caps(&rig, &["roof", "relay", "lab"], 2000.0);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn no_row_is_lost_or_doubled_when_each_program_is_stopped_in_mid_stream() {
    let rig = Rig::of_problem(CHAIN);
    rig.folder.write("rows.csv", readings(100..120_000));
    let arrived = || rig.rows("lab.csv").len();

    // The sender is stopped part of the way through its file, with its broker down.
    let sender = rig.start("send net/roof rows.csv --queue 0");
    wait_until(|| rig.has_queued());
    sender.stop();
    let mut brokers = rig.brokers();
    // The whole file would cross in an instant, so the logger adds to it before each broker is stopped.
    for (end, node) in [(160_000, "relay"), (200_000, "lab"), (240_000, "roof")] {
        let (before, receiver) = (arrived(), rig.start("receive net/lab -o lab.csv"));
        rig.folder.write("rows.csv", readings(100..end));
        let mut sender = rig.start("send net/roof rows.csv --more");
        wait_until(|| arrived() > before);
        receiver.stop();
        brokers.remove(node).unwrap().stop();
        brokers.insert(node.into(), rig.broker(node));
        assert!(sender.0.wait().unwrap().success());
    }
    rig.folder.expect(0, "send net/roof rows.csv");
    let expected = rig.filtered("rows.csv", "lab/y");
    let receipt = rig.receive("lab", expected.len());
    assert!(rig.received("lab") == expected);
    assert_eq!(receipt["stations"]["roof"], json!({ "rows": expected.len(), "missing": 0 }));
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn what_a_kill_loses_is_reported_and_nothing_is_doubled() {
    let rig = Rig::of_problem(CHAIN);
    let mut brokers = BTreeMap::from([("lab", rig.broker("lab"))]);

    // A killed sender's queue is on disk, and a killed receiver's last row may be cut short.
    let mut sender = rig.start("send net/roof -");
    sender.0.stdin.as_mut().unwrap().write_all(readings(100..1100).as_bytes()).unwrap();
    rig.folder.write("first.csv", readings(100..1100));
    let first = rig.filtered("first.csv --state state.json", "lab/y");
    wait_until(|| {
        rig.sender_state().is_some_and(|it| it["state"]["sensor"]["sampler"]["offered"] == 1000)
    });
    drop(sender);
    brokers.extend([("relay", rig.broker("relay")), ("roof", rig.broker("roof"))]);
    rig.folder.write("none.csv", readings(0..0));
    let _flusher = rig.start("send net/roof none.csv --more");
    let receiver = rig.start("receive net/lab -o lab.csv");
    wait_until(|| !rig.rows("lab.csv").is_empty());
    drop(receiver);
    rig.folder.write("lab.csv", rig.folder.read("lab.csv") + "roof,10");
    rig.receive("lab", first.len());
    assert_eq!(rig.received("lab"), first);

    // A killed relay loses what it has taken since it last saved.
    brokers.remove("lab").unwrap().stop();
    rig.folder.write("second.csv", readings(1100..2100));
    rig.folder.expect(0, "send net/roof second.csv --more");
    brokers.remove("relay");
    brokers.extend([("relay", rig.broker("relay")), ("lab", rig.broker("lab"))]);
    rig.folder.write("third.csv", readings(2100..3100));
    rig.folder.expect(0, "send net/roof third.csv");
    rig.folder.write("all.csv", readings(100..3100));
    let sent = rig.filtered("all.csv", "lab/y").len() as u64;
    wait_until(|| {
        let station = &rig.folder.json("receive net/lab -o lab.csv --idle 0.2")["stations"]["roof"];
        station["rows"].as_u64().unwrap() + station["missing"].as_u64().unwrap() == sent
    });
    let received = rig.received("lab");
    assert!(received.windows(2).all(|pair| pair[0] != pair[1]));
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_new_plan_keeps_the_keys_and_the_rows_under_way() {
    let mut rig = Rig::of_problem(CHAIN);
    rig.folder.write("rows.csv", readings(100..1100));
    let (keys, under_way) = (rig.recorded("links"), rig.filtered("rows.csv", "lab/y"));
    let broker = rig.broker("roof");
    rig.folder.expect(0, "send net/roof rows.csv");
    broker.stop();

    rig.folder.replace("problem.toml", r#"{ from = "relay", to = "lab", capacity = 0.3 },"#, "");
    rig.deploy("");
    assert_eq!(rig.recorded("links"), keys);
    let _brokers = rig.brokers();
    rig.folder.write("later.csv", readings(1100..2100));
    rig.folder.expect(0, "send net/roof later.csv");
    let mut expected = [under_way, rig.filtered("later.csv", "lab/y")].concat();
    expected.sort();
    rig.receive("lab", expected.len());
    assert_eq!(rig.received("lab"), expected);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_wrong_key_a_topic_off_the_route_and_what_is_no_row_are_refused() {
    let rig = Rig::of_problem(CHAIN);
    let _broker = rig.broker("lab");
    let (ends, links, routes) =
        (json!(["relay", "lab"]), rig.recorded("links"), rig.recorded("routes"));
    let link = links.iter().position(|link| link["ends"] == ends).unwrap();
    let key = links[link]["key"].as_str().unwrap();
    let topic = |crosses: bool| {
        let route =
            routes.iter().find(|it| it["links"].as_array().unwrap().contains(&ends) == crosses);
        format!("edn/{}", route.unwrap()["number"])
    };
    let publish = |key: &str, topic: String, payload: String| {
        rig.folder.write("payload", payload);
        let port = rig.port("lab");
        let options = format!(
            "-h 127.0.0.1 -p {port} -q 1 -t {topic} --tls-version tlsv1.2 --psk-identity link-{link} --psk {key}"
        );
        let mut command = Command::new("mosquitto_pub");
        command
            .args(options.split(' '))
            .arg("-f")
            .arg(rig.path("payload"))
            .output()
            .unwrap()
            .status
            .success()
    };
    let row = |number: u64, x: &str| {
        let cells = json!({ "site": "elsewhere", "x": x, "y": "2" });
        json!({ "sender": "0123456789ab", "number": number, "weights": { "lab/y": 1 }, "cells": cells }).to_string()
    };
    assert!(!publish(links[(link + 1) % 3]["key"].as_str().unwrap(), topic(true), row(0, "1")));
    publish(key, topic(false), row(1, "1"));
    for payload in [row(2, "5"), row(2, "5"), row(3, "five"), "[]".into(), "7".repeat(3 << 20)] {
        assert!(publish(key, topic(true), payload));
    }
    let (summary, _) = rig.folder.expect(0, "receive net/lab -o lab.csv --idle 1");
    assert_says(
        &summary,
        &[
            "Added 1 row;",
            "1 message that came again",
            "2 messages with no row",
            "1 message too large",
        ],
    );
    assert_eq!(rig.received("lab"), ["roof,5,2,,lab/y,1"]);
}
