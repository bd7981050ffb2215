//! What is lost on the way is asked for, and what cannot be made good is reported.

use std::io::Write;

use serde_json::json;

use super::packets::by_radio;
use super::rig::{Process, Rig, readings, roomy_line, wait_until};
use crate::assert_says;

const RECEIVE: &str = "receive net/lab -o lab.csv";

fn send(rig: &Rig, seconds: std::ops::Range<usize>, options: &str) {
    rig.folder.write("rows.csv", readings(seconds));
    rig.folder.expect(0, &format!("send net/roof rows.csv --more {options}"));
}

/// Runs the station again and again, as a timer would, until something `has_happened`.
fn run_station_until(rig: &Rig, options: &str, mut has_happened: impl FnMut() -> bool) {
    wait_until(|| {
        rig.folder.expect(0, &format!("send net/roof rows.csv --more {options}"));
        has_happened()
    });
}

/// The seconds 100 to 200 have arrived. The next 300 were with a relay that has been replaced, and the brokers run again.
fn with_replaced_relay(options: &str) -> (Rig, Vec<Process>) {
    let rig = Rig::of_problem(&roomy_line());
    rig.copy("net/relay", "spare");
    let [lab, relay, roof] = ["lab", "relay", "roof"].map(|node| rig.broker(node));
    send(&rig, 100..200, options);
    rig.receive("lab", 100);
    lab.stop();
    send(&rig, 100..500, options);
    rig.wait_until_held("relay", &relay);
    roof.stop();
    drop(relay);
    rig.copy("spare", "net/relay");
    let brokers = ["lab", "relay", "roof"].map(|node| rig.broker(node));
    (rig, brokers.into())
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn the_last_rows_are_asked_for_though_no_later_one_shows_their_gap() {
    let (rig, _brokers) = with_replaced_relay("");
    let receiver = rig.start(RECEIVE);
    // The request waits for a later run of the station.
    run_station_until(&rig, "", || rig.rows("lab.csv").len() >= 400);
    // The links had room, so the repeats cost no later row.
    send(&rig, 100..600, "");
    wait_until(|| rig.rows("lab.csv").len() >= 500);
    receiver.stop();
    rig.assert_has(100..600);
    assert!(rig.status("lab").1 && rig.status("roof").1);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn rows_that_the_journal_no_longer_has_are_reported_by_station_and_time() {
    let (rig, _brokers) = with_replaced_relay("--journal 0");
    send(&rig, 100..510, "--journal 0");
    let mut said = String::new();
    wait_until(|| {
        said += &rig.folder.expect(0, &format!("{RECEIVE} --idle 0.2")).1;
        rig.rows("lab.csv").len() >= 110
    });
    assert_says(&said, &["lost 300 rows (1:100-399)", "199", "which `roof` no longer has"]);
    let (status, is_well) = rig.status("lab");
    let (roof, gap) = (&status["stations"]["roof"], &status["stations"]["roof"]["gaps"][0]);
    assert_eq!(
        json!([is_well, roof["rows"], roof["lost"], gap["after"], gap["before"]]),
        json!([false, 110, 300, "199", "500"])
    );
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_killed_broker_at_the_station_or_the_learner_loses_nothing() {
    let rig = Rig::of_problem(&roomy_line());
    let roof = rig.broker("roof");
    send(&rig, 100..200, "");
    drop(roof);
    let [lab, relay, _roof] = ["lab", "relay", "roof"].map(|node| rig.broker(node));
    rig.copy("net/lab", "before");
    send(&rig, 100..300, "");
    rig.wait_until_held("lab", &lab);
    relay.stop();
    drop(lab);
    rig.copy("before", "net/lab");
    let _brokers = ["lab", "relay"].map(|node| rig.broker(node));

    let (receiver, mut sender) = (rig.start(RECEIVE), rig.start("send net/roof -"));
    sender.0.stdin.as_mut().unwrap().write_all(readings(300..310).as_bytes()).unwrap();
    wait_until(|| rig.rows("lab.csv").len() >= 210);
    [sender, receiver].into_iter().for_each(Process::stop);
    rig.assert_has(100..310);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_restored_station_is_reported_and_its_new_rows_are_asked_for_under_old_numbers() {
    let rig = Rig::of_problem(&roomy_line());
    let (_brokers, receiver) = (rig.brokers(), rig.start(RECEIVE));
    send(&rig, 100..200, "");
    rig.copy("net/roof", "backup");
    send(&rig, 100..300, "");
    wait_until(|| rig.rows("lab.csv").len() >= 200);
    for file in ["sensor-0.json", "sensor-0.jsonl"] {
        std::fs::copy(rig.path("backup").join(file), rig.path("net/roof").join(file)).unwrap();
    }
    // These go astray, and have the very numbers of the 100 before them.
    send(&rig, 300..400, "--packets /dev/null");
    run_station_until(&rig, "", || rig.rows("lab.csv").len() >= 300);
    receiver.stop();
    rig.assert_has(100..400);
    assert_says(&rig.folder.expect(1, "status net/lab").0, &["`roof` was restored from a backup"]);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_restored_learner_asks_only_for_what_its_file_lacks() {
    let rig = Rig::of_problem(&roomy_line());
    let _brokers = rig.brokers();
    let record = ["received.json", "received.jsonl"].map(|file| format!("net/lab/{file}"));
    send(&rig, 100..200, "");
    rig.receive("lab", 100);
    let backup = record.each_ref().map(|file| rig.folder.read(file));
    send(&rig, 100..300, "");
    rig.receive("lab", 200);
    let file_then = rig.folder.read("lab.csv");
    send(&rig, 100..400, "");
    rig.receive("lab", 300);

    record.iter().zip(backup).for_each(|(file, text)| rig.folder.write(file, text));
    rig.folder.write("lab.csv", file_then);
    let receiver = rig.start(RECEIVE);
    run_station_until(&rig, "", || rig.rows("lab.csv").len() >= 300);
    receiver.stop();
    rig.assert_has(100..400);
    assert!(rig.status("lab").1);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_packet_that_is_damaged_on_the_stations_disk_is_reported_at_both_ends() {
    let rig = Rig::of_problem(&roomy_line());
    for end in [200, 300] {
        rig.folder.write("rows.csv", readings(100..end));
        let before = rig.sender_state().map(|state| state["list_bytes"].clone());
        let sender = rig.start("send net/roof rows.csv --more");
        wait_until(|| {
            rig.has_queued()
                && rig.sender_state().map(|state| state["list_bytes"].clone()) != before
        });
        sender.stop();
    }
    let (status, is_well) = rig.status("roof");
    assert!(
        !is_well
            && status["sending"]["y"]["queued"] == 200
            && status["sending"]["y"]["queued_since"].is_string()
    );

    let list = rig.folder.read("net/roof/sensor-0.jsonl");
    rig.folder
        .write("net/roof/sensor-0.jsonl", list.replacen("\"bytes\":\"81", "\"bytes\":\"82", 1));
    let _brokers = rig.brokers();
    assert_says(
        &rig.folder.expect(0, "send net/roof rows.csv --more").1,
        &["dropped 1 packet", "damaged"],
    );
    rig.receive("lab", 100);
    assert_eq!(rig.status("lab").0["stations"]["roof"]["lost"], 100);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_learner_that_is_gone_stalls_no_other_on_its_tree() {
    let learners = r#"{ node = "lab", type = "y" }, { node = "relay", type = "y" }"#;
    let problem = roomy_line().replace(r#"{ node = "lab", type = "y" }"#, learners);
    let rig = Rig::of_problem(&format!("network.multicast = true{problem}"));
    let _brokers = ["relay", "roof"].map(|node| rig.broker(node));
    for end in [1100, 2100, 3100] {
        send(&rig, 100..end, "--journal 0.001 --queue 0");
    }
    assert_eq!(
        rig.receive("relay", 3000)["stations"]["roof"],
        json!({ "rows": 3000, "missing": 0 })
    );
}

#[test]
fn only_a_learner_may_publish_a_request_and_no_relay_could_sign_one() {
    let rig = Rig::of_problem(&roomy_line());
    let node: serde_json::Value =
        serde_json::from_str(&rig.folder.read("net/roof/node.json")).unwrap();
    let secret = node["contents"]["routes"][0]["secret"].as_str().unwrap();
    for file in rig.path("net/relay").read_dir().unwrap() {
        assert!(
            !String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap())
                .contains(secret)
        );
    }
    let writers = |node: &str| {
        let users = Vec::from_iter(
            rig.folder.read(&format!("net/{node}/broker.acl")).split("user ").map(String::from),
        );
        Vec::from_iter(
            users
                .iter()
                .filter(|it| it.contains("write edn-ask/"))
                .map(|it| it.lines().next().unwrap().to_owned()),
        )
    };
    assert_eq!(
        [writers("roof"), writers("relay"), writers("lab")],
        [vec![], vec![], vec!["edn-receive"]]
    );
}

#[test]
fn over_a_radio_gaps_are_listed_and_sent_again_by_hand_at_the_cost_of_later_rows() {
    let rig = Rig::of_problem(&by_radio(1.0).replace("\"0.25 B/s\"", "0"));
    send(&rig, 100..3100, "--packets packets.txt");
    let sent = rig.folder.read("packets.txt");
    let arrived = sent.lines().enumerate().filter(|(place, _)| ![2, 5, 6, 7, 8].contains(place));
    rig.folder
        .write("packets.txt", String::from_iter(arrived.map(|(_, line)| format!("{line}\n"))));
    let receive = format!("{RECEIVE} --packets packets.txt");
    let (summary, _) = rig.folder.expect(0, &receive);
    let (status, is_well) = rig.status("lab");
    let gaps = status["stations"]["roof"]["gaps"].as_array().unwrap();
    let numbers = Vec::from_iter(gaps.iter().map(|gap| gap["numbers"].as_str().unwrap()));
    assert!(!is_well && numbers.len() == 2);
    assert_says(&summary, &numbers);

    rig.folder
        .expect(0, &format!("send net/roof --again {} --packets packets.txt", numbers.join(",")));
    assert_eq!(rig.folder.json(&receive)["stations"]["roof"]["missing"], 0);
    assert!(rig.status("lab").1);
    send(&rig, 100..6100, "--packets packets.txt");
    let lines = rig.folder.read("packets.txt")
        + &String::from_iter(sent.lines().take(5).map(|line| format!("{line}\n")));
    let bytes: usize = lines.lines().map(|line| line.len() / 2 + 13).sum();
    assert!((4300..4500 + 2 * 64).contains(&bytes), "{bytes}");

    for (rows, code, says) in [
        ("1:9000-9001", 1, "does not have the rows 1:9000-9001"),
        ("7:1", 2, "no route 7"),
        ("1:5-4", 2, "3:120-129"),
    ] {
        assert_says(
            &rig.folder.expect(code, &format!("send net/roof --again {rows} --packets more.txt")).1,
            &[says],
        );
    }
}

#[test]
fn a_journal_keeps_to_its_size_and_has_the_latest_packets() {
    let rig = Rig::of_problem(&by_radio(1000.0).replace("\"250 B/s\"", "0"));
    for end in (1..=8).map(|run| 1000 * run) {
        send(&rig, 100..end, "--journal 0.01 --packets packets.txt");
        assert!(rig.folder.read("net/roof/sensor-0.jsonl").len() <= 2 * 10_486);
    }
    let again = |rows: &str| format!("send net/roof --again {rows} --packets again.txt");
    rig.folder.expect(1, &again("1:100"));
    rig.folder.expect(0, &again("1:7500-7800"));
    assert!(rig.folder.read("packets.txt").contains(&rig.folder.read("again.txt")));
    // Repeats push no packet out, and the size lasts.
    (0..12).for_each(|_| drop(rig.folder.expect(0, &again("1:7500-7800"))));
    assert!(rig.folder.read("net/roof/sensor-0.jsonl").len() <= 2 * 10_486);
}

#[test]
fn status_tells_of_silence_and_of_what_waits_and_refuses_a_relay() {
    let rig = Rig::of_problem(&by_radio(1000.0).replace("\"250 B/s\"", "0"));
    assert_says(&rig.folder.expect(1, "status net/lab").0, &["`roof` has never been heard"]);
    assert_says(&rig.folder.expect(1, "status net/roof").0, &["has never run"]);
    assert_says(&rig.folder.expect(2, "status net/relay").1, &["only relays"]);
    assert_says(&rig.folder.expect(2, "status net/lab --within soon").1, &["2 days"]);

    rig.folder.write("rows.csv", readings(100..400));
    let added = rig.carry("roof rows.csv --more")["added"].as_u64().unwrap();
    let ((at_roof, roof_is_well), (at_lab, lab_is_well)) = (rig.status("roof"), rig.status("lab"));
    let bytes = rig.folder.read("packets.txt").lines().map(|line| line.len() / 2).sum::<usize>();
    assert!(roof_is_well && lab_is_well && at_roof["sending"]["y"]["open_since"].is_string());
    assert_eq!(at_roof["sending"]["y"]["in_open_packets"], 300 - added);
    assert_eq!(
        json!([at_lab["stations"]["roof"]["rows"], at_lab["stations"]["roof"]["bytes"]]),
        json!([added, bytes])
    );
    wait_until(|| !rig.status("lab --within 0s").1);
    assert_says(
        &rig.folder.expect(1, "status net/lab --within 0s").0,
        &["`roof` has been silent since"],
    );
}

#[test]
fn over_a_radio_each_new_station_is_reported_once_and_its_own_gaps_show() {
    let rig = Rig::of_problem(&by_radio(1000.0).replace("\"250 B/s\"", "0"));
    rig.copy("net/roof", "spare");
    for (restores, seconds) in [100..1100, 1100..1600, 1600..2100].into_iter().enumerate() {
        rig.copy("spare", "net/roof");
        rig.folder.write("rows.csv", readings(seconds.clone()));
        let (sent, _) = rig.folder.expect(0, "send net/roof rows.csv --packets -");
        let is_lost = |place: usize| [(0, 4), (0, 5), (0, 6), (2, 9)].contains(&(restores, place));
        let lines = sent.split_inclusive('\n').enumerate().filter(|&(place, _)| !is_lost(place));
        rig.folder.write("packets.txt", String::from_iter(lines.map(|(_, line)| line)));
        let added =
            rig.folder.json(&format!("{RECEIVE} --packets packets.txt"))["added"].as_u64().unwrap();
        let roof = rig.status("lab").0["stations"]["roof"].take();
        assert_eq!(roof["restores"].as_array().unwrap().len(), restores);
        assert_eq!(roof["missing"], seconds.len() as u64 - added);
        assert_eq!(roof["missing"] != 0, restores != 1);
    }
}
